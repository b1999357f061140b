"""Linear algebra over GF(2), on vectors held as Python integers: bit i is entry i."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from tqdlib.matching.span import Span as Span

Sparse: TypeAlias = Any  # A scipy.sparse.csr_array of 0 and 1; SciPy ships no types.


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
