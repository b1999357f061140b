"""What a crossing's error holds beyond noise.

Every term is continuous in the data, so that a repeated experiment gets a similar error bar.

- Size, for a `limit`: enough that two errors reach 1.645 `limit_error` beyond `limit`. The
  correction's exponent is an assumption, so `limit_error` includes a share of the extrapolation.
- Size, for a `crossing`: the error grows by a third for each sigma of drift beyond the first, until
  it holds all of the drift.
- Window: the same rule, for the shift to a narrower window.
- Misfit: a factor sqrt(chi2/dof), phased in from 1 to 3 sigma, if that adds more than the size.
- Grid: 0.02 s^2 of the gap between the rates around the crossing, up to 0.29 of it, where s is
  their step in log-odds.
"""

import math
from dataclasses import dataclass

import numpy as np

from tqdlib.analysis.collapse import Collapse, Fitter
from tqdlib.analysis.scaling import ScalingFit

_GROWTH = 4 / 3  # of the error, for each standard deviation of a shift beyond the first
# Data rarely tell how fast crossings converge. The fit assumes about L^-1.5, and for L^-1 or L^-3
# its extrapolation is off by about half its length. This share of that length is one standard
# error: enough for nine in ten synthetic tables whose crossings move as 1/L.
_UNKNOWN_EXPONENT = 0.8
_ONE_SIDED_95 = 1.645
_COARSE = 0.02  # of the gap between two rates, at a step of 1 in log-odds; set by synthetic curves


@dataclass(frozen=True)
class Shift:
    """The difference between two fits, and its noise given the points that they share."""

    value: float
    noise: float

    @classmethod
    def between(cls, first: ScalingFit, second: ScalingFit) -> "Shift":
        noise = float(np.linalg.norm(second.response - first.response))
        return cls(second.threshold - first.threshold, noise)

    @property
    def significance(self) -> float:
        return abs(self.value) / self.noise if self.noise > 0 else 0.0

    def systematic(self, statistical: float) -> float:
        """What to add in quadrature to the error `statistical`: at most the whole shift.

        A shift is itself noisy, so counting it whole from some significance on would make the
        error jump between two runs of one experiment. It is phased in at a bounded rate.
        """
        excess = min(max(self.significance - 1, 0), 100)
        return min(abs(self.value), statistical * math.sqrt(_GROWTH ** (2 * excess) - 1))


@dataclass(frozen=True)
class Limit:
    """The threshold extrapolated to large L, and its distance from the crossing."""

    value: float
    error: float
    shift: Shift

    @property
    def reach(self) -> float:
        """Half the way from the crossing to the limit's far 95 % bound."""
        return (abs(self.shift.value) + _ONE_SIDED_95 * self.error) / 2


def extrapolate(fitter: Fitter, collapse: Collapse) -> Limit:
    """Fits the collapse's points again with a correction to scaling."""
    fit = fitter.fit(collapse.window, collapse.fit.threshold, corrected=True)
    shift = Shift.between(collapse.fit, fit)
    noise = fit.noise * math.sqrt(1 + fit.misfit)
    return Limit(fit.threshold, math.hypot(noise, _UNKNOWN_EXPONENT * shift.value), shift)


def systematic_error(
    fitter: Fitter, collapse: Collapse, statistical: float, by_size: float = 0
) -> float:
    """Adds to `by_size`, the error from a drift with L, those from the curves' unknown shape."""
    fit, windows, chosen = collapse.fit, collapse.windows, collapse.chosen
    # A wider window that failed its chi2 test counts only if there is no narrower one.
    others = windows[chosen + 1 :] or windows[max(chosen - 1, 0) : chosen]
    shifts = [Shift.between(fit, fitter.fit(other, fit.threshold)) for other in others]
    by_window = max((shift.systematic(statistical) for shift in shifts), default=0)
    # A drift also spoils chi2, and must not count twice.
    by_misfit = max(by_size, statistical * math.sqrt(fit.misfit))
    return math.hypot(by_window, by_misfit, grid_error(fitter, collapse))


def step_across(fitter: Fitter, collapse: Collapse) -> tuple[float, float]:
    """The gaps in p and in log-odds between the points around the crossing: medians over sizes."""
    points, threshold = fitter.points[collapse.window], collapse.fit.threshold
    around = (points.p[:-1] <= threshold) & (threshold < points.p[1:])
    if not around.any():
        return float(np.ptp(points.p)), float(np.ptp(points.log_odds))
    gaps = np.median([np.diff(points.p)[around], np.diff(points.log_odds)[around]], axis=1)
    return float(gaps[0]), float(gaps[1])


def grid_error(fitter: Fitter, collapse: Collapse) -> float:
    """Interpolation errs as the square of the step, up to the error of a uniform guess."""
    gap, step = step_across(fitter, collapse)
    return gap * min(_COARSE * step**2, 12**-0.5)
