"""The two merges, on any hypergraph. Both commit open edges with the ends of the front's change.

- A *fresh* merge commits the lightest such chain, as the paper does.
- To *follow*, it commits the change's open edges as they are. For the others, the *revision*, it
  commits the lightest chain with the same ends that also flips the same observables.

Where plain matching misses that chain, each observable counts as one more vertex. That needs the
integer program if an edge then has more than two vertices.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from tqdlib.arrays import Ints
from tqdlib.decoding.jit.schedule import Schedule
from tqdlib.matching.graph import Changes, Values
from tqdlib.matching.hypergraph import Hypergraph
from tqdlib.matching.solvers import Solver


class RegionMerge:
    """Follows if it is given `observed`: the graph with one more vertex for each observable."""

    def __init__(
        self,
        graph: Hypergraph,
        schedule: Schedule,
        make_solver: Callable[[Hypergraph], Solver],
        observed: Hypergraph | None,
    ) -> None:
        self._graph = graph
        self._observables: Any = observed and observed.checks[graph.num_vertices :].tocsr()
        present = graph.edge_sizes > 0
        regions = [np.flatnonzero(schedule.open_in(t) & present) for t in schedule.rounds(graph)]
        self._fresh = [_Region(graph, edges, make_solver) for edges in regions]
        self._in_class = [_Region(observed, edges, make_solver) for edges in regions if observed]

    def __call__(self, change: Changes, shots: int, rounds: range) -> Values:
        """The sum of these rounds' commits, as (shots, E)."""
        graph = self._graph
        commits = np.zeros((shots, graph.num_edges), graph.dtype)
        for t in rounds:
            now, edges = change.round == t, self._fresh[t].edges
            entries = np.ones(now.sum(), int), (change.edge[now], change.shot[now])
            chains = sparse.csr_array(entries, shape=(graph.num_edges, shots))
            merged = self._follow(chains, t) if self._in_class else self._fresh[t].lightest(chains)
            commits[:, edges] = graph.reduced(commits[:, edges] + merged.T)
        return commits

    def _follow(self, chains: Any, t: int) -> Ints:
        edges = self._fresh[t].edges
        own: Ints = chains[edges].toarray()
        revision = chains.tocoo(copy=True)
        revision.data[np.isin(revision.row, edges)] = 0
        merged = self._fresh[t].lightest(revision)
        # Observables can make the problem too hard for matching, so ask only where it matters.
        flips = self._observables @ revision - self._observables[:, edges] @ merged
        if (wrong := np.flatnonzero(self._graph.reduced(flips).any(axis=0))).size:
            merged[:, wrong] = self._in_class[t].lightest(revision.tocsc()[:, wrong])
        return own + merged


class _Region:
    """The open edges of one round.

    An edge that is the only one left at a vertex has its value forced, and is peeled off before
    the solver is asked. On the torus those are the time edges, which leaves the matching of a
    single layer, with the same ties as in `LayerMerge`.
    """

    def __init__(
        self, graph: Hypergraph, edges: Ints, make_solver: Callable[[Hypergraph], Solver]
    ) -> None:
        vertices = np.unique(graph.checks[:, edges].indices)
        self.edges, self._checks = edges, graph.checks[vertices].tocsr()
        self._region = region = graph.restricted(vertices, edges)
        vertex, edge = region.incidences()
        entry, left = region.checks.data, np.ones(edges.size, bool)
        self._peeled: list[tuple[Ints, Ints, Ints, Any]] = []
        while True:
            alone = np.bincount(vertex[left[edge]], minlength=vertices.size)[vertex] == 1
            forcing = np.flatnonzero(left[edge] & alone & (np.gcd(entry, graph.modulus) == 1))
            if not forcing.size:
                break
            leaves, first = np.unique(edge[forcing], return_index=True)
            forcing = forcing[first]
            inverses = np.array([[pow(x, -1, graph.modulus)] for x in entry[forcing].tolist()])
            self._peeled.append((vertex[forcing], leaves, inverses, region.checks[:, leaves]))
            left[leaves] = False
        self._core = np.unique(vertex[left[edge]]), np.flatnonzero(left)
        self._solver = make_solver(region.restricted(*self._core)) if left.any() else None

    def lightest(self, chains: Any) -> Ints:
        """The lightest chains (open edges, shots) with the ends of sparse chains (E, shots)."""
        ends = (self._checks @ chains).toarray()
        found = np.zeros((self.edges.size, ends.shape[1]), np.int16)
        for vertices, leaves, inverses, checks in self._peeled:
            found[leaves] = ends[vertices] * inverses % self._region.modulus
            ends -= checks @ found[leaves]
        if self._solver is not None:
            vertices, edges = self._core
            found[edges] = self._solver.match(self._region.reduced(ends[vertices].T)).T
        return found
