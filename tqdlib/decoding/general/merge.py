"""The merge step on any hypergraph: bring the commits to the same ends as the estimate."""

from typing import Any, NamedTuple

import numpy as np

from tqdlib.arrays import Ints
from tqdlib.decoding.general.hypergraph import Hypergraph, Values
from tqdlib.decoding.general.schedule import Schedule
from tqdlib.decoding.general.solvers import SolverFactory


class _Leaves(NamedTuple):
    """Edges that are each the only one left at some vertex, which therefore fixes their value."""

    vertices: Ints
    edges: Ints
    inverses: Ints
    checks: Any


class Merge:
    """One round's merge. Its *front* is the estimate on the edges that have opened so far.

    Edges whose value is forced are peeled off before the solver is asked. On the cubic lattice
    those are the time edges, which leaves the very matching problem of `LayerMerge`.
    """

    def __init__(
        self, graph: Hypergraph, schedule: Schedule, round_: float, factory: SolverFactory
    ) -> None:
        self._graph = graph
        self._edges = np.flatnonzero(schedule.open_in(round_) & (graph.edge_sizes > 0))
        vertices = np.unique(graph.checks[:, self._edges].indices)
        # In a valid schedule, the front and the commits have the same ends at all other vertices.
        checks = graph.checks[vertices]
        self._near = np.flatnonzero((np.diff(checks.indptr) > 0) & (schedule.opens <= round_))
        self._near_checks = checks[:, self._near]
        region = graph.restricted(vertices, self._edges)
        self._leaves, self._core_edges = _peel(region)
        self._core_vertices = np.unique(region.checks[:, self._core_edges].indices)
        core = region.restricted(self._core_vertices, self._core_edges)
        self._solver = factory(core) if core.num_edges else None

    def apply(self, estimates: Values, commits: Values) -> None:
        """Add the lightest chains that close the open ends to `commits` (shots, E), in place."""
        graph = self._graph
        difference = estimates[:, self._near].astype(np.int16) - commits[:, self._near]
        open_ends = self._near_checks @ difference.T
        chains = np.zeros((self._edges.size, len(commits)), np.int16)
        for leaves in self._leaves:
            values = open_ends[leaves.vertices] * leaves.inverses[:, None] % graph.modulus
            chains[leaves.edges] = values
            open_ends -= leaves.checks @ values
        if self._solver is not None:
            syndromes = graph.reduced(open_ends[self._core_vertices].T)
            chains[self._core_edges] = self._solver.match(syndromes).T
        commits[:, self._edges] = graph.reduced(commits[:, self._edges] + chains.T)


def _peel(region: Hypergraph) -> tuple[list[_Leaves], Ints]:
    """The forced edges, in the order in which they become so, and the edges that remain."""
    vertex, edge = region.incidences()
    entry = region.checks.data
    invertible = np.gcd(entry, region.modulus) == 1
    remains = np.ones(region.num_edges, bool)
    peeled: list[_Leaves] = []
    while True:
        degree = np.bincount(vertex[remains[edge]], minlength=region.num_vertices)
        forcing = np.flatnonzero(remains[edge] & (degree[vertex] == 1) & invertible)
        if not forcing.size:
            return peeled, np.flatnonzero(remains)
        edges, first = np.unique(edge[forcing], return_index=True)
        forcing = forcing[first]
        inverses = np.array([pow(value, -1, region.modulus) for value in entry[forcing].tolist()])
        peeled.append(_Leaves(vertex[forcing], edges, inverses, region.checks[:, edges]))
        remains[edges] = False
