"""Linear algebra over GF(2), on vectors held as Python integers: bit i is entry i."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

Sparse: TypeAlias = Any  # A scipy.sparse.csr_array of 0 and 1; SciPy ships no types.


class Span:
    """The span of some vectors, in echelon form.

    >>> span = Span([0b011, 0b110, 0b101])
    >>> span.relations, span.combination(0b110), span.combination(0b001)
    ([7], 2, None)
    """

    def __init__(self, vectors: Iterable[int]) -> None:
        self.relations: list[int] = []  # A basis of the sets of vectors that add up to 0.
        self._rows: dict[int, tuple[int, int]] = {}
        for index, vector in enumerate(vectors):
            rest, used = self._reduce(vector, 1 << index)
            if rest:
                self._rows[rest.bit_length() - 1] = rest, used
            else:
                self.relations.append(used)

    @property
    def pivots(self) -> list[int]:
        """Entries that are independent on the span, and fix all the others."""
        return sorted(self._rows)

    def combination(self, vector: int) -> int | None:
        """A set of the vectors that adds up to this one, if there is any."""
        rest, used = self._reduce(vector, 0)
        return None if rest else used

    def remainder(self, vector: int) -> int:
        """The one vector that is 0 on the pivots and differs from this by a member of the span."""
        for pivot in reversed(self.pivots):
            if vector >> pivot & 1:
                vector ^= self._rows[pivot][0]
        return vector

    def _reduce(self, vector: int, used: int) -> tuple[int, int]:
        while row := self._rows.get(vector.bit_length() - 1):
            vector, used = vector ^ row[0], used ^ row[1]
        return vector, used


def ones(vector: int) -> Iterator[int]:
    """The entries that are set, in order."""
    while vector:
        lowest = vector & -vector
        yield lowest.bit_length() - 1
        vector ^= lowest


def vector_of(entries: Iterable[int]) -> int:
    """The sum of these unit vectors."""
    return total(1 << int(entry) for entry in entries)


def total(vectors: Iterable[int]) -> int:
    result = 0
    for vector in vectors:
        result ^= vector
    return result


def rows_of(matrix: Sparse) -> list[int]:
    """The rows of a sparse integer matrix, modulo 2."""
    matrix = mod2(matrix)
    bounds = zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)
    return [vector_of(matrix.indices[start:stop]) for start, stop in bounds]


def matrix_of(rows: Sequence[Iterable[int]], width: int) -> Sparse:
    """The sparse matrix whose rows are the sums of these unit vectors."""
    entries = [(row, column) for row, columns in enumerate(rows) for column in columns]
    where = np.array(entries, int).reshape(-1, 2).T
    return mod2(sparse.coo_array((np.ones(len(entries), int), where), shape=(len(rows), width)))


def mod2(matrix: Sparse) -> Sparse:
    matrix = sparse.csr_array(matrix, dtype=np.int64, copy=True)
    matrix.sum_duplicates()
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def kernel(matrix: Sparse) -> Sparse:
    """A matrix whose rows are a basis of the x with matrix @ x = 0.

    No row joins columns that are not connected through the matrix.

    >>> kernel(sparse.csr_array([[1, 1, 0]])).toarray().tolist()
    [[1, 1, 0], [0, 0, 1]]
    """
    return matrix_of([ones(row) for row in Span(rows_of(matrix.T)).relations], matrix.shape[1])
