"""The fit behind both sub-threshold laws: p_log = C exp(exponent * x)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, kl_div

from tqdlib.analysis.collapse import ACCEPTABLE_P_VALUE, POOR_P_VALUE
from tqdlib.analysis.curves import Curves
from tqdlib.arrays import Floats

_MAX_STEPS = 100
_SIGNIFICANT = 2.0  # standard deviations


@dataclass(frozen=True)
class Exponent:
    """The columns that the effective-distance and suppression tables share.

    C is the `prefactor`, and chi2 is the deviance. The error is statistical, times sqrt(chi2/dof)
    if the p-value of chi2 is below 0.01. A row of splitting counts as shots of equal precision.
    """

    status: str
    note: str
    value: float = math.nan
    error: float = math.nan
    prefactor: float = math.nan
    chi2_per_dof: float = math.nan
    dof: int | None = None


def fit_exponent(x: Floats, points: Curves, *, along: str) -> Exponent:
    """Maximises the likelihood of the counts, so points with few failures or none count fairly.

    `along` names what was varied, for the notes.
    """
    seen = points.failures > 0
    if len(np.unique(x[seen])) < 2:
        return Exponent(
            "too_few_points",
            f"A fit needs failures at two {along} or more; add {along} or shots, or use "
            "`method: splitting`.",
        )
    # Scaled like this, binomial counts have the variance of Poisson counts.
    scale = 1 / (1 - points.failures / (points.shots + 1))
    counts, exposure = points.failures * scale, points.shots * scale
    centre = float(np.average(x, weights=counts))
    design = np.vander(x - centre, 2)
    best = np.polyfit(x[seen] - centre, np.log(points.rate[seen]), 1, w=np.sqrt(counts[seen]))
    for _ in range(_MAX_STEPS):
        expected = exposure * np.exp(design @ best)
        covariance = np.linalg.pinv((design.T * expected) @ design)
        step = covariance @ design.T @ (counts - expected)
        reach = np.abs(design @ step).max()
        best += step / max(1, reach)
        if reach < 1e-9:
            break

    chi2, dof = max(0.0, 2 * float(kl_div(counts, expected).sum())), len(x) - 2
    p_value = float(chdtrc(dof, chi2)) if dof else 1.0
    error = math.sqrt(covariance[0, 0] * (chi2 / dof if p_value < ACCEPTABLE_P_VALUE else 1))
    value = float(best[0])
    with np.errstate(over="ignore"):
        prefactor = float(np.exp(best[1] - value * centre))
    if value < _SIGNIFICANT * error:
        verdict = "not_suppressed", "The exponent is not clearly positive; lower p or add shots."
    elif p_value < POOR_P_VALUE:
        verdict = (
            "poor_fit",
            f"The ansatz does not fit (chi2/dof = {chi2 / dof:.1f}). The exponent is a mean slope "
            f"over these {along}, and its error is scaled up by the misfit.",
        )
    elif seen.sum() < 3:
        verdict = "untested_fit", f"Failures at two {along} cannot test the ansatz; add more."
    else:
        verdict = "ok", ""
    return Exponent(*verdict, value, error, prefactor, chi2 / dof if dof else math.nan, dof)
