"""Each published number beside ours, with a verdict.

`paper` and `ours` have their errors in `paper_error` and `ours_error`, and data/README.md explains
`paper_error_source`. `L` and `p` place the number; for a `z_threshold`, `p` is p_X. The verdict is
`not_measured` if no fit has a value, and is no firmer than its `fit_status`.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tqdlib.analysis.families import label_names
from tqdlib.paper.published import paper_numbers, paper_protocol
from tqdlib.tables.columns import other_columns

# For each quantity: the table that has it, its column there, and the rate that is swept.
_SOURCES = {
    "threshold": ("thresholds", "threshold", "p"),
    "z_threshold": ("thresholds", "threshold", "p_z"),
    "d_eff": ("effective_distance", "d_eff", "p"),
    "alpha": ("suppression", "alpha", "p"),
    "overhead": ("suppression", "overhead", "p"),
}
_PAPER_COLUMNS = {"value": "paper", "error": "paper_error", "error_source": "paper_error_source"}
_OURS = ["ours", "ours_error", "verdict", "fit_status", "sweep", "engine"]
_COMPATIBLE = 2.0  # combined standard errors


def verdict(ours: float, ours_error: float, paper: float, paper_error: float) -> str:
    """
    >>> [verdict(ours, 0.1, 2.5, 0.1) for ours in (2.55, 2.7, 2.8, math.nan)]
    ['agrees', 'compatible', 'disagrees', 'not_measured']
    """
    if math.isnan(ours):
        return "not_measured"
    if abs(ours - paper) <= paper_error:
        return "agrees"
    if abs(ours - paper) <= _COMPATIBLE * math.hypot(ours_error, paper_error):
        return "compatible"
    return "disagrees"


def compare_numbers(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each published number and each fit of it in a run's `tables`, at least one."""
    numbers = paper_numbers().rename(columns=_PAPER_COLUMNS)
    rows = []
    for number in numbers.to_dict("records"):
        fits = fits_of(number, tables)
        rows += [number | _ours(number, fit, tables) for fit in fits]
        if not fits:
            rows.append(number | {"verdict": "not_measured"})
    table = pd.DataFrame(rows, columns=[*numbers.columns, *_OURS])
    return table.astype({"L": "Int64", "ours": float, "ours_error": float})


def fits_of(number: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    """The fits that measure `number`: found by what they hold, whatever their sweep is called."""
    name, _, axis = _SOURCES[number["quantity"]]
    if name not in tables or tables[name].empty:
        return []
    fits = tables[name]
    if "protocol" not in fits:
        return []
    same = fits["protocol"] == paper_protocol(number["decoder"])
    same &= (fits["decoder"] == number["decoder"]) & (fits["axis"] == axis)
    same &= fits[other_columns(label_names(fits))].isna().all(axis=1)
    if pd.notna(number["L"]):
        same &= fits["L"] == number["L"]
    if pd.notna(number["p"]):
        same &= np.isclose(fits["p_x" if axis == "p_z" else "p"], number["p"], atol=0)
    return list(fits[same].to_dict("records"))


def _ours(
    number: Mapping[str, Any], fit: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    column = _SOURCES[number["quantity"]][1]
    value, error, status = float(fit[column]), float(fit[f"{column}_error"]), fit["status"]
    if column == "overhead" and status == "ok":
        references = fits_of({**number, "decoder": "global"}, tables)
        alike = (r for r in references if all(r[key] == fit[key] for key in ("sweep", "engine")))
        status = next((reference["status"] for reference in alike), "no_reference")
    return {
        "ours": value,
        "ours_error": error,
        "verdict": verdict(value, error, number["paper"], number["paper_error"]),
        "fit_status": status,
        "sweep": fit["sweep"],
        "engine": fit["engine"],
    }
