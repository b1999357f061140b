"""Sums of (-1)^Q(v) over all v, for sparse quadratic forms Q over GF(2).

A form is a graph: Q(v) = sum of v_a v_b over its edges + sum of linear_a v_a. Two adjacent
variables can be summed out, because for any A and B that hold neither,

    sum over v_a, v_b of (-1)^(v_a v_b + v_a A + v_b B) = 2 (-1)^(A B).

Each round does this to many pairs at once. Each bit of `linear` is a form of its own.
"""

from dataclasses import dataclass

import numpy as np

from tqdlib.arrays import Bits, Ints

_HALF = 32
_LOW = (1 << _HALF) - 1
_NO_EDGE = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Reduced:
    """What is left once no edge is: Q = sum of `constant` + sum of `linear` v.

    The variables that were not summed out stand for a basis of the kernel of the graph's adjacency
    matrix. So a sum is 0 unless all of `linear` is, and otherwise has the sign (-1)^constant.
    """

    linear: Ints
    constant: Ints


def reduce_forms(first: Ints, second: Ints, linear: Ints, names: Ints) -> Reduced:
    """Sum out pairs of variables until the graph with edges (first[i], second[i]) has none left.

    Repeated edges cancel. `names` and the order of a component's variables decide which of them
    remain, so the result on a component does not depend on what else is in the graph.

    >>> triangle = np.array([0, 1, 0]), np.array([1, 2, 2])
    >>> left = reduce_forms(*triangle, linear=np.zeros(3, int), names=np.arange(3))
    >>> int(np.count_nonzero(left.linear))  # The sum vanishes: Q(1, 1, 1) = 1.
    1
    """
    linear, constant = linear.copy(), np.zeros_like(linear)
    scramble = (names * 0x9E3779B1 >> 13) & 0xFFFF
    edges = _odd_ones(_packed(first, second))
    while edges.size:
        a, b = edges >> _HALF, edges & _LOW
        chosen = _separate_pairs(a, b, scramble)
        # Pair k is ends[2k] and ends[2k + 1].
        ends = np.column_stack([a[chosen], b[chosen]]).ravel()
        place = np.full(linear.size, -1)
        place[ends] = np.arange(ends.size)
        at_a, at_b = place[a], place[b]
        leaving = np.flatnonzero((at_a < 0) != (at_b < 0))
        end = np.maximum(at_a[leaving], at_b[leaving])
        neighbour = a[leaving] + b[leaving] - ends[end]

        of_ends = linear[ends]
        constant[ends[::2]] = of_ends[::2] & of_ends[1::2]
        np.bitwise_xor.at(linear, neighbour, of_ends[end ^ 1])
        linear[ends] = 0
        x, y = _products(end, neighbour, ends.size)
        square = x == y
        np.bitwise_xor.at(linear, x[square], -1)
        untouched = edges[np.flatnonzero(at_a == at_b)]
        edges = _odd_ones(np.concatenate([untouched, _packed(x, y)[~square]]))
    return Reduced(linear, constant)


def _packed(a: Ints, b: Ints) -> Ints:
    return np.asarray(np.minimum(a, b) << _HALF | np.maximum(a, b))


def _odd_ones(keys: Ints) -> Ints:
    """The keys that occur an odd number of times, sorted."""
    keys = np.sort(keys)
    starts_run: Bits = np.ones(keys.size + 1, bool)
    starts_run[1:-1] = keys[1:] != keys[:-1]
    starts = np.flatnonzero(starts_run)
    return keys[starts[np.flatnonzero(np.diff(starts) & 1 == 1)]]


def _separate_pairs(a: Ints, b: Ints, scramble: Ints) -> Ints:
    """Edges of which no two touch or are joined by a third; those that add few new ones first."""
    size = scramble.size
    others = np.bincount(a, minlength=size) + np.bincount(b, minlength=size) - 1
    fill = np.minimum(others[a] * others[b], 0x3FFF)
    rank = (fill << 16 | scramble[a] ^ scramble[b]) << _HALF | np.arange(a.size)
    best = np.full(size, _NO_EDGE)
    np.minimum.at(best, a, rank)
    np.minimum.at(best, b, rank)
    best_a, best_b = best[a], best[b]
    chosen = best_a == best_b
    clash = np.flatnonzero(chosen[best_a & _LOW] & chosen[best_b & _LOW] & ~chosen)
    chosen[np.maximum(best_a[clash], best_b[clash]) & _LOW] = False
    return np.flatnonzero(chosen)


def _products(end: Ints, neighbour: Ints, ends: int) -> tuple[Ints, Ints]:
    """For each pair, every neighbour of its first end with every neighbour of its second."""
    ordered = np.sort(end << _HALF | neighbour)
    end, neighbour = ordered >> _HALF, ordered & _LOW
    count = np.bincount(end, minlength=ends)
    of_first = np.flatnonzero(end & 1 == 0)
    second = end[of_first] + 1
    which, offset = ragged_ranges(count[second])
    start = np.cumsum(count) - count
    return neighbour[of_first[which]], neighbour[start[second[which]] + offset]


def ragged_ranges(lengths: Ints) -> tuple[Ints, Ints]:
    """All (i, j) with j < lengths[i].

    >>> np.column_stack(ragged_ranges(np.array([2, 0, 1]))).tolist()
    [[0, 0], [0, 1], [2, 0]]
    """
    which = np.repeat(np.arange(lengths.size), lengths)
    return which, np.arange(which.size) - (np.cumsum(lengths) - lengths)[which]
