"""Decoding problems over Z_n, of which a `Graph` is the matchable case."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tqdlib.arrays import Floats, Ints
from tqdlib.errors import InputError
from tqdlib.matching.graph import BOUNDARY, MAX_WEIGHT, Graph, Values, checked_bits

MAX_MODULUS = 1000  # Keeps the integer program well inside its solver's tolerances.
NORMS = ("lee", "hamming")


class Hypergraph:
    """A decoding problem over Z_n.

    Args:
        checks: The check matrix (V, E), dense or sparse.
        weights: A number from 0 for each edge. By default 1.
        modulus: The n of Z_n.
        norm: With "lee", the value x on an edge costs its weight times min(x, n - x). With
            "hamming", any x other than 0 costs its weight.

    >>> qutrits = Hypergraph([[1, -1, 0], [0, 1, -1]], modulus=3)
    >>> qutrits.boundary([[0, 1, 0]]).tolist()
    [[2, 1]]
    """

    def __init__(
        self, checks: Any, *, weights: ArrayLike | None = None, modulus: int = 2, norm: str = "lee"
    ) -> None:
        if not isinstance(modulus, int | np.integer) or not 2 <= modulus <= MAX_MODULUS:
            raise InputError(
                f"The modulus must be an integer from 2 to {MAX_MODULUS}, got {modulus!r}."
            )
        if norm not in NORMS:
            raise InputError(f"Unknown norm {norm!r}. Use {' or '.join(NORMS)}.")
        self.modulus, self.norm = int(modulus), norm
        self.checks = _checked_matrix(checks, self.modulus, "Checks")
        self.num_vertices: int = self.checks.shape[0]
        self.num_edges: int = self.checks.shape[1]
        self.edge_sizes: Ints = np.diff(self.checks.indptr)
        self.dtype = np.dtype(np.bool_ if modulus == 2 else np.int16)
        given = np.ones(self.num_edges) if weights is None else weights
        self.weights = checked_numbers(given, "Weights", self.num_edges)
        if self.weights.min(initial=0) < 0:
            raise InputError(f"Weights must not be negative, got {self.weights.min():g}.")

    @classmethod
    def of(cls, graph: "Graph | Hypergraph") -> "Hypergraph":
        """The same problem as a hypergraph, with the same numbering."""
        if isinstance(graph, Hypergraph):
            return graph
        if not isinstance(graph, Graph):
            raise InputError(f"Expected a Graph or a Hypergraph, got {type(graph).__name__}.")
        edge, end = np.nonzero(graph.edges != BOUNDARY)
        checks = sparse.csc_array(
            (np.ones(edge.size, int), (graph.edges[edge, end], edge)),
            shape=(graph.num_vertices, graph.num_edges),
        )
        return cls(checks, weights=graph.weights)

    @property
    def is_matchable(self) -> bool:
        return self.modulus == 2 and bool((self.edge_sizes <= 2).all())

    def to_graph(self) -> Graph:
        """The problem for a matcher. Weights that a `Graph` cannot hold are scaled and rounded."""
        if not self.is_matchable:
            raise InputError("Matching needs modulus 2 and at most two vertices on each edge.")
        vertex, edge = self.incidences()
        ends = np.full((self.num_edges, 2), BOUNDARY)
        ends[edge, np.arange(edge.size) - self.checks.indptr[edge]] = vertex
        weights = self.weights
        if (weights % 1).any() or weights.max(initial=0) > MAX_WEIGHT:
            weights = np.rint(weights / weights.max() * MAX_WEIGHT)
        return Graph(num_vertices=self.num_vertices, edges=ends, weights=weights.astype(int))

    def boundary(self, chains: ArrayLike) -> Values:
        """The syndromes (shots, V) of chains (shots, E)."""
        chains = self.checked(chains, (None, self.num_edges), "Chains")
        return self.reduced((self.checks @ chains.T).T)

    def incidences(self) -> tuple[Ints, Ints]:
        """The (vertex, edge) of each nonzero entry, edge by edge."""
        return self.checks.indices, np.repeat(np.arange(self.num_edges), self.edge_sizes)

    def restricted(self, vertices: Ints, edges: Ints) -> "Hypergraph":
        """These edges, with the checks of these vertices alone, in the given order."""
        return Hypergraph(
            self.checks[:, edges][vertices],
            weights=self.weights[edges],
            modulus=self.modulus,
            norm=self.norm,
        )

    def with_observables(self, observables: Any) -> "Hypergraph":
        """The same edges, with one more vertex for each row of a matrix (observables, E)."""
        rows = _checked_matrix(observables, self.modulus, "The observables to follow")
        if rows.shape[1] != self.num_edges:
            raise InputError(f"Observables need {self.num_edges} columns, got {rows.shape[1]}.")
        checks = sparse.vstack([self.checks, rows])
        return Hypergraph(checks, weights=self.weights, modulus=self.modulus, norm=self.norm)

    def reduced(self, integers: Values) -> Values:
        return np.ascontiguousarray(integers % self.modulus, self.dtype)

    def checked(self, values: ArrayLike, shape: tuple[int | None, ...], what: str) -> Values:
        """`values` as elements of Z_n; None in `shape` stands for any length."""
        if self.modulus == 2:
            return checked_bits(values, shape, what)
        array = np.asarray(values)
        checked_bits(np.zeros(array.shape, bool), shape, what)  # For its check of the shape.
        if not np.isin(array, np.arange(self.modulus)).all():
            raise InputError(f"{what} must hold only integers from 0 to {self.modulus - 1}.")
        return np.ascontiguousarray(array, self.dtype)


def checked_numbers(values: ArrayLike, what: str, length: int | None = None) -> Floats:
    array = np.asarray(values)
    if array.ndim != 1 or length not in (None, array.size) or array.dtype.kind not in "biuf":
        count = "a list of" if length is None else length
        raise InputError(f"{what} must be {count} numbers, got {array.dtype} {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, got {array[~np.isfinite(array)][0]}.")
    return array.astype(float)


def _checked_matrix(checks: Any, modulus: int, what: str) -> Any:
    try:
        given = checks if sparse.issparse(checks) else np.asarray(checks)
    except ValueError:
        raise InputError(f"{what} must be a matrix, but the rows differ in length.") from None
    if given.ndim != 2 or given.dtype.kind not in "biuf":
        raise InputError(
            f"{what} must be a matrix of integers with a column for each edge, "
            f"got {given.dtype} {given.shape}."
        )
    matrix = sparse.csc_array(given, copy=True)
    if not np.isfinite(matrix.data).all() or (matrix.data % 1).any():
        raise InputError(f"{what} must hold only integers.")
    matrix = matrix.astype(np.int64)
    matrix.sum_duplicates()
    matrix.data %= modulus
    matrix.eliminate_zeros()
    return matrix
