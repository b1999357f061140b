"""The TQD path integral, summed term by term. It uses nothing from tqdlib.

An edge is (colour, t, y, x, axis) and a vertex (colour, t, y, x), with axes x, y, t = 0, 1, 2.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import permutations, product

import networkx as nx
import numpy as np

# For each colour, whether h winds along x and along y. In a code state no two colours cross.
CODE_STATES = [
    h for h in product(product((0, 1), repeat=2), repeat=3) if len(set(h) - {(0, 0)}) <= 1
]
VACUUM = CODE_STATES[0]


def moved(point, axis, shape, by=1):
    """The (t, y, x) that lies further along an axis of a periodic lattice of this shape."""
    return tuple((point[i] + by * (i == 2 - axis)) % shape[i] for i in range(3))


def cubic_terms(shape, cubes):
    """The (red, green, blue) edges of each term of 2 S: the six ways across each cube."""
    for corner, order in product(np.ndindex(cubes), permutations(range(3))):
        edges = []
        for colour, axis in enumerate(order):
            edges.append((colour, *corner, axis))
            corner = moved(corner, axis, shape)
        yield edges


def flux_of(a):
    """b = da for a (..., T, L, L, 3), each face stored as the dual edge that crosses it.

    Dual vertex n is the cube with lowest corner n. Time is periodic here.
    """

    def ahead(values, axis):
        return np.roll(values, -1, axis=-1 - axis)

    faces = [
        a[..., i] ^ ahead(a[..., j], i) ^ ahead(a[..., i], j) ^ a[..., j]
        for i, j in [(1, 2), (0, 2), (0, 1)]
    ]
    return np.stack([ahead(face, normal) for normal, face in enumerate(faces)], axis=-1)


def logical_cocycle(h, shape):
    """The code state h as edges (3, T, L, L, 3), the same in each layer."""
    a = np.zeros((3, *shape, 3), bool)
    for colour, (along_x, along_y) in enumerate(h):
        a[colour, :, :, -1, 0], a[colour, :, -1, :, 1] = along_x, along_y
    return a


@dataclass(frozen=True)
class Factor:
    variables: np.ndarray
    linear: int
    sums: np.ndarray

    def at(self, syndromes):
        """The mean over its variables, for syndromes on them given as numbers."""
        return self.sums[syndromes ^ self.linear] / self.sums.size


class PathIntegral:
    """Z[da0, c] between two copies of the code state h: the sum over all a = a0 + h + dv.

    2 S[a] is multiplied out as a polynomial in v. Variables that share no monomial are summed
    apart, and each such factor is summed over all its values, for all syndromes d^T c at once.
    """

    def __init__(self, a0, h=VACUUM):
        self.shape = a0.shape[1:4]
        self.a = a0 ^ logical_cocycle(h, self.shape)
        monomials = self._action_polynomial()
        self.sign = -1 if () in monomials else 1
        graph = nx.Graph()
        for monomial in monomials:
            nx.add_path(graph, monomial)
        self.factors = []
        for variables in map(sorted, nx.connected_components(graph)):
            products = frozenset(m for m in monomials if len(m) > 1 and m[0] in variables)
            linear = as_number(np.array([(v,) in monomials for v in variables]))
            sums = _all_sums(tuple(variables), products)
            self.factors.append(Factor(np.array(variables), linear, sums))
        self.free = np.setdiff1d(np.arange(a0[..., 0].size), list(graph))

    def _action_polynomial(self):
        monomials, a = set(), self.a.ravel().tolist()
        for term in _terms_with_ends(self.shape):
            summands = [[(tail,), (head,)] + [()] * a[edge] for edge, tail, head in term]
            monomials ^= {r + g + b for r, g, b in product(*summands)}
        return monomials

    def amplitude(self, c):
        """Z[b, c] for c (3, T, L, L, 3), scaled so that its squares over syndromes add up to 1."""
        return (-1) ** int(np.sum(c & self.a)) * self.syndrome_factor(syndrome_of(c))

    def syndrome_factor(self, syndrome):
        syndrome = syndrome.ravel()
        value = 0.0 if syndrome[self.free].any() else float(self.sign)
        for factor in self.factors:
            value *= factor.at(as_number(syndrome[factor.variables]))
        return value


def syndrome_of(c):
    """d^T c for c (..., T, L, L, 3)."""
    ends = [c[..., axis] ^ np.roll(c[..., axis], 1, axis=-1 - axis) for axis in range(3)]
    return ends[0] ^ ends[1] ^ ends[2]


def as_number(bits):
    return bits.astype(np.int64) @ (1 << np.arange(bits.shape[-1]))


@cache
def _terms_with_ends(shape):
    number = np.arange(3 * np.prod(shape)).reshape(3, *shape)

    def with_ends(colour, t, y, x, axis):
        tail, head = number[colour, t, y, x], number[colour][moved((t, y, x), axis, shape)]
        return 3 * int(tail) + axis, int(tail), int(head)

    return [[with_ends(*edge) for edge in term] for term in cubic_terms(shape, shape)]


@lru_cache(maxsize=64)
def _all_sums(variables, monomials):
    """The sum over v of (-1)^(polynomial + <s, v>) for each s: a Walsh-Hadamard transform."""
    assert len(variables) <= 22, f"A factor of {len(variables)} variables is too large to sum."
    sums = np.ones((2,) * len(variables), np.int32)
    for monomial in monomials:
        sums[tuple(1 if v in monomial else slice(None) for v in reversed(variables))] *= -1
    for _ in variables:
        even, odd = sums.reshape(-1, 2).T
        sums = np.concatenate([even + odd, even - odd])
    return sums
