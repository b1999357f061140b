"""The global decoders that estimates and merges are found with: a matcher, or any other."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from tqdlib.arrays import Ints
from tqdlib.decoding.general.hypergraph import Hypergraph, Values
from tqdlib.decoding.general.integer_program import IntegerProgram
from tqdlib.errors import InputError
from tqdlib.matching.engines import make_matcher


class Solver(Protocol):
    """A decoder for one hypergraph. Every `Matcher` is one."""

    def match(self, syndromes: Values, /) -> Values:
        """Corrections (shots, E) for syndromes (shots, V)."""


SolverFactory: TypeAlias = Callable[[Hypergraph], Solver]


class CheckedSolver:
    """A solver whose answers are not taken on trust, since validity rests on them."""

    def __init__(self, factory: SolverFactory, graph: Hypergraph) -> None:
        self._graph = graph
        # Users' solvers are spared the problem without edges.
        self._solver = factory(graph) if graph.num_edges else IntegerProgram(graph)
        if not hasattr(self._solver, "match"):
            raise InputError(f"`solver` must build an object with `match`, got {self._solver!r}.")

    def match(self, syndromes: Values) -> Values:
        graph, what = self._graph, "The solver's corrections"
        corrections = np.zeros((len(syndromes), graph.num_edges), graph.dtype)
        active = np.flatnonzero(syndromes.any(axis=1))
        if active.size:
            found = self._solver.match(syndromes[active])
            corrections[active] = graph.checked(found, (active.size, graph.num_edges), what)
            if (graph.boundary(corrections) != syndromes).any():
                raise InputError(f"{what} do not have the syndromes it was given. Fix the solver.")
        return corrections


class Estimator(Protocol):
    """Estimates on a graph whose vertices are numbered as they arrive.

    Estimate r fits the first `horizons[r]` vertices, and ignores the checks of the others.
    """

    def track(self, syndromes: Values) -> Iterator[Values]:
        """Each horizon's estimates (shots, E). The array is good until the next is asked for."""

    def stream(self) -> Callable[[Values], Values]:
        """A function from one shot's next syndromes to its estimate (1, E)."""


class MatchingEstimator:
    """Follows the changes of one matching, as `JitDecoder` does, and so meets the same ties."""

    def __init__(self, graph: Hypergraph, horizons: Sequence[int], engine: str) -> None:
        self._matcher = make_matcher(graph.to_graph(), engine=engine)
        self._horizons, self._num_edges = horizons, graph.num_edges

    def track(self, syndromes: Values) -> Iterator[Values]:
        shot, round_, edge = self._matcher.track(syndromes, self._horizons)
        estimates = np.zeros((len(syndromes), self._num_edges), bool)
        for index in range(len(self._horizons)):
            now = round_ == index
            estimates[shot[now], edge[now]] ^= np.True_
            yield estimates

    def stream(self) -> Callable[[Values], Values]:
        matching, estimate = self._matcher.stream(), np.zeros((1, self._num_edges), bool)

        def advance(syndrome: Values) -> Values:
            estimate[0, matching.advance(syndrome)] ^= np.True_
            return estimate

        return advance


class RestartingEstimator:
    """Solves the problem of each horizon afresh."""

    def __init__(self, graph: Hypergraph, horizons: Sequence[int], factory: SolverFactory) -> None:
        self._graph = graph
        self._cuts: dict[int, tuple[Ints, Solver]] = {}
        vertex, edge = graph.incidences()
        for horizon in horizons:
            edges = np.unique(edge[vertex < horizon])
            self._cuts[horizon] = edges, factory(graph.restricted(np.arange(horizon), edges))

    def track(self, syndromes: Values) -> Iterator[Values]:
        return (self._estimate(syndromes[:, :horizon]) for horizon in self._cuts)

    def stream(self) -> Callable[[Values], Values]:
        seen: list[Values] = []

        def advance(syndrome: Values) -> Values:
            seen.append(syndrome.copy())
            return self._estimate(np.concatenate(seen)[None])

        return advance

    def _estimate(self, syndromes: Values) -> Values:
        edges, solver = self._cuts[syndromes.shape[1]]
        estimates = np.zeros((len(syndromes), self._graph.num_edges), self._graph.dtype)
        estimates[:, edges] = solver.match(syndromes)
        return estimates
