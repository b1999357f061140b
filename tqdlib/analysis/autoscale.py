"""The paper's method: a data collapse by `fssa.autoscale`."""

import math
import warnings
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tqdlib.analysis.crossing import locate_crossing
from tqdlib.analysis.curves import Curves
from tqdlib.analysis.estimate import Estimate
from tqdlib.analysis.fssa_loader import load_fssa

_MIN_RATES, _MAX_RATES = 3, 9
# A probability has zeta = 0, but autoscale cannot fix a parameter, and a free zeta trades against
# the threshold. Its first step is 5 % of any non-zero start, so this one keeps zeta negligible.
_ZETA_START = 1e-12


@dataclass(frozen=True)
class Autoscale:
    """The columns of the thresholds table that fssa fills; see `fit_thresholds`."""

    fssa_status: str
    fssa_threshold: float = math.nan
    fssa_threshold_error: float = math.nan
    fssa_nu: float = math.nan


def autoscale(curves: Curves, estimate: Estimate) -> Autoscale:
    """Collapses the points that all fitted sizes share inside the window of `estimate`."""
    if math.isnan(estimate.threshold):
        return Autoscale("not_run")
    curves = curves[np.isin(curves.L, estimate.sizes)]
    grid = reduce(np.intersect1d, (curves.p[size == curves.L] for size in curves.sizes))
    grid = grid[(grid >= estimate.window_low) & (grid <= estimate.window_high)]
    grid = np.sort(grid[np.argsort(np.abs(grid - estimate.threshold))[:_MAX_RATES]])
    if len(grid) < _MIN_RATES or not grid[0] < estimate.threshold < grid[-1]:
        return Autoscale("no_common_grid")

    points = curves[np.isin(curves.p, grid)]
    shape = (len(points.sizes), len(grid))
    # fssa refuses the zero error bar of a point without failures.
    smoothed = (points.failures + 0.5) / (points.shots + 1)
    errors = np.sqrt(smoothed * (1 - smoothed) / points.shots)
    # Its tolerance is 0.01 on every parameter, so the start is scaled to 100.
    unit = locate_crossing(curves).p / 100
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = load_fssa().autoscale(
                points.sizes,
                grid / unit,
                points.rate.reshape(shape),
                errors.reshape(shape),
                rho_c0=100.0,
                nu0=1.0,
                zeta0=_ZETA_START,
            )
    except ImportError:
        return Autoscale("not_installed")
    except (ValueError, IndexError, ArithmeticError):
        return Autoscale("failed")

    threshold, error = float(result["rho"] * unit), float(result["drho"] * unit)
    if not (result["success"] and grid[0] <= threshold <= grid[-1] and result["nu"] > 0):
        return Autoscale("failed")
    if not 0 < error < math.inf:
        return Autoscale("no_error_bar", threshold, math.nan, float(result["nu"]))
    return Autoscale("ok", threshold, error, float(result["nu"]))
