"""An exact minimum-weight decoder for small hypergraphs over Z_n."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tqdlib.errors import InputError
from tqdlib.matching.graph import Graph, Values
from tqdlib.matching.hypergraph import Hypergraph
from tqdlib.matching.span import Span, columns, packed

_COST_SCALE = 1000  # HiGHS stops within 1e-6 of the optimum: here 1e-9 of the largest weight.


class IntegerProgram:
    """Minimises the weight of x subject to H x - n k = s over the integers, with HiGHS.

    Args:
        graph: The problem. The time can grow exponentially with its size.

    >>> qutrits = Hypergraph([[1, -1, 0], [0, 1, -1]], modulus=3)
    >>> IntegerProgram(qutrits).match([[2, 1], [0, 1]]).tolist()
    [[0, 1, 0], [0, 0, 2]]
    """

    def __init__(self, graph: Graph | Hypergraph) -> None:
        self._graph = graph = Hypergraph.of(graph)
        n, vertices, edges = graph.modulus, graph.num_vertices, graph.num_edges
        self._possible = Span(columns(graph.checks, n), n)
        # A value is a sum of steps that each cost the edge's weight: any number of steps of 1 or
        # -1 in the Lee norm, and a single step of any size in the Hamming norm.
        if graph.norm == "lee":
            steps, most = sorted({1, n - 1}), n // 2
        else:
            steps, most = list(range(1, n)), 1
        self._steps = np.array(steps)
        blocks = [graph.checks * step for step in steps]
        for block in blocks:  # Entries near zero keep k small.
            block.data = (block.data + (n - 1) // 2) % n - (n - 1) // 2
        moves = sparse.hstack(blocks, format="csr")
        self._matrix = sparse.hstack([moves, -n * sparse.eye_array(vertices)], format="csc")
        weights = graph.weights / (graph.weights.max(initial=0) or 1) * _COST_SCALE
        self._costs = np.concatenate([np.tile(weights, len(steps)), np.zeros(vertices)])
        count = edges * len(steps)
        self._lower = np.concatenate([np.zeros(count), moves.minimum(0).sum(1) * most // n])
        self._upper = np.concatenate([np.full(count, most), moves.maximum(0).sum(1) * most // n])

    def match(self, syndromes: ArrayLike) -> Values:
        """Corrections (shots, E) for syndromes (shots, V)."""
        graph = self._graph
        syndromes = graph.checked(syndromes, (None, graph.num_vertices), "Syndromes")
        corrections = np.zeros((len(syndromes), graph.num_edges), graph.dtype)
        active = np.flatnonzero(syndromes.any(axis=1))
        if active.size:
            distinct, which = np.unique(syndromes[active], axis=0, return_inverse=True)
            solved = np.array([self._solve(syndrome.astype(int)) for syndrome in distinct])
            corrections[active] = solved[which.ravel()]
        return corrections

    def _solve(self, syndrome: Values) -> Values:
        from scipy.optimize import milp  # Slow to import, and matching never needs it.

        graph = self._graph
        # Branch and bound would take exponential time to find this out.
        wanted = packed(range(syndrome.size), syndrome.tolist(), graph.modulus)
        if self._possible.combination(wanted) is None:
            raise InputError("No error has this syndrome. Check that it belongs to this graph.")
        result = milp(
            self._costs,
            integrality=1,
            bounds=(self._lower, self._upper),
            constraints=(self._matrix, syndrome, syndrome),
            options={"mip_rel_gap": 0},
        )
        if result.success:
            counts = np.rint(result.x[: -graph.num_vertices]).astype(int)
            correction = graph.reduced(self._steps @ counts.reshape(self._steps.size, -1))
            if (graph.boundary(correction[None]) == syndrome).all():
                return correction
        raise RuntimeError(f"HiGHS did not solve a solvable problem: {result.message}")
