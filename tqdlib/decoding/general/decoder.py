"""Just-in-time decoding with partial syndrome information, in batches and as a stream.

In each round the *estimate* is a lightest chain that fits the syndromes so far, whatever it does
to the vertices still to come. The *merge* then adds the lightest chain of open edges that gives
the commits the same ends as the estimate's *front*, its part on the edges opened so far.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.arrays import Ints
from tqdlib.decoding.general.hypergraph import Hypergraph, Values
from tqdlib.decoding.general.integer_program import IntegerProgram
from tqdlib.decoding.general.merge import Merge
from tqdlib.decoding.general.schedule import Schedule
from tqdlib.decoding.general.solvers import (
    CheckedSolver,
    Estimator,
    MatchingEstimator,
    RestartingEstimator,
    Solver,
    SolverFactory,
)
from tqdlib.decoding.general.validity import check_schedule
from tqdlib.errors import InputError
from tqdlib.matching.engines import make_matcher, resolve_engine
from tqdlib.matching.graph import Graph

_MAX_EDGES_UNASKED = 2000  # Beyond this, the integer program is too slow to be a default.
_BATCH_ENTRIES = 2**23  # Shots times edges, to bound the working memory.


class GeneralJitDecoder:
    """The JIT version of a global decoder, for any graph or hypergraph and any valid schedule.

    `solver(hypergraph)` builds the global decoder, an object with `match(syndromes)`. The default
    is matching on `engine` where that applies, and otherwise `IntegerProgram`.

    `layers[i]` lists the vertices whose syndromes a stream takes in its push number i.

    >>> line = Graph(num_vertices=2, edges=[[-1, 0], [0, 1], [1, -1]], weights=[2, 1, 4])
    >>> stream = GeneralJitDecoder(line, Schedule(arrives=[0, 1], commits=[0, 0, 1])).stream()
    >>> [stream.push(syndrome).astype(int).tolist() for syndrome in ([1], [0])]
    [[0, 1, 0], [0, 0, 1]]
    """

    def __init__(
        self,
        graph: Graph | Hypergraph,
        schedule: Schedule,
        *,
        solver: SolverFactory | None = None,
        engine: str = "auto",
    ) -> None:
        self._graph = graph = Hypergraph.of(graph)
        engine = resolve_engine(engine)
        if not isinstance(schedule, Schedule):
            raise InputError(f"Expected a Schedule, got {type(schedule).__name__}.")
        factory = _choose_solver(graph, solver)
        check_schedule(graph, schedule)

        self._order = np.argsort(schedule.arrives, kind="stable")
        arrivals, counts = np.unique(schedule.arrives, return_counts=True)
        horizons = np.cumsum(counts).tolist()
        self.layers: tuple[Ints, ...] = tuple(np.split(self._order.copy(), horizons[:-1]))
        in_order = graph.restricted(self._order, np.arange(graph.num_edges))
        self._estimator: Estimator
        if factory is None:
            self._estimator = MatchingEstimator(in_order, horizons, engine)
            factory = partial(_matcher, engine=engine)
        else:
            self._estimator = RestartingEstimator(in_order, horizons, factory)

        # A round is decided as soon as the last layer that it may see is in.
        self._decided_by = np.searchsorted(arrivals, schedule.commits, side="right") - 1
        self._merges: list[list[Merge]] = [[] for _ in self.layers]
        for round_ in schedule.merge_rounds(graph):
            layer = np.searchsorted(arrivals, round_, side="right") - 1
            self._merges[layer].append(Merge(graph, schedule, round_, factory))

    def stream(self) -> "GeneralJitStream":
        """Start on one shot, to be given layer by layer."""
        return GeneralJitStream(self)

    def decode(self, syndromes: ArrayLike) -> Values:
        """What the streams of syndromes (shots, V) would commit in all, as (shots, E)."""
        graph = self._graph
        syndromes = graph.checked(syndromes, (None, graph.num_vertices), "Syndromes")
        commits = np.zeros((len(syndromes), graph.num_edges), graph.dtype)
        step = 1 + _BATCH_ENTRIES // (1 + graph.num_edges)
        for start in range(0, len(syndromes), step):
            batch = slice(start, start + step)
            rounds = self._estimator.track(syndromes[batch][:, self._order])
            for merges, estimates in zip(self._merges, rounds, strict=True):
                for merge in merges:
                    merge.apply(estimates, commits[batch])
        return commits


class GeneralJitStream:
    """One shot of a GeneralJitDecoder, which has not been given its future."""

    def __init__(self, decoder: GeneralJitDecoder) -> None:
        self._decoder = decoder
        self._advance = decoder._estimator.stream()
        self._commits = np.zeros((1, decoder._graph.num_edges), decoder._graph.dtype)
        self._received = 0
        self._broken = False

    def push(self, syndrome: ArrayLike) -> Values:
        """Take the next layer's syndrome; return the commits that it decides, as a chain (E,).

        Those are the commits of every round before the next layer arrives, and with the last
        layer all that remain.
        """
        decoder, layer = self._decoder, self._received
        if self._broken:
            raise InputError("An earlier layer could not be decoded. Start a new stream.")
        if layer == len(decoder.layers):
            raise InputError(f"All {layer} layers are decoded. Start a new stream.")
        what = f"The syndrome of layer {layer}"
        syndrome = decoder._graph.checked(syndrome, decoder.layers[layer].shape, what)
        self._broken = True  # Stays so if a solver raises half way.
        estimate = self._advance(syndrome)
        for merge in decoder._merges[layer]:
            merge.apply(estimate, self._commits)
        self._broken = False
        self._received += 1
        decided: Values = self._commits[0] * (decoder._decided_by == layer)
        return decided


def _matcher(graph: Hypergraph, *, engine: str) -> Solver:
    return make_matcher(graph.to_graph(), engine=engine)


def _choose_solver(graph: Hypergraph, solver: SolverFactory | None) -> SolverFactory | None:
    """None stands for matching."""
    if solver is not None:
        if not callable(solver):
            raise InputError(
                "`solver` must be a class or function that builds a decoder from a Hypergraph, "
                f"such as IntegerProgram, got {solver!r}."
            )
        return partial(CheckedSolver, solver)
    if graph.is_matchable:
        return None
    if graph.num_edges > _MAX_EDGES_UNASKED:
        raise InputError(
            f"Matching cannot decode edges of up to {graph.edge_sizes.max()} vertices over "
            f"Z_{graph.modulus}, and {graph.num_edges} edges are a lot for an integer program. "
            "Pass a `solver` (IntegerProgram, if you can wait), or for a Stim model use "
            "decompose_errors=True."
        )
    return IntegerProgram
