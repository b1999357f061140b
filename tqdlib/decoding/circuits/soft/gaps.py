"""Matching with a *gap*: the least extra weight of a matching that flips a logical parity.

Where a parity's edges can all be moved to the boundary, they are led to one more vertex. That
vertex is first a boundary, which gives the matching. It then gets the syndrome that this matching
does not give it. An edge from it to the boundary caps the gap, and so the work of finding it.
"""

from functools import cached_property
from importlib import import_module

import numpy as np
from scipy.sparse.csgraph import dijkstra

from tqdlib.arrays import Bits, Ints
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import UNITS_PER_DECIBEL, adjacency, components
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.matching.engines import make_matcher, resolve_engine
from tqdlib.matching.graph import BOUNDARY, MAX_WEIGHT, Graph, Matcher

MAX_DECIBELS = 60
MAX_GAP = MAX_DECIBELS * UNITS_PER_DECIBEL


def boundary_sides(graph: Graph, flips: Bits) -> Bits | None:
    """The same parity of closed chains, on boundary edges alone. None if a loop flips it."""
    ends, size = graph.edges, graph.num_vertices
    inner = ends[:, 1] != BOUNDARY
    # Each vertex has two copies, and an edge that flips the parity crosses between them.
    lifted = ends[inner] + np.outer(flips[inner], [0, size])
    labels = components(2 * size, np.vstack([lifted, (lifted + size) % (2 * size)]))
    if (labels[:size] == labels[size:]).any():
        return None
    sides: Bits = ~inner & (flips ^ (labels[:size] > labels[size:])[ends[:, 0]])
    return sides


def far_from_the_other_side(graph: Graph, sides: Bits) -> Bits:
    """All edges but those boundary edges that are closer to the other side than most are."""
    links, first = adjacency(graph.num_vertices, graph.edges), graph.edges[:, 0]
    outer = graph.edges[:, 1] == BOUNDARY
    hops = np.full(graph.num_edges, np.inf)
    for side in (outer & sides, outer & ~sides):
        if side.any():
            sources, other = np.unique(first[side]), outer & ~side
            found = dijkstra(links, directed=False, indices=sources, min_only=True, unweighted=True)
            hops[other] = found[first[other]]
    finite = hops[hops < np.inf]
    return hops >= (np.median(finite) if len(finite) else 0)


class GapMatcher:
    """Matches the components in which a parity, given by the edges that flip it, can change.

    Only the edges that are `free` are used.
    """

    def __init__(self, graph: Graph, flips: Bits, engine: str, free: Bits | None = None) -> None:
        labels, first = components(graph.num_vertices, graph.edges), graph.edges[:, 0]
        inside = np.isin(labels, labels[first[flips]])
        self._vertices = np.flatnonzero(inside)
        self._edges = np.flatnonzero(inside[first] if free is None else inside[first] & free)
        sides = boundary_sides(graph, flips)
        self.has_gap = sides is not None
        extra = len(self._vertices)
        ends = np.append(np.cumsum(inside) - 1, BOUNDARY)[graph.edges[self._edges]]
        if sides is not None:
            ends[sides[self._edges], 1] = extra
        self._graph = Graph(
            num_vertices=extra + 1,
            edges=np.vstack([ends, [extra, BOUNDARY]]),
            weights=np.append(graph.weights[self._edges], MAX_GAP),
        )
        self._flips = np.append(flips[self._edges], False)
        self._engine, self._native = resolve_engine(engine), None
        if self._engine == "native":
            numbers = np.full(graph.num_edges, -1, np.int32)
            numbers[self._edges] = range(len(self._edges))
            self._native = import_module("tqdlib.decoding._native").GapMatcher(
                self._graph.edges.ravel(),
                self._graph.weights,
                self._flips.astype(np.int32),
                self._vertices.astype(np.int32),
                numbers,
            )

    def match(self, syndromes: Bits, changes: Sparse) -> tuple[Bits, Ints]:
        """Each shot's parity and gap. `changes` (shots, edges) is added to the weights."""
        if self._native:
            lists = gf2.as_lists(changes)
            odd, gaps = self._native.match(syndromes.view(np.uint8), *lists, changes.data)
            return odd, gaps
        _, parities, costs = self._both_classes(syndromes, changes, MAX_GAP)
        return np.where(costs[0] <= costs[1], parities[0], parities[1]), abs(costs[0] - costs[1])

    def chain(self, syndrome: Bits, changes: Sparse, *, odd: bool) -> Ints:
        """The edges of one shot's lightest matching with this parity, if it has a gap."""
        chains, parities, costs = self._both_classes(syndrome[None], changes, MAX_WEIGHT)
        best = np.lexsort((costs[:, 0], parities[:, 0] != odd))[0]
        edges: Ints = self._edges[chains[best, 0, :-1]]
        return edges

    @cached_property
    def _matcher(self) -> Matcher:
        return make_matcher(self._graph, engine=self._engine)

    def _both_classes(self, syndromes: Bits, changes: Sparse, cap: int) -> tuple[Bits, Bits, Ints]:
        """The chains, parities and weights with the extra vertex even and odd.

        The lighter one never takes the cap, so it is the matching with a boundary there.
        """
        last = (0, 0), (0, 1)
        weights = self._graph.weights[:-1] + changes[:, self._edges].toarray()
        weights = np.pad(weights, last, constant_values=cap)
        both = (np.pad(syndromes[:, self._vertices], last, constant_values=bit) for bit in (0, 1))
        chains = np.stack([self._matcher.match(rows, weights) for rows in both])
        return chains, (chains & self._flips).sum(axis=2) % 2 == 1, (chains * weights).sum(axis=2)
