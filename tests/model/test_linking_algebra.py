"""The GF(2) algebra under the linking charge, against enumeration."""

import numpy as np
import pytest
from scipy import sparse

from tqdlib.model import gf2
from tqdlib.model.gauss_sums import reduce_forms


def all_vectors(size):
    return np.arange(1 << size)[:, None] >> np.arange(size) & 1


@pytest.mark.parametrize("edges", [0, 4, 10, 20, 60])
def test_gauss_sums_match_enumeration(edges):
    rng, size = np.random.default_rng(edges), 10
    v = all_vectors(size)
    for _ in range(30):
        first = rng.integers(size, size=edges)
        second = (first + rng.integers(1, size, size=edges)) % size
        linear = rng.integers(256, size=size) * (rng.random(size) < 0.5)
        left = reduce_forms(first, second, linear, rng.integers(10**6, size=size))
        quadratic = (v[:, first] & v[:, second]).sum(axis=1)
        for form in range(8):
            exponent = quadratic + v @ (linear >> form & 1)
            remainder = left.linear >> form & 1
            sign = (-1) ** np.sum(left.constant >> form & 1)
            assert np.sign(np.sum((-1) ** exponent)) == (0 if remainder.any() else sign)
            assert np.sign(np.sum((-1) ** (exponent + v @ remainder))) == sign


@pytest.mark.parametrize("seed", range(20))
def test_spans_and_kernels_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(3, size=rng.integers(1, 7, size=2))
    rows = gf2.rows_of(sparse.csr_array(matrix))
    span = gf2.Span(rows)
    members = set(all_vectors(len(rows)) @ matrix % 2 @ (1 << np.arange(matrix.shape[1])))
    for vector in range(1 << matrix.shape[1]):
        combination = span.combination(vector)
        assert (combination is not None) == (vector in members)
        assert combination is None or gf2.total(rows[i] for i in gf2.ones(combination)) == vector
        assert span.remainder(vector) == min(vector ^ member for member in members)

    x, kernel = all_vectors(matrix.shape[1]), gf2.kernel(sparse.csr_array(matrix)).toarray()
    solutions = x[~(x @ matrix.T % 2).any(axis=1)]
    assert sorted((all_vectors(len(kernel)) @ kernel % 2).tolist()) == sorted(solutions.tolist())
