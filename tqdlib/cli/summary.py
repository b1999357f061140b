"""The short tables of fits that end a run and open its report."""

import math
from typing import Any

import pandas as pd

from tqdlib.analysis.rounding import with_error
from tqdlib.cli.messages import aligned

_LABELS = ("sweep", "decoder", "protocol", "engine")


def threshold_summary(thresholds: pd.DataFrame) -> str:
    if thresholds.empty:
        return "No sweep asks for a threshold.\n"
    rows, notes = [[*_LABELS, "status", "threshold", "nu"]], []
    for fit in thresholds.to_dict("records"):
        threshold = nu = "-"
        if math.isfinite(fit["threshold"]):
            percent = with_error(100 * fit["threshold"], 100 * fit["threshold_error"])
            threshold = f"{fit['axis']} = {percent} %"
        if math.isfinite(fit["nu"]):
            nu = with_error(fit["nu"], fit["nu_error"])
        fit["decoder"] += _fixed_rate(fit)
        rows.append([*(fit[label] for label in _LABELS), fit["status"], threshold, nu])
        if fit["note"]:
            notes.append(f"{fit['sweep']}, {fit['decoder']}: {fit['note']}")
    return "\n".join([aligned(rows, text_columns=len(_LABELS) + 1), *notes, ""])


def exponent_summary(fits: pd.DataFrame, exponent: str) -> str:
    """The table of the fits below threshold whose exponent is `d_eff` or `alpha`."""
    fixed, *results = ("L", "d_eff") if exponent == "d_eff" else ("p", "alpha", "overhead")
    rows, notes = [[*_LABELS, "status", fixed, *results]], []
    for fit in fits.to_dict("records"):
        fit["decoder"] += _fixed_rate(fit)
        found = [
            with_error(fit[name], fit[f"{name}_error"]) if math.isfinite(fit[name]) else "-"
            for name in results
        ]
        rows.append([*(fit[label] for label in _LABELS), fit["status"], f"{fit[fixed]:g}", *found])
        if fit["note"]:
            notes.append(
                f"{fit['sweep']}, {fit['decoder']}, {fixed} = {fit[fixed]:g}: {fit['note']}"
            )
    return "\n".join([aligned(rows, text_columns=len(_LABELS) + 1), *notes, ""])


def _fixed_rate(fit: dict[str, Any]) -> str:
    return "".join(f" at {p} = {fit[p]:g}" for p in ("p_x", "p_z") if math.isfinite(fit[p]))
