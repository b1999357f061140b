"""Scaling below threshold: the effective distance, and the suppression with size."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from tqdlib.analysis.exponent import Exponent, fit_exponent
from tqdlib.analysis.families import Family, label_columns, split_families

_QUALITY = ["prefactor", "chi2_per_dof", "dof"]
_OVERHEAD = ["overhead", "overhead_error", "overhead_reference"]


def fit_effective_distance(stats: pd.DataFrame) -> pd.DataFrame:
    """Fits p_log = C p^d_eff to each size of each family of curves.

    >>> counts = {"L": 5, "p": [0.01, 0.02, 0.04], "shots": 10**6, "failures": [100, 800, 6400]}
    >>> fit = fit_effective_distance(pd.DataFrame(counts)).iloc[0]
    >>> print(fit.status, round(fit.d_eff, 2), round(fit.d_eff_error, 2))
    ok 3.0 0.04
    """
    rows = []
    for family in split_families(stats):
        curves = family.curves
        for size in curves.sizes:
            points = curves[(size == curves.L) & (curves.p > 0)]
            fit = fit_exponent(np.log(points.p), points, along="rates")
            place = {"L": int(size), "rates": json.dumps(points.p.tolist())}
            rows.append(_row(family, fit, "d_eff") | place)
    return _table(rows, stats, ["L", "status", "d_eff", "d_eff_error", *_QUALITY, "rates"])


def fit_suppression(stats: pd.DataFrame) -> pd.DataFrame:
    """Fits p_log = C p^(alpha L) at each rate of each family of curves.

    `overhead` is (alpha of `global` / alpha)^3: by how much the spacetime volume must grow to
    reach the failure rate of `global`, in the limit of large L.

    >>> counts = {"L": [3, 5, 7], "p": 0.01, "shots": 10**6, "failures": [10000, 1000, 100]}
    >>> fit = fit_suppression(pd.DataFrame(counts)).iloc[0]
    >>> print(fit.status, round(fit.alpha, 3), round(fit.alpha_error, 3))
    ok 0.25 0.003
    """
    rows = []
    for family in split_families(stats):
        curves = family.curves
        for p in np.unique(curves.p[(curves.p > 0) & (curves.p < 1)]):
            points = curves[curves.p == p]
            fit = fit_exponent(points.L * math.log(p), points, along="sizes")
            place = {"p": p, "sizes": json.dumps([int(size) for size in points.L])}
            rows.append(_row(family, fit, "alpha") | place)
    for row in rows:
        row.update(_overhead(row, _reference(row, rows, label_columns(stats))))
    results = ["p", "status", "alpha", "alpha_error", *_QUALITY, *_OVERHEAD, "sizes"]
    return _table(rows, stats, results)


def _row(family: Family, fit: Exponent, exponent: str) -> dict[str, Any]:
    return family.columns | asdict(fit) | {exponent: fit.value, f"{exponent}_error": fit.error}


def _table(rows: list[dict[str, Any]], stats: pd.DataFrame, results: list[str]) -> pd.DataFrame:
    columns = [*label_columns(stats), "axis", "p_x", "p_z", *results, "note"]
    return pd.DataFrame(rows, columns=columns).astype({"dof": "Int64"})


def _reference(
    row: dict[str, Any], rows: list[dict[str, Any]], labels: list[str]
) -> dict[str, Any] | None:
    """`global` at the same point: with the same Z decoder, or else the only one that has any."""
    x_name, plus, z_name = str(row["decoder"]).partition("+")
    if x_name == "global":
        return None
    shared = [name for name in (*labels, "axis", "p", "p_x", "p_z") if "decoder" not in name]
    peers = [
        other
        for other in rows
        if str(other["decoder"]).partition("+")[:2] == ("global", plus)
        and all(str(other[name]) == str(row[name]) for name in shared)
    ]
    alike = [other for other in peers if other["decoder"] == f"global{plus}{z_name}"] or peers
    return alike[0] if len(alike) == 1 else None


def _overhead(row: dict[str, Any], reference: dict[str, Any] | None) -> dict[str, Any]:
    if reference is None:
        return {}
    if {row["status"], reference["status"]} & {"too_few_points", "not_suppressed"}:
        return {}
    overhead = (reference["alpha"] / row["alpha"]) ** 3
    relative = math.hypot(*(fit["alpha_error"] / fit["alpha"] for fit in (row, reference)))
    caveat = f" The overhead rests on a fit of {reference['decoder']} that is flagged."
    return {
        "overhead": overhead,
        "overhead_error": 3 * overhead * relative,
        "overhead_reference": reference["decoder"],
        "note": (row["note"] + ("" if reference["status"] == "ok" else caveat)).strip(),
    }
