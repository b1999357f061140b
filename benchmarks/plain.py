"""The baseline: decoding by plain PyMatching calls, sharing no tqdlib code."""

import numpy as np
import pymatching
from scipy import sparse


def check_matrix(L: int, layers: int, *, open_future: bool) -> sparse.csc_matrix:
    """Columns are each vertex's x, y and t edges in turn; an absent edge is an empty column."""
    vertex = np.arange(layers * L * L).reshape(layers, L, L)
    heads = np.stack([np.roll(vertex, -1, 2), np.roll(vertex, -1, 1), vertex + L * L], -1).ravel()
    edge = np.arange(heads.size)
    inside = heads < vertex.size
    present = inside | open_future
    rows = np.concatenate([edge[present] // 3, heads[inside]])
    columns = np.concatenate([edge[present], edge[inside]])
    entries = np.ones(rows.size, np.uint8), (rows, columns)
    return sparse.csc_matrix(entries, shape=(vertex.size, edge.size))


def matching(checks: sparse.csc_matrix, **options: object) -> pymatching.Matching:
    return pymatching.Matching.from_check_matrix(checks, use_virtual_boundary_node=True, **options)


def winding_observables(L: int, T: int) -> sparse.csc_matrix:
    seams = np.zeros((2, T, L, L, 3), np.uint8)
    seams[0, :, :, 0, 0] = seams[1, :, 0, :, 1] = 1
    return sparse.csc_matrix(seams.reshape(2, -1))


class PlainJit:
    """Algorithm 2 with its graphs built beforehand: two PyMatching calls a layer."""

    def __init__(self, L: int, T: int) -> None:
        self._estimators = [
            matching(check_matrix(L, t + 1, open_future=t < T - 1)) for t in range(T)
        ]
        self._merger = matching(check_matrix(L, 1, open_future=False))
        self._area = L * L

    def decode(self, syndrome: np.ndarray) -> np.ndarray:
        """The commits (T, 3 L^2) for a flat uint8 syndrome."""
        area = self._area
        commits = np.zeros((len(self._estimators), 3 * area), np.uint8)
        below = np.zeros(area, np.uint8)
        for t, estimator in enumerate(self._estimators):
            seen = syndrome[: (t + 1) * area]
            above = estimator.decode(seen)[3 * t * area + 2 :: 3]
            commits[t] = self._merger.decode(seen[t * area :] ^ below ^ above)
            commits[t, 2::3] = below = above
        return commits

    def decode_batch(self, syndromes: np.ndarray) -> np.ndarray:
        """The same for syndromes (shots, V), with two calls a layer for all shots together."""
        area = self._area
        commits = np.zeros((len(syndromes), len(self._estimators), 3 * area), np.uint8)
        below = np.zeros((len(syndromes), area), np.uint8)
        for t, estimator in enumerate(self._estimators):
            seen = syndromes[:, : (t + 1) * area]
            above = estimator.decode_batch(seen)[:, 3 * t * area + 2 :: 3]
            commits[:, t] = self._merger.decode_batch(seen[:, t * area :] ^ below ^ above)
            commits[:, t, 2::3] = below = above
        return commits
