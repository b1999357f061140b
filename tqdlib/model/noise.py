"""Phenomenological noise, drawn so that a shot never depends on the size of its batch."""

import math

import numpy as np

from tqdlib.arrays import Bits
from tqdlib.model.lattice import TIME, Lattice

_GAPS_PER_DRAW = 4096


class EdgeNoise:
    """Independent errors of probability p on the edges of the first `layers` layers.

    The shots form one long Bernoulli sequence, and only the gaps between its errors are drawn.
    """

    def __init__(
        self, lattice: Lattice, *, p: float, layers: int, seed: np.random.SeedSequence
    ) -> None:
        self._lattice = lattice
        self._rate = -math.log1p(-p)
        self._noisy_edges = 3 * layers * lattice.L**2
        # NumPy promises a stable raw stream across versions, but not stable distributions.
        self._bits = np.random.PCG64(seed)
        self._pending = np.empty(0, np.int64)
        self._last = -1

    def draw(self, shots: int) -> Bits:
        """The errors (shots, T, L, L, 3) of the next shots."""
        errors = np.zeros((shots, *self._lattice.edge_shape), bool)
        if self._rate == 0:
            return errors
        length = shots * self._noisy_edges
        blocks = [self._pending]
        while self._last < length:
            uniform = ((self._bits.random_raw(_GAPS_PER_DRAW) >> 11) + 1) * 2.0**-53
            # The cap keeps the sum in range at tiny p; no run has 2**50 edges in a shard.
            gaps = np.minimum(-np.log(uniform), 2.0**50 * self._rate) / self._rate
            blocks.append(self._last + np.cumsum(gaps.astype(np.int64) + 1))
            self._last = int(blocks[-1][-1])
        positions = np.concatenate(blocks)
        used = np.searchsorted(positions, length)
        self._pending, self._last = positions[used:] - length, self._last - length
        positions = positions[:used]
        quiet_edges = self._lattice.num_edges - self._noisy_edges
        errors.ravel()[positions + positions // self._noisy_edges * quiet_edges] = True
        errors[:, -1, :, :, TIME] = False
        return errors


class CoinFlips:
    """A fair coin for each entry of `shape` in each shot: which twisted errors happen."""

    def __init__(self, shape: tuple[int, ...], *, seed: np.random.SeedSequence) -> None:
        self._shape = shape
        self._bits = np.random.PCG64(seed)

    def draw(self, shots: int) -> Bits:
        count = math.prod(self._shape)
        words = self._bits.random_raw((shots, -(-count // 64))).astype("<u8", copy=False)
        flips = np.unpackbits(words.view(np.uint8), axis=1, count=count)
        return flips.view(np.bool_).reshape(shots, *self._shape)
