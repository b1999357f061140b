"""The shape of a matching graph: its components, and the two sides that a parity tells apart."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    dijkstra,
    minimum_spanning_tree,
)

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.matching.graph import BOUNDARY, MAX_WEIGHT, Graph

NO_EDGE = -1


def adjacency(num_vertices: int, ends: Ints, weights: Ints | None = None) -> Sparse:
    """The edges between two vertices, each in one direction. Of parallel ones, the lightest."""
    weights = np.ones(len(ends), int) if weights is None else weights
    inner = np.flatnonzero(ends[:, 1] != BOUNDARY)
    inner = inner[gf2.best_of_each(ends[inner] @ np.array([num_vertices, 1]), weights[inner])]
    entries = weights[inner].astype(float), ends[inner].astype(np.int32).T
    return sparse.csr_array(entries, (num_vertices, num_vertices))


def components(num_vertices: int, ends: Ints) -> Ints:
    """A label for each vertex. Edges to the boundary join nothing."""
    labels: Ints = connected_components(adjacency(num_vertices, ends), directed=False)[1]
    return labels


class EdgeFinder:
    """Finds the lightest edge with given ends, or NO_EDGE."""

    def __init__(self, ends: Ints, weights: Ints, num_vertices: int) -> None:
        self._scale = np.array([num_vertices + 1, 1])
        codes = ends @ self._scale
        best = gf2.best_of_each(codes, np.pad(weights, (0, len(ends) - len(weights))))
        self._edges = np.append(best, NO_EDGE)
        self._codes = np.append(codes[best], np.iinfo(np.int64).max)

    @classmethod
    def of(cls, graph: Graph) -> "EdgeFinder":
        return cls(graph.edges, graph.weights, graph.num_vertices)

    def __call__(self, ends: Ints) -> Ints:
        codes = ends @ self._scale
        found = np.searchsorted(self._codes, codes)
        return np.where(self._codes[found] == codes, self._edges[found], NO_EDGE)


def cut_of(graph: Graph, flips: Bits) -> Bits:
    """The same parity of closed chains, moved off a spanning forest.

    Only boundary edges keep it, unless a loop flips it. The boundary edges that keep it are one
    *side* of the boundary, and the rest are the other.
    """
    cut: Bits = flips ^ np.logical_xor(*potential_of(graph, flips)[graph.edges].T)
    return cut


def potential_of(graph: Graph, flips: Bits) -> Bits:
    """The parity of each vertex's path to its root in a spanning forest, and 0 for the boundary."""
    ends, size = graph.edges, graph.num_vertices
    inner = np.flatnonzero(ends[:, 1] != BOUNDARY)
    # Each vertex has two copies, and an edge that flips the parity crosses between them.
    lifted = ends[inner] + np.outer(flips[inner], [0, size])
    labels = components(2 * size, np.vstack([lifted, (lifted + size) % (2 * size)]))
    potential = np.append(labels[:size] > labels[size:], False)
    looped = np.flatnonzero(labels[:size] == labels[size:])
    if not len(looped):
        return potential
    # The lightest forest leaves the loops to be cut at their least likely edges.
    links, edge_between = (
        minimum_spanning_tree(adjacency(size, ends, graph.weights)),
        EdgeFinder.of(graph),
    )
    for root in looped[np.unique(labels[looped], return_index=True)[1]]:
        order, parents = breadth_first_order(links, root, directed=False)
        steps = np.stack([order[1:], parents[order[1:]]], axis=1)
        for (vertex, parent), odd in zip(steps, flips[edge_between(np.sort(steps))], strict=True):
            potential[vertex] = potential[parent] ^ odd
    return potential


def has_loop(graph: Graph, cut: Bits) -> bool:
    return bool((graph.edges[cut, 1] != BOUNDARY).any())


class PathsToSide:
    """The lightest path from each vertex that ends with one of some boundary edges.

    Attributes:
        distances: Its weight, or infinity.
    """

    def __init__(self, graph: Graph, side: Bits) -> None:
        size = graph.num_vertices
        kept = np.flatnonzero(side | (graph.edges[:, 1] != BOUNDARY))
        ends = np.where(graph.edges[kept] == BOUNDARY, size, graph.edges[kept])
        links = adjacency(size + 1, ends, graph.weights[kept])
        distances, self._next = dijkstra(links, False, size, return_predecessors=True)
        self.distances: Floats = distances[:size]
        steps = np.sort(np.stack([np.arange(size), self._next[:size]], axis=1))
        found = EdgeFinder(ends, graph.weights[kept], size + 1)(steps)
        self._first_edges = np.append(kept, NO_EDGE)[found]

    def edges(self, vertex: int) -> list[int]:
        path = []
        while vertex < len(self.distances):
            path.append(int(self._first_edges[vertex]))
            vertex = self._next[vertex]
        return path


def positions(graph: Graph, side: Bits, rest: Bits) -> tuple[Floats, float]:
    """How far each vertex lies from one side toward the other, and the least distance between them.

    That distance is 0 if no path joins the two.
    """
    near, far = (np.minimum(PathsToSide(graph, s).distances, MAX_WEIGHT) for s in (side, rest))
    width = float((near + far).min(initial=MAX_WEIGHT)) % MAX_WEIGHT
    return (near - far + width) / 2, width


def progress_by_way_of(graph: Graph, side: Bits, rest: Bits, marked: Bits) -> Floats:
    """Where each vertex lies on its lightest path from `side` to `rest` that passes a marked one.

    That is the weight behind it less the weight ahead of it, or NaN without such a path.
    """
    behind, ahead = (PathsToSide(graph, edges).distances for edges in (side, rest))
    far_behind, far_ahead = (
        _by_way_of(graph, np.where(marked, d, np.inf)) for d in (behind, ahead)
    )
    is_before = behind + far_ahead <= far_behind + ahead
    with np.errstate(invalid="ignore"):
        progress = np.where(is_before, behind - far_ahead, far_behind - ahead)
    return np.where(np.isfinite(progress), progress, np.nan)


def _by_way_of(graph: Graph, tolls: Floats) -> Floats:
    """For each vertex, the least sum of its distance to another one and that one's toll."""
    size, open_ = graph.num_vertices, np.flatnonzero(np.isfinite(tolls))
    ends = np.vstack([graph.edges, np.stack([open_, np.full(len(open_), size)], axis=1)])
    links = adjacency(size + 1, ends, np.append(graph.weights, tolls[open_].astype(int)))
    return np.asarray(dijkstra(links, False, size)[:size])
