"""The engine `pymatching`: every round is a fresh PyMatching decode, as in the paper."""

from collections.abc import Sequence

import numpy as np
import pymatching
from scipy import sparse

from tqdlib.arrays import Bits, Ints, support
from tqdlib.errors import InputError
from tqdlib.matching.graph import (
    BOUNDARY,
    Changes,
    Graph,
    checked_bits,
    checked_horizons,
    checked_weights,
)

# Each round has its own graph, at about 1 kB a vertex. Past this many they are rebuilt per batch.
_MAX_KEPT_VERTICES = 600_000


class _Cut:
    """The graph on the first `horizon` vertices; edges that leave them end on the boundary."""

    def __init__(self, graph: Graph, horizon: int) -> None:
        seen = (graph.edges != BOUNDARY) & (graph.edges < horizon)
        # PyMatching's ties depend on the order of edges, so keep the graph's own.
        self.edges = np.flatnonzero(seen.any(axis=1))
        column, end = np.nonzero(seen[self.edges])
        self._checks = sparse.csc_matrix(
            (np.ones(column.size, np.uint8), (graph.edges[self.edges[column], end], column)),
            shape=(horizon, self.edges.size),
        )

    def matching(self, weights: Ints) -> pymatching.Matching:
        return pymatching.Matching.from_check_matrix(
            self._checks, weights=weights[self.edges].astype(float), use_virtual_boundary_node=True
        )


class PyMatchingMatcher:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._kept: dict[int, tuple[_Cut, pymatching.Matching]] = {}

    def match(self, syndromes: Bits, weights: Ints | None = None) -> Bits:
        graph = self._graph
        syndromes = checked_bits(syndromes, (None, graph.num_vertices), "Syndromes")
        if weights is None:
            return self.estimate(syndromes)
        weights = checked_weights(weights, (len(syndromes), graph.num_edges))
        cut = _Cut(graph, graph.num_vertices)
        corrections = np.zeros(weights.shape, bool)
        for shot in np.flatnonzero(syndromes.any(axis=1)):
            matching = cut.matching(weights[shot])
            corrections[shot, cut.edges] = _decode(matching, syndromes[shot : shot + 1])[0]
        return corrections

    def stream(self) -> "_Stream":
        return _Stream(self, self._graph)

    def track(self, syndromes: Bits, horizons: Sequence[int]) -> Changes:
        graph = self._graph
        syndromes = checked_bits(syndromes, (None, graph.num_vertices), "Syndromes")
        previous = np.zeros((len(syndromes), graph.num_edges), bool)
        rounds = [np.empty((3, 0), np.intp)]
        for index, horizon in enumerate(checked_horizons(horizons, graph)):
            estimate = self.estimate(syndromes[:, :horizon])
            shot, edge = support(estimate ^ previous, graph.num_edges)
            rounds.append(np.stack([shot, np.full_like(shot, index), edge]))
            previous = estimate
        return Changes(*np.concatenate(rounds, axis=1))

    def estimate(self, syndromes: Bits) -> Bits:
        """Corrections for the syndromes of the first vertices alone."""
        corrections = np.zeros((len(syndromes), self._graph.num_edges), bool)
        active = np.flatnonzero(syndromes.any(axis=1))
        if active.size:
            cut, matching = self._cut_at(syndromes.shape[1])
            found, column = support(_decode(matching, syndromes[active]), cut.edges.size)
            corrections[active[found], cut.edges[column]] = True
        return corrections

    def _cut_at(self, horizon: int) -> tuple[_Cut, pymatching.Matching]:
        if horizon in self._kept:
            return self._kept[horizon]
        cut = _Cut(self._graph, horizon)
        built = cut, cut.matching(self._graph.weights)
        if sum(self._kept) + horizon <= _MAX_KEPT_VERTICES:
            self._kept[horizon] = built
        return built


class _Stream:
    def __init__(self, matcher: PyMatchingMatcher, graph: Graph) -> None:
        self._matcher = matcher
        self._num_vertices = graph.num_vertices
        self._seen = np.zeros(0, bool)
        self._estimate = np.zeros(graph.num_edges, bool)

    def advance(self, syndrome: Bits) -> Ints:
        seen = np.concatenate([self._seen, checked_bits(syndrome, (None,), "A syndrome")])
        if seen.size > self._num_vertices:
            raise InputError(f"Got {seen.size} syndrome bits for {self._num_vertices} vertices.")
        previous, self._estimate = self._estimate, self._matcher.estimate(seen[None])[0]
        self._seen = seen
        return np.flatnonzero(previous ^ self._estimate)


def _decode(matching: pymatching.Matching, syndromes: Bits) -> Bits:
    try:
        corrections: Bits = matching.decode_batch(syndromes.view(np.uint8)).view(np.bool_)
    except ValueError as error:
        raise InputError(
            "No correction has this syndrome: a part of the graph without a boundary holds an odd "
            "number of defects."
        ) from error
    return corrections
