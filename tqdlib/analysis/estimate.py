"""One family's threshold: the fit, its error budget, and the verdict on it."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from tqdlib.analysis.bootstrap import ACCEPTABLE_P_VALUE, POOR_P_VALUE, Bootstrap, Shift
from tqdlib.analysis.crossing import Crossing, locate_crossing, shared_grid
from tqdlib.analysis.curves import Curves
from tqdlib.analysis.scaling import NU_RANGE, ScalingFit, fit_scaling, spread
from tqdlib.analysis.windows import candidate_windows
from tqdlib.arrays import Bits

_HINT, _EVIDENT = 2.0, 3.0  # standard deviations
_COARSE_STEP = 1.5  # in log-odds of failure
_MATERIAL_DRIFT = 0.02  # as a share of the threshold


@dataclass(frozen=True)
class Estimate:
    """The columns of the thresholds table that the scaling fit fills; see docs/fits.md."""

    status: str
    note: str
    threshold: float = math.nan
    threshold_error: float = math.nan
    statistical_error: float = math.nan
    systematic_error: float = math.nan
    nu: float = math.nan
    nu_error: float = math.nan
    chi2_per_dof: float = math.nan
    dof: int | None = None
    drift: float = math.nan
    window_low: float = math.nan
    window_high: float = math.nan
    sizes: list[float] = field(default_factory=list)
    crossings: list[dict[str, Any]] = field(default_factory=list)


def estimate_threshold(curves: Curves) -> Estimate:
    """Fits the threshold of `curves`, or says why they show none."""
    if len(curves.sizes) < 2:
        return Estimate("one_size", f"Only L = {curves.sizes[0]:g}; a threshold needs two sizes.")
    if len(shared_grid(curves)) < 2:
        return Estimate("too_few_points", "No two sizes share a range of rates; sample more rates.")
    crossing = locate_crossing(curves)
    sides = (crossing.evidence_below, crossing.evidence_above)
    if min(sides) < _HINT or max(sides) < _EVIDENT:
        return Estimate("no_crossing", _why_no_crossing(crossing))
    windows = candidate_windows(curves, crossing.p)
    if not windows:
        return Estimate(
            "too_few_points",
            f"The curves change order near {crossing.p:.2g}, but too few points there have both "
            "failures and successes; sample a finer grid or more shots.",
        )
    rough = fit_scaling(curves[windows[0]], start=crossing.p)
    recentred = candidate_windows(curves, rough.threshold)
    if recentred:
        return _fitted(Bootstrap(curves), recentred, rough.threshold, min(sides))
    return _fitted(Bootstrap(curves), windows, crossing.p, min(sides))


def _why_no_crossing(crossing: Crossing) -> str:
    if crossing.evidence_below >= _EVIDENT:
        return "Larger sizes fail less, and never clearly more; add higher rates or more shots."
    if crossing.evidence_above >= _EVIDENT:
        return "Larger sizes fail more, and never clearly less; add lower rates or more shots."
    return "The sizes do not differ beyond noise; widen the range of rates or add shots."


def _fitted(bootstrap: Bootstrap, windows: list[Bits], start: float, evidence: float) -> Estimate:
    chosen = bootstrap.choose(windows, start)
    fit, points = bootstrap.fit(windows[chosen], start), bootstrap.curves[windows[chosen]]
    low, high = float(points.p.min()), float(points.p.max())
    if not low < fit.threshold < high:
        return Estimate(
            "no_crossing",
            "The fit puts the crossing outside its points; widen the range of rates or add shots.",
        )

    # A wider window that failed its chi2 test counts only if there is no narrower one.
    others = windows[chosen + 1 :] or windows[max(chosen - 1, 0) : chosen]
    shifts = [Shift.between(fit, bootstrap.fit(other, start)) for other in others]
    window_error = max((shift.systematic for shift in shifts), default=0)
    drift = _drift(bootstrap, windows, fit.threshold)
    statistical = spread(fit.replica_thresholds)
    misfit = (
        statistical * math.sqrt(fit.chi2 / fit.dof - 1) if fit.p_value < ACCEPTABLE_P_VALUE else 0
    )
    systematic = math.hypot(window_error, misfit, drift.systematic if drift else 0)
    return Estimate(
        *_verdict(fit, drift, evidence, _step_across(points, fit.threshold)),
        threshold=fit.threshold,
        threshold_error=math.hypot(statistical, systematic),
        statistical_error=statistical,
        systematic_error=systematic,
        nu=fit.nu,
        nu_error=spread(fit.replica_nus),
        chi2_per_dof=fit.chi2 / fit.dof if fit.dof > 0 else math.nan,
        dof=fit.dof,
        drift=drift.value if drift else math.nan,
        window_low=low,
        window_high=high,
        sizes=[_plain(size) for size in points.sizes],
        crossings=[
            _pair_crossing(bootstrap, windows, fit.threshold, pair)
            for pair in pairwise(points.sizes)
        ],
    )


def _drift(bootstrap: Bootstrap, windows: list[Bits], start: float) -> Shift | None:
    """How far the threshold moves from the smaller half of the sizes to the larger half."""
    sizes = bootstrap.curves[windows[0]].sizes
    if len(sizes) < 3:
        return None
    half = (len(sizes) + 1) // 2
    return Shift.between(
        bootstrap.fit_sizes(windows, start, sizes[:half]),
        bootstrap.fit_sizes(windows, start, sizes[-half:]),
    )


def _pair_crossing(
    bootstrap: Bootstrap, windows: list[Bits], start: float, pair: tuple[float, float]
) -> dict[str, Any]:
    fit = bootstrap.fit_sizes(windows, start, pair)
    p = bootstrap.curves.p[windows[0]]
    inside = p.min() <= fit.threshold <= p.max()
    return {
        "sizes": [_plain(size) for size in pair],
        "p": fit.threshold if inside else None,
        "error": spread(fit.replica_thresholds) if inside else None,
    }


def _plain(size: float) -> float:
    return int(size) if size == int(size) else float(size)


def _step_across(points: Curves, threshold: float) -> float:
    """The median over sizes of the jump in log-odds between the points around `threshold`."""
    around = (points.p[:-1] <= threshold) & (threshold < points.p[1:])
    return float(np.median(np.diff(points.log_odds)[around])) if around.any() else math.inf


def _verdict(fit: ScalingFit, drift: Shift | None, evidence: float, step: float) -> tuple[str, str]:
    poor = fit.p_value < POOR_P_VALUE
    drifts = drift is not None and abs(drift.value) > _EVIDENT * drift.noise
    if drift and drifts and (poor or abs(drift.value) > _MATERIAL_DRIFT * fit.threshold):
        return "drift", (
            f"The crossing moves {'up' if drift.value > 0 else 'down'} by "
            f"{abs(drift.value) / fit.threshold:.1%} of its value from the smaller sizes to the "
            "larger; the limit of large L may lie outside the error bar."
        )
    if poor:
        return "poor_fit", (
            f"The curves do not collapse (chi2/dof = {fit.chi2 / fit.dof:.1f}); "
            "sample a finer grid around the crossing, or larger sizes."
        )
    if evidence < _EVIDENT:
        return "weak_crossing", (
            f"On one side of the crossing the sizes differ by under {_EVIDENT:g} standard "
            "deviations; widen the range of rates or add shots."
        )
    if step > _COARSE_STEP:
        return "coarse_grid", (
            "The failure rate jumps between the points around the crossing, so the threshold "
            "rests on interpolation; add rates near it."
        )
    if fit.dof < 2:
        return "untested_fit", "Too few points to test the fit; add rates near the crossing."
    if not NU_RANGE[0] * 1.01 < fit.nu < NU_RANGE[1] * 0.99:
        return "poor_fit", "The data do not determine nu; add sizes or shots."
    if drift is None:
        return "ok", "Two sizes cannot show whether the crossing drifts with L."
    if (unseen := _EVIDENT * drift.noise / fit.threshold) > _MATERIAL_DRIFT:
        return "ok", (
            f"This is the crossing of these sizes; a drift with L of up to {unseen:.0%} of its "
            "value could go unnoticed."
        )
    return "ok", ""
