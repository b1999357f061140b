"""A confidence that reads only the first detectors, for deciding before the circuit has ended.

A gap means nothing while chains may end in the future. So the known detectors are matched with an
open future, and the later ones are taken to be just those that this estimate's last edges fire.

Half of a late logical path can then fail a shot of any confidence. Bhattacharyya's bound on that is

    sum over the paths of the product of 2 sqrt(odds(edge)).

The odds are estimated as a share of this bound for two kinds of path. The first stays within a few
edges of the unread detectors. The second passes one of them and may begin at any time, such as at
the near boundary that a code had before it grew.
"""

import numpy as np

from tqdlib.arrays import Bits
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import UNITS_PER_DECIBEL
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.decoding.circuits.soft.crossings import Crossings, odds_by_way_of
from tqdlib.decoding.circuits.soft.reweighted import ReweightedMatcher
from tqdlib.decoding.circuits.topology import cut_of
from tqdlib.matching.graph import BOUNDARY, Graph

# From the counts of benchmarks/factory_floor.py. A gap sees most of a path that begins early.
_LATE_STEPS, _LATE_SHARE, _PASSING_SHARE = 2, 0.015, 1.5e-4


class Closing:
    """Of a graph whose first `known` detectors are read, and whose edges `met` touch one."""

    def __init__(self, graph: Graph, known: int, engine: str) -> None:
        self._graph, self._known = graph, known
        first, second = graph.edges.T
        self.met: Bits = first < known
        last = np.flatnonzero(self.met & (second >= known))
        opened = Graph(
            num_vertices=graph.num_vertices,
            edges=np.stack([first, np.where(second < known, second, BOUNDARY)], axis=1),
            weights=graph.weights,
        )
        self._matcher = ReweightedMatcher(opened, engine, used=self.met)
        shape = graph.num_edges, graph.num_vertices
        self._later_ends = gf2.from_entries(last, second[last], shape)

    def closed(self, detectors: Bits, changes: Sparse) -> Bits:
        closed = gf2.dense_product(self._matcher.estimate(detectors, changes), self._later_ends)
        closed[:, : self._known] = detectors[:, : self._known]
        return np.ascontiguousarray(closed)

    def unseen_odds(self, flips: Bits, free: Bits | bool = True) -> float:
        """For the parity that these edges flip, along the `free` edges."""
        graph = self._graph
        unread = np.arange(graph.num_vertices) >= self._known
        late, inner = np.append(unread, True), graph.edges[graph.edges[:, 1] != BOUNDARY]
        for _ in range(_LATE_STEPS):
            late[inner[late[inner].any(axis=1)]] = True
        cut, roots = cut_of(graph, flips), np.maximum(graph.weights // 2 - 3 * UNITS_PER_DECIBEL, 1)

        def along(used: Bits) -> tuple[Graph, Bits, Bits]:
            edges, size = graph.edges[used], graph.num_vertices
            outer, side = edges[:, 1] == BOUNDARY, cut[used]
            return (
                Graph(num_vertices=size, edges=edges, weights=roots[used]),
                outer & side,
                outer & ~side,
            )

        staying = Crossings.of(*along(np.asarray(late[graph.edges].all(axis=1) & free))).total
        passing = odds_by_way_of(*along(np.broadcast_to(free, graph.num_edges)), unread)
        return _LATE_SHARE * staying + _PASSING_SHARE * passing
