"""Random draws made from the raw stream, which NumPy keeps stable across its versions."""

import math

import numpy as np

from tqdlib.arrays import Floats, Ints


class Draws:
    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._bits = np.random.PCG64(seed)

    def uniform(self, count: int) -> Floats:
        """Numbers in [0, 1)."""
        return np.asarray((self._bits.random_raw(count) >> 11) * 2.0**-53)

    def below(self, limits: Ints) -> Ints:
        """For each limit, a whole number from 0 up to but not including it; 0 for a limit of 0."""
        return np.asarray((self.uniform(limits.size) * limits).astype(np.intp))

    def successes(self, trials: int, p: float) -> Ints:
        """Which of many independent trials of probability p > 0 succeed."""
        rate, blocks = -math.log1p(-p), [np.array([-1])]
        size = int(trials * p + 4 * math.sqrt(trials * p)) + 1
        while blocks[-1][-1] < trials:
            gaps = np.minimum(-np.log1p(-self.uniform(size)), trials * rate + rate) / rate
            blocks.append(blocks[-1][-1] + np.cumsum(gaps.astype(np.intp) + 1))
        found = np.concatenate(blocks)
        return found[1 : np.searchsorted(found, trials)]

    def resample(self, weights: Floats, count: int) -> Ints:
        """Systematic resampling: index i is drawn `count` times its share of weight on average."""
        ends = np.cumsum(weights)
        points = (np.arange(count) + self.uniform(1)) * (ends[-1] / count)
        return np.asarray(np.searchsorted(ends[:-1], points, side="right"))
