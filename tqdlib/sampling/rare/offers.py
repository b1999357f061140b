"""Drawing a fault that fires a given detector, or exactly a given set of them."""

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints, Words
from tqdlib.circuits.compiled import Lists
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.landscape import Faults, entries


class Offer:
    """`lists` give each fault's detectors, or its edges. `at` sums the `weights` at each."""

    def __init__(self, lists: Lists, size: int, weights: Floats) -> None:
        rows, detectors = entries(lists, np.arange(len(weights)))
        order = np.argsort(detectors, kind="stable")
        self.weights, self._faults = weights, rows[order].astype(np.int32)
        self.at = np.bincount(detectors, weights[rows], size).astype(float)
        self._starts = np.searchsorted(detectors[order], np.arange(size + 1))
        # Each detector's shares add up to 1, so that the rarest ones keep their precision.
        self._ends = np.append(0, (weights[rows] / self.at[detectors])[order].cumsum())

    def near(self, detectors: Ints, draws: Draws) -> Ints:
        """For each detector, one of the faults that fire it. There must be some."""
        first, stop = self._starts[detectors], self._starts[detectors + 1]
        found = np.searchsorted(self._ends, self._ends[first] + draws.uniform(len(first)), "right")
        return np.asarray(self._faults[np.clip(found - 1, first, stop - 1)])


class Closers:
    """Draws a fault that cancels exactly some alarms among the detectors that `count`."""

    def __init__(self, faults: Faults, offered: Floats, count: Bits) -> None:
        rows, detectors = faults.detectors_of(np.arange(len(offered)))
        counted = count[detectors]
        hashes = faults.hashes(rows[counted], detectors[counted], len(offered))
        self._hashes, self._numbers = np.unique(hashes, return_inverse=True)
        self._order = np.argsort(self._numbers, kind="stable")
        self._chances = offered / np.bincount(self._numbers, offered)[self._numbers]
        self._ends = self._chances[self._order].cumsum()

    def find(self, hashes: Words) -> Ints:
        """For each shot, a number for the faults that would do, or -1 if there are none."""
        found = np.searchsorted(self._hashes[:-1], hashes)
        return np.where((self._hashes[found] == hashes) & (hashes > 0), found, -1)

    def draw(self, numbers: Ints, draws: Draws) -> Ints:
        points = numbers + draws.uniform(len(numbers))
        return self._order[np.searchsorted(self._ends[:-1], points, "right")]

    def chances(self, numbers: Ints, faults: Ints) -> Floats:
        return np.asarray((self._numbers[faults] == numbers) * self._chances[faults])
