"""The status of a fitted threshold, and the note that says what to do about it."""

import numpy as np

from tqdlib.analysis.collapse import POOR_P_VALUE, Collapse, Fitter
from tqdlib.analysis.crossing import EVIDENT, locate_crossing, shared_grid
from tqdlib.analysis.systematics import Shift, grid_error, step_across
from tqdlib.arrays import Floats

_COARSE_STEP = 1.5  # in log-odds of failure
MATERIAL_DRIFT = 0.02  # as a share of the threshold
MIXED_PARITY = (
    "Even and odd sizes are mixed. They often lie on separate families of curves, which cross each "
    "other away from the threshold; fit each parity alone."
)


def mixed_parity(sizes: Floats) -> bool:
    return set(np.mod(sizes, 2)) == {0, 1}


def verdict(fitter: Fitter, collapse: Collapse, drift: Shift | None) -> tuple[str, str]:
    """The first test that `collapse` fails. `drift` is how its crossing moves as L grows."""
    fit = collapse.fit
    poor = fit.p_value < POOR_P_VALUE
    if fit.nu_at_limit:
        return "poor_fit", "The data do not determine nu; add sizes, rates or shots."
    # On a coarse grid, errors of interpolation pass for a drift.
    blur = grid_error(fitter, collapse)
    drifts = drift is not None and abs(drift.value) > EVIDENT * np.hypot(drift.noise, blur)
    if drift and drifts and (poor or abs(drift.value) > MATERIAL_DRIFT * fit.threshold):
        direction = "up" if drift.value > 0 else "down"
        return "drift", f"The crossing moves {direction} as L grows; sample larger sizes."
    if poor:
        return "poor_fit", (
            f"The curves do not collapse (chi2/dof = {fit.chi2 / fit.dof:.1f}); "
            "sample a finer grid around the crossing, or larger sizes."
        )
    if collapse.crossing.weaker_evidence < EVIDENT:
        return "weak_crossing", (
            f"On one side of the crossing the sizes differ by under {EVIDENT:g} standard "
            "deviations; widen the range of rates or add shots."
        )
    larger = fitter.curves[np.isin(fitter.curves.L, fitter.halves(collapse)[1])]
    if len(shared_grid(larger)) > 1 and locate_crossing(larger).weaker_evidence < 1:
        return "weak_crossing", (
            f"The sizes from L = {larger.sizes[0]:g} on are not seen to cross each other, so "
            "the smaller ones set this threshold; widen the range of rates or add shots."
        )
    if step_across(fitter, collapse)[1] > _COARSE_STEP:
        return "coarse_grid", (
            "The failure rate jumps between the points around the crossing, so the threshold "
            "rests on interpolation; add rates near it."
        )
    if fit.dof < 2:
        return "untested_fit", "Too few points to test the fit; add rates near the crossing."
    return "ok", ""
