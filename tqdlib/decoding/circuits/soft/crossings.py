"""The odds of all chains from one side of the boundary to the other, and not only the lightest.

A long memory can fail in each of its rounds, which a gap does not count. Let o(e) be the odds of an
edge, and f(v) and g(v) the sums of the products of o over the paths from v to each side. Then

    rivals = sum over all crossings + sum over the matched edges (u, v) of f(u) g(v) / o(u, v).

The second term is a crossing that replaces one matched edge. It is exact for matched edges that lie
far apart, and the gap covers those that do not. Only paths that keep advancing are summed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.decoding.circuits.fault_graph import UNITS_PER_DECIBEL
from tqdlib.decoding.circuits.topology import positions, progress_by_way_of
from tqdlib.matching.graph import BOUNDARY, Graph

_MOST_ODDS = 1e30  # Near a chance of 1/2 on every edge, the sums would overflow.


class Crossings(NamedTuple):
    total: float
    through: Floats  # For each edge, f(u) g(v) in either direction.

    @classmethod
    def of(cls, graph: Graph, side: Bits, rest: Bits) -> "Crossings":
        """Between two sets of boundary edges."""
        (u, v), odds = graph.edges.T, 1 / inverse_odds(graph.weights)
        place = positions(graph, side, rest)[0]
        f, g = _path_sums(graph, place, side * odds), _path_sums(graph, -place, rest * odds)
        through = np.where(v == BOUNDARY, side * g[u] + rest * f[u], f[u] * g[v] + f[v] * g[u])
        return cls(float(odds[side] @ g[u[side]]), through)


def odds_by_way_of(graph: Graph, side: Bits, rest: Bits, marked: Bits) -> float:
    """Of the crossings that pass a marked vertex. Each is counted at its first one."""
    odds = 1 / inverse_odds(graph.weights)
    place = np.nan_to_num(progress_by_way_of(graph, side, rest, marked))
    f, g = _path_sums(graph, place, side * odds, marked), _path_sums(graph, -place, rest * odds)
    return float(f[marked] @ g[marked])


def inverse_odds(weights: Ints) -> Floats:
    return np.asarray(10.0 ** np.minimum(weights / (10 * UNITS_PER_DECIBEL), 100))


def _path_sums(
    graph: Graph, place: Floats, first_odds: Floats, stops: Bits | None = None
) -> Floats:
    """Solves f(v) = the odds of v's own boundary edges + sum over earlier u of f(u) o(u, v).

    No path goes on from one of the `stops`.
    """
    (u, v), size = graph.edges.T, graph.num_vertices
    rank = np.argsort(np.argsort(place, kind="stable")).astype(np.int32)
    onward = np.flatnonzero((v != BOUNDARY) & (place[u] != place[v]))
    if stops is not None:
        onward = onward[~stops[np.where(place[u] < place[v], u, v)[onward]]]
    earlier, later = np.sort(rank[graph.edges[onward]]).T
    steps = sparse.csr_array(
        (1 / inverse_odds(graph.weights[onward]), (later, earlier)), (size, size)
    )
    starts = np.bincount(rank[u], first_odds, size)
    sums = spsolve_triangular(sparse.eye_array(size, format="csr") - steps, starts)
    limited: Floats = np.fmin(sums, _MOST_ODDS)[rank]
    return limited
