"""The thresholds table: one row for each family of curves."""

import json
from dataclasses import asdict, fields
from typing import Any

import pandas as pd

from tqdlib.analysis.autoscale import Autoscale, autoscale
from tqdlib.analysis.estimate import Estimate, estimate_threshold
from tqdlib.analysis.families import Family, label_columns, split_families

_JSON_COLUMNS = ("sizes", "crossings")


def fit_thresholds(stats: pd.DataFrame, *, along_p_z: bool = False) -> pd.DataFrame:
    """Fits a threshold to each family of curves in `stats`.

    `stats` needs `L`, `p` (or `p_x` and `p_z`), `shots` and `failures`. Different sweeps,
    decoders, protocols, engines and model versions are fitted apart. `threshold_error` is one
    standard error, statistical and systematic together. Unless `status` is `ok`, `note` says
    what is wrong. docs/fits.md lists all columns. With `along_p_z`, any grid of both rates
    gets one threshold in p_z for each p_x, however few values of p_z it has.

    >>> stats = pd.DataFrame(
    ...     {
    ...         "L": [5] * 4 + [9] * 4,
    ...         "p": [0.026, 0.028, 0.032, 0.034] * 2,
    ...         "shots": 10_000,
    ...         "failures": [1436, 1699, 2339, 2717, 1085, 1485, 2638, 3393],
    ...     }
    ... )
    >>> fit = fit_thresholds(stats).iloc[0]
    >>> print(fit.status, round(fit.threshold, 4), round(fit.nu, 1))
    ok 0.03 1.0
    """
    results = [item.name for item in (*fields(Estimate), *fields(Autoscale))]
    results.sort(key=lambda name: name == "note")
    rows = [_row(family) for family in split_families(stats, along_p_z=along_p_z)]
    table = pd.DataFrame(rows, columns=[*label_columns(stats), "axis", "p_x", "p_z", *results])
    return table.astype({"dof": "Int64"})


def threshold_records(thresholds: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain JSON values: None for what is missing, and lists unpacked."""
    records = thresholds.astype(object).where(thresholds.notna(), None).to_dict("records")
    return [row | {name: json.loads(row[name]) for name in _JSON_COLUMNS} for row in records]


def _row(family: Family) -> dict[str, Any]:
    estimate = estimate_threshold(family.curves)
    row = {
        **family.columns,
        **asdict(estimate),
        **asdict(autoscale(family.curves, estimate)),
    }
    notes = [estimate.note]
    unused = [f"{size:g}" for size in family.curves.sizes if size not in estimate.sizes]
    if estimate.sizes and unused:
        notes.append(f"Left out L = {', '.join(unused)}: no usable points on both sides.")
    if family.repeats:
        notes.append(f"Left out {family.repeats} repeated row(s).")
    row["note"] = " ".join(notes).strip()
    return row | {name: json.dumps(row[name]) for name in _JSON_COLUMNS}
