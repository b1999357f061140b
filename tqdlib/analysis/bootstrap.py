"""Fits to subsets of one family's points, and how far they differ beyond noise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.scaling import ScalingFit, fit_scaling, spread
from tqdlib.arrays import Bits

ACCEPTABLE_P_VALUE = 0.01
POOR_P_VALUE = 0.001
_REPLICAS = 400
_MAX_SHOTS = 1e18  # a rare-event estimate can be worth more shots than an integer holds
_BOOTSTRAP_SEED = 0
_SIGNIFICANT = 2.0  # standard deviations


@dataclass(frozen=True)
class Shift:
    """The difference between two fits, and its noise from the replicas that they share."""

    value: float
    noise: float

    @classmethod
    def between(cls, first: ScalingFit, second: ScalingFit) -> "Shift":
        noise = spread(second.replica_thresholds - first.replica_thresholds)
        return cls(second.threshold - first.threshold, noise)

    @property
    def systematic(self) -> float:
        """What noise cannot explain. The rest is already in the statistical error."""
        if abs(self.value) <= _SIGNIFICANT * self.noise:
            return 0.0
        return math.sqrt(self.value**2 - self.noise**2)


class Bootstrap:
    """Fits subsets of the points against one set of binomial replicas."""

    def __init__(self, curves: Curves) -> None:
        self.curves = curves
        shots = np.ceil(np.minimum(curves.shots, _MAX_SHOTS)).astype(np.int64)
        rng = np.random.default_rng(_BOOTSTRAP_SEED)
        self.replicas = rng.binomial(shots, curves.rate, (_REPLICAS, len(curves))) * (
            curves.shots / shots
        )

    def fit(self, window: Bits, start: float) -> ScalingFit:
        return fit_scaling(self.curves[window], self.replicas[:, window], start=start)

    def choose(self, windows: list[Bits], start: float) -> int:
        """The index of the widest window that passes its chi2 test, or else of the narrowest."""
        for index, window in enumerate(windows[:-1]):
            if fit_scaling(self.curves[window], start=start).p_value >= ACCEPTABLE_P_VALUE:
                return index
        return len(windows) - 1

    def fit_sizes(self, windows: list[Bits], start: float, sizes: ArrayLike) -> ScalingFit:
        windows = [window & np.isin(self.curves.L, sizes) for window in windows]
        return self.fit(windows[self.choose(windows, start)], start)
