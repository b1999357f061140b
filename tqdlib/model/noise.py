"""Phenomenological noise, drawn so that a shot never depends on the size of its batch."""

import math

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.model.draws import Draws, Trials
from tqdlib.model.lattice import TIME, Lattice

_GAPS_PER_DRAW = 4096


class EdgeNoise:
    """Independent errors of probability p on the edges of the first `layers` layers.

    Time edges have the probability `p_time`, if it is given, and those of the last layer never
    have an error. The shots form one long sequence of trials.
    """

    def __init__(
        self,
        lattice: Lattice,
        *,
        p: float,
        p_time: float | None = None,
        layers: int,
        seed: np.random.SeedSequence,
    ) -> None:
        self._lattice = lattice
        self._noisy_vertices = layers * lattice.L**2
        self._any_edge = _trials(p, seed)
        self._time_edge = None if p_time is None else _trials(p_time, seed.spawn(1)[0])

    def draw(self, shots: int) -> Bits:
        """The errors (shots, T, L, L, 3) of the next shots."""
        errors = np.zeros((shots, *self._lattice.edge_shape), bool)
        errors.ravel()[self._hits(self._any_edge, shots, 3)] = True
        if self._time_edge is not None:
            errors[..., TIME] = False
            errors.ravel()[3 * self._hits(self._time_edge, shots, 1) + TIME] = True
        errors[:, -1, :, :, TIME] = False
        return errors

    def _hits(self, trials: Trials, shots: int, per_vertex: int) -> Ints:
        noisy = per_vertex * self._noisy_vertices
        quiet = per_vertex * self._lattice.num_vertices - noisy
        positions = trials.successes(shots * noisy)
        return positions + positions // noisy * quiet


def _trials(p: float, seed: np.random.SeedSequence) -> Trials:
    draws = Draws(seed)
    return Trials(p, lambda: draws.uniform(_GAPS_PER_DRAW) + 2.0**-53)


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
