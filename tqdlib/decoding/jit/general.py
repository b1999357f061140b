"""The JIT decoder of any graph or hypergraph, under any valid schedule."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.arrays import Ints
from tqdlib.decoding.jit.algorithm import Jit
from tqdlib.decoding.jit.merge import RegionMerge
from tqdlib.decoding.jit.schedule import Schedule
from tqdlib.decoding.jit.validity import check_schedule
from tqdlib.matching.graph import Graph, Values
from tqdlib.matching.hypergraph import Hypergraph
from tqdlib.matching.solvers import SolverFactory, default_solver, make_solver

_BATCH_ENTRIES = 2**23  # Shots times edges, to bound the working memory.


class GeneralJitDecoder:
    """The JIT version of a global decoder. Push number i of a stream takes `layers[i]`.

    Args:
        graph: The decoding problem.
        schedule: When its syndromes arrive, and when its edges are committed.
        follow: A matrix (observables, E), dense or sparse, of what each edge flips. If given, the
            commits flip the same observables as the estimate. Otherwise merges are fresh.
        solver: Builds the global decoder, an object with `match(syndromes)`, from a `Hypergraph`.
            The default is matching where that applies, and otherwise `IntegerProgram` for up to
            2,000 edges. Each correction of your own solver is checked.
        engine: The engine for matching.

    >>> line = Graph(num_vertices=2, edges=[[-1, 0], [0, 1], [1, -1]], weights=[2, 1, 4])
    >>> stream = GeneralJitDecoder(line, Schedule(arrives=[0, 1], commits=[0, 0, 1])).stream()
    >>> [stream.push(syndrome).astype(int).tolist() for syndrome in ([1], [0])]
    [[0, 1, 0], [0, 0, 1]]

    A qutrit defect is first sent into the future, and ends there when its partner turns up:

    >>> qutrits = Hypergraph([[1, 1, 0], [0, -1, 1]], weights=[3, 1, 3], modulus=3)
    >>> stream = GeneralJitDecoder(qutrits, Schedule(arrives=[0, 1], commits=[0, 0, 1])).stream()
    >>> stream.push([1]).tolist(), stream.push([2]).tolist()
    ([0, 1, 0], [0, 0, 0])
    """

    def __init__(
        self,
        graph: Graph | Hypergraph,
        schedule: Schedule,
        *,
        follow: Any = None,
        solver: SolverFactory | None = None,
        engine: str = "auto",
    ) -> None:
        self._graph = graph = Hypergraph.of(graph)
        observed = None if follow is None or follow is False else graph.with_observables(follow)
        solver = default_solver(graph) if solver is None else solver
        build = partial(make_solver, solver=solver, engine=engine)
        check_schedule(graph, schedule, observed)
        self._order = np.argsort(schedule.arrives, kind="stable")
        arrivals, counts = np.unique(schedule.arrives, return_counts=True)
        horizons, rounds = np.cumsum(counts).tolist(), schedule.rounds(graph)
        self.layers: tuple[Ints, ...] = tuple(np.split(self._order.copy(), horizons[:-1]))
        # An edge is decided as soon as the last layer that its round may see is in.
        self._decided_by = np.searchsorted(arrivals, schedule.commits, side="right") - 1
        self._jit = Jit(
            matcher=build(graph.restricted(self._order, np.arange(graph.num_edges))),
            horizons=horizons,
            first_round=[*np.searchsorted(rounds, arrivals).tolist(), len(rounds)],
            opens=np.searchsorted(rounds, schedule.opens),
            merge=RegionMerge(graph, schedule, build, observed),
        )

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
            commits[batch] = self._jit.decode(syndromes[batch, self._order])
        return commits


class GeneralJitStream:
    """One shot of a GeneralJitDecoder."""

    def __init__(self, decoder: GeneralJitDecoder) -> None:
        self._decoder, self._stream = decoder, decoder._jit.stream()
        self._commits: Values = np.zeros(decoder._graph.num_edges, int)

    def push(self, syndrome: ArrayLike) -> Values:
        """Take the next layer's syndrome; return the commits that it decides, as a chain (E,).

        Those are the commits of every round before the next layer arrives, and with the last
        layer all that remain.
        """
        decoder, graph, layer = self._decoder, self._decoder._graph, self._stream.next_layer()
        what = f"The syndrome of layer {layer}"
        syndrome = graph.checked(syndrome, decoder.layers[layer].shape, what)
        self._commits += self._stream.push(syndrome)[0]
        return graph.reduced(self._commits * (decoder._decided_by == layer))
