"""Takes the flat region out of curves that saturate.

Far above the threshold a decoder only guesses, and all sizes fail at one rate, the ceiling. There
they meet without crossing, and no polynomial follows them. As shares of the ceiling, the curves
cross where they did, and their log-odds no longer level off.
"""

import numpy as np

from tqdlib.analysis.curves import Curves
from tqdlib.arrays import Floats

_FLAT = 0.95  # of the ceiling
_RISING = 0.85  # of the highest rate
_NOISE = 3.0  # standard deviations


def find_ceiling(curves: Curves) -> float:
    """The rate at which the curves level off, or 1 if none is seen to."""
    tops = [top for size in curves.sizes if (top := _plateau(curves[size == curves.L]))]
    if not tops:
        return 1.0
    highest = float((curves.rate - 4 * _deviation(curves)).max())
    # Guessing k logical bits fails at the rate 1 - 2^-k, which a coarse grid may not quite reach.
    guessing = next((c for k in range(1, 5) if highest <= (c := 1 - 0.5**k)), 1.0)
    return guessing if max(tops) >= _RISING * guessing else max(*tops, highest)


def below_ceiling(curves: Curves, ceiling: float) -> Curves:
    """Counts that measure rate / ceiling as precisely as `curves` do. Flat points go."""
    if ceiling == 1:
        return curves
    share = curves.rate / ceiling
    rising = (share < _FLAT) & (ceiling - curves.rate > _NOISE * _deviation(curves))
    kept, share = curves[rising], share[rising]
    shots = kept.shots * ceiling * (1 - share) / (1 - kept.rate)
    return Curves(kept.L, kept.p, shots, shots * share)


def _deviation(curves: Curves) -> Floats:
    smoothed = (curves.failures + 0.5) / (curves.shots + 1)
    return np.asarray(np.sqrt(smoothed * (1 - smoothed) / curves.shots))


def _plateau(curve: Curves) -> float | None:
    """One size's last rate, if it climbs to it clearly under half as steeply as it did before."""
    curve = curve[(curve.p > 0) & (curve.failures > 0)]
    if len(curve) < 3:
        return None
    rate, height, log_p = curve.rate, curve.log_odds, np.log(curve.p)
    knee = min(int(np.argmax(rate >= _RISING * rate[-1])), len(curve) - 2)
    low = np.flatnonzero(rate[:knee] <= rate[knee] / 2)
    if not len(low):
        return None
    before = (height[knee] - height[low[-1]]) / (log_p[knee] - log_p[low[-1]])
    noise = np.sqrt((1 / curve.log_odds_weight[[knee, -1]]).sum())
    after = (height[-1] - height[knee] + noise) / (log_p[-1] - log_p[knee])
    return float(rate[-1]) if after < before / 2 else None
