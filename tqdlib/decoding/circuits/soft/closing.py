"""A confidence that reads only the first detectors, for deciding before the circuit has ended.

A gap means nothing while chains may end in the future. So the known detectors are matched with an
open future, and the later ones are taken to be just those that this estimate's last edges fire.

Faults in the last known rounds can then fail a shot of any confidence. Their odds are estimated as

    _SHARE_OF_BOUND * sum over the logical paths there of the product of 2 sqrt(odds(edge)),

which is Bhattacharyya's bound on the chance that half of a path is flipped. The paths stay within
_STEPS edges of an unread detector.
"""

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import UNITS_PER_DECIBEL
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.decoding.circuits.soft.crossings import Crossings
from tqdlib.decoding.circuits.soft.reweighted import ReweightedMatcher
from tqdlib.decoding.circuits.topology import cut_of
from tqdlib.matching.graph import BOUNDARY, Graph

# Both follow benchmarks/factory_floor.py. With one step, the bound falls too fast as a code grows.
_STEPS, _SHARE_OF_BOUND = 2, 0.015


class Closing:
    """Of a graph whose first `known` detectors are read, and whose edges `met` touch one."""

    def __init__(self, graph: Graph, known: int, engine: str) -> None:
        self._graph, self._known = graph, known
        first, second = graph.edges.T
        self.met: Bits = first < known
        self._last = np.flatnonzero(self.met & (second >= known))
        opened = Graph(
            num_vertices=graph.num_vertices,
            edges=np.stack([first, np.where(second < known, second, BOUNDARY)], axis=1),
            weights=graph.weights,
        )
        self._matcher = ReweightedMatcher(opened, engine, used=self.met)
        shape = graph.num_edges, graph.num_vertices
        self._later_ends = gf2.from_entries(self._last, second[self._last], shape)

    def closed(self, detectors: Bits, changes: Sparse) -> Bits:
        closed = gf2.dense_product(self._matcher.estimate(detectors, changes), self._later_ends)
        closed[:, : self._known] = detectors[:, : self._known]
        return np.ascontiguousarray(closed)

    def unseen_odds(self, flips: Bits) -> float:
        """For the parity that these edges flip."""
        graph = self._graph
        late = np.arange(graph.num_vertices + 1) >= self._known  # The last is the boundary.
        inner = graph.edges[graph.edges[:, 1] != BOUNDARY]
        for _ in range(_STEPS):
            late[inner[late[inner].any(axis=1)]] = True
        used = late[graph.edges].all(axis=1)
        outer, cut = graph.edges[used, 1] == BOUNDARY, cut_of(graph, flips)[used]
        roots: Ints = np.maximum(graph.weights[used] // 2 - 3 * UNITS_PER_DECIBEL, 1)
        part = Graph(num_vertices=graph.num_vertices, edges=graph.edges[used], weights=roots)
        return _SHARE_OF_BOUND * Crossings.of(part, outer & cut, outer & ~cut).total
