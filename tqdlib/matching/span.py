"""The sums of some vectors over Z_n, prime or not, by elimination.

A vector is a Python integer. Over Z_2 its bit i is entry i; otherwise an entry takes 32 bits.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

_Row: TypeAlias = tuple[int, int]  # A sum, and how many of each given vector it holds.


class Span:
    """A span in Howell form: the rows up to entry j span every sum that is zero above j.

    >>> span = Span([0b011, 0b110, 0b101])
    >>> span.relations, span.combination(0b110), span.combination(0b001)
    ([7], 2, None)

    Plain echelon form lacks that property when n is not prime. Here twice (1, 2) is (2, 0):

    >>> span = Span([packed([0, 1], [1, 2], 4)], modulus=4)
    >>> span.pivots, span.combination(2), span.combination(1)
    ([0, 1], 2, None)
    """

    def __init__(self, vectors: Iterable[int], modulus: int = 2) -> None:
        self._modulus, self._width = modulus, _width(modulus)
        self.relations: list[int] = []  # Over Z_2, a basis of the sets of vectors that add up to 0.
        self._rows: dict[int, _Row] = {}
        for index, vector in enumerate(vectors):
            rest = self._reduce((vector, 1 << index * self._width))
            while rest[0]:
                rest = self._reduce(self._insert(rest))
            if rest[1]:
                self.relations.append(rest[1])

    @property
    def pivots(self) -> list[int]:
        """The last entries of the rows. Over Z_2 they are independent, and fix all the others."""
        return sorted(self._rows)

    def below(self, entry: int) -> list[int]:
        """Vectors that span the sums which are zero from this entry on."""
        return [row[0] for pivot, row in self._rows.items() if pivot < entry]

    def combination(self, vector: int) -> int | None:
        """How many of each of the vectors add up to this one, if any do."""
        rest, taken = self._reduce((vector, 0))
        return None if rest else self._add((0, 0), -1, (0, taken))[1]

    def remainder(self, vector: int) -> int:
        """Over Z_2, the one vector that is 0 on the pivots and differs from this by a sum."""
        for pivot in reversed(self.pivots):
            if vector >> pivot & 1:
                vector ^= self._rows[pivot][0]
        return vector

    def _reduce(self, rest: _Row) -> _Row:
        """Subtract rows for as long as they clear the last entry."""
        if self._modulus == 2:  # The same, several times as fast.
            vector, used = rest
            while row := self._rows.get(vector.bit_length() - 1):
                vector, used = vector ^ row[0], used ^ row[1]
            return vector, used
        # Taking all entries modulo n is slow, so they may grow until they could overflow.
        n, (vector, used), largest = self._modulus, rest, self._modulus
        while vector:
            pivot = (vector.bit_length() - 1) // self._width
            if entry := (vector >> pivot * self._width) % n:
                row = self._rows.get(pivot)
                if row is None or entry % self._entry(row, pivot):
                    break
                if (largest := largest + n * n) >> self._width:
                    vector, used, largest = _modulo(vector, n), _modulo(used, n), n + n * n
                factor = n - entry // self._entry(row, pivot)
                vector, used = vector + factor * row[0], used + factor * row[1]
            vector &= (1 << pivot * self._width) - 1
        return _modulo(vector, n), _modulo(used, n)

    def _insert(self, new: _Row) -> _Row:
        """Euclid's algorithm on the last entry: the row keeps the gcd, the rest is returned."""
        pivot = (new[0].bit_length() - 1) // self._width
        # A missing row is n times a unit vector, which is zero.
        row = self._rows.get(pivot, (0, 0))
        lead = self._entry(row, pivot) or self._modulus
        while entry := self._entry(new, pivot):
            row, new, lead = new, self._add(row, -(lead // entry), new), entry
        self._rows[pivot] = row
        return new

    def _entry(self, row: _Row, pivot: int) -> int:
        return row[0] >> pivot * self._width

    def _add(self, row: _Row, factor: int, other: _Row) -> _Row:
        n, factor = self._modulus, factor % self._modulus
        if n == 2:
            return (row[0] ^ other[0], row[1] ^ other[1]) if factor else row
        return _modulo(row[0] + factor * other[0], n), _modulo(row[1] + factor * other[1], n)


def packed(entries: Iterable[int], values: Iterable[int], modulus: int) -> int:
    """The vector with these values, from 0 to n - 1, at these distinct entries."""
    width = _width(modulus)
    return sum(value << entry * width for entry, value in zip(entries, values, strict=True))


def unpacked(vector: int, modulus: int) -> Any:
    """A vector as an array."""
    data = np.frombuffer(vector.to_bytes(4 * (vector.bit_length() // 32 + 1), "little"), "<u4")
    return np.unpackbits(data.view(np.uint8), bitorder="little") if modulus == 2 else data


def columns(matrix: Any, modulus: int) -> Iterator[int]:
    """The columns of a CSC matrix."""
    entries, values = matrix.indices.tolist(), matrix.data.tolist()
    for start, stop in pairwise(matrix.indptr.tolist()):
        yield packed(entries[start:stop], values[start:stop], modulus)


def _modulo(vector: int, modulus: int) -> int:
    zeros = max((vector & -vector).bit_length() - 1, 0) // 32 * 32  # These bits need no work.
    entries = unpacked(vector >> zeros, modulus) % modulus
    return int.from_bytes(entries.tobytes(), "little") << zeros


def _width(modulus: int) -> int:
    return 1 if modulus == 2 else 32
