"""Chooses the points around a crossing that a scaling fit may use."""

import numpy as np

from tqdlib.analysis.curves import Curves
from tqdlib.arrays import Bits

# Each window: how far the log-odds of failure may move from the crossing, and how many points
# of each size it keeps on either side however coarse the grid is.
_WINDOWS = ((1.5, 2), (1.0, 2), (0.6, 1))
_MIN_POINTS_PER_SIZE = 3
_MIN_COUNT = 3


def candidate_windows(curves: Curves, allowed: Bits, centre: float) -> list[Bits]:
    """Distinct windows around `centre`, widest first; none if fewer than two sizes span it.

    They hold only `allowed` points. Those with hardly any failures, or hardly any successes, have
    no Gaussian error and stay out.
    """
    rarer = np.minimum(curves.failures, curves.shots - curves.failures)
    usable = allowed & (curves.p > 0) & (rarer >= _MIN_COUNT)
    owns = [usable & (size == curves.L) for size in curves.sizes]
    owns = [own for own in owns if len(set(curves.p[own] > centre)) == 2]
    if len(owns) < 2:
        return []
    slopes = [_slope(curves[own], centre) for own in owns]
    windows: list[Bits] = []
    for reach, each_side in _WINDOWS:
        window = np.zeros(len(curves), dtype=bool)
        for own, slope in zip(owns, slopes, strict=True):
            offset = curves.p[own] - centre
            keep = np.abs(offset) * slope <= reach
            above = int(np.sum(offset <= 0))
            keep[max(above - each_side, 0) : above + each_side] = True
            keep[np.argsort(np.abs(offset))[:_MIN_POINTS_PER_SIZE]] = True
            window[own] = keep
        if not windows or not np.array_equal(window, windows[-1]):
            windows.append(window)
    return windows


def _slope(curve: Curves, centre: float) -> float:
    """The slope of one size's log-odds at `centre`, from points well short of saturation."""
    height = curve.log_odds - np.interp(centre, curve.p, curve.log_odds)
    near = (height >= -1) & (height <= min(1, height.max() / 2))
    above = int(np.sum(curve.p <= centre))
    near[above - 1 : above + 1] = True
    weight = np.sqrt(curve.log_odds_weight[near])
    return max(float(np.polyfit(curve.p[near] / centre, height[near], 1, w=weight)[0]) / centre, 0)
