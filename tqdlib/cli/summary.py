"""The short threshold table that ends a run and opens its report."""

import math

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
        fixed = "".join(f" at {p} = {fit[p]:g}" for p in ("p_x", "p_z") if math.isfinite(fit[p]))
        fit["decoder"] += fixed
        rows.append([*(fit[label] for label in _LABELS), fit["status"], threshold, nu])
        if fit["note"]:
            notes.append(f"{fit['sweep']}, {fit['decoder']}: {fit['note']}")
    return "\n".join([aligned(rows, text_columns=len(_LABELS) + 1), *notes, ""])
