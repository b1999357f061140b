"""Which syndromes a set of edges can produce: sparse elimination over Z_n, prime or not."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

Vector: TypeAlias = dict[int, int]  # The nonzero entries, by position.


class Span:
    """The sums of some vectors over Z_n, in Howell form.

    `rows[j]` starts at position j, and the rows from j on span every sum that is zero before j.
    Plain echelon form lacks that property when n is not prime:

    >>> span = Span(4, [{0: 2, 1: 1}])
    >>> span.rows
    {0: {0: 2, 1: 1}, 1: {1: 2}}
    >>> {1: 2} in span, {1: 1} in span
    (True, False)
    """

    def __init__(self, modulus: int, vectors: Iterable[Vector] = ()) -> None:
        self._modulus = modulus
        self.rows: dict[int, Vector] = {}
        self.extend(vectors)

    def extend(self, vectors: Iterable[Vector]) -> None:
        for vector in vectors:
            while vector:
                vector = self._eliminate_first(vector)

    def __contains__(self, vector: Vector) -> bool:
        while vector:
            first = min(vector)
            row = self.rows.get(first)
            if row is None or vector[first] % row[first]:
                return False
            vector = self._minus(vector, vector[first] // row[first], row)
        return True

    def _eliminate_first(self, vector: Vector) -> Vector:
        """Euclid's algorithm on the first entry: the row keeps the gcd, the rest is returned."""
        first = min(vector)
        # Starting from n, which is zero, leaves over the multiple of the vector that starts later.
        row = self.rows.get(first) or {first: self._modulus}
        if row[first] == vector[first] and max(vector) > max(row):
            row, vector = vector, row  # Rows that reach far shorten later eliminations.
        while True:
            vector = self._minus(vector, vector[first] // row[first], row)
            if first not in vector:
                self.rows[first] = row
                return vector
            row, vector = vector, row

    def _minus(self, vector: Vector, factor: int, row: Vector) -> Vector:
        result = vector.copy()
        if factor:
            for position, value in row.items():
                if difference := (result.pop(position, 0) - factor * value) % self._modulus:
                    result[position] = difference
        return result


def columns(matrix: Any) -> Iterator[Vector]:
    """The columns of a CSC matrix."""
    starts, positions, values = (
        matrix.indptr.tolist(),
        matrix.indices.tolist(),
        matrix.data.tolist(),
    )
    for start, stop in pairwise(starts):
        yield dict(zip(positions[start:stop], values[start:stop], strict=True))
