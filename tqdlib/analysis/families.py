"""Splits a stats table into the families of curves that each have one threshold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.equivalent import REPORTED, with_equivalent_counts
from tqdlib.errors import InputError
from tqdlib.tables.columns import LABEL_COLUMNS

_POINT = ["L", "p_x", "p_z"]
_COUNTS = ["shots", "failures"]
_ENOUGH_TO_SWEEP = 4


@dataclass(frozen=True)
class Family:
    """Curves that differ only in size.

    `axis` is `p`, `p_x` or `p_z`; for the last two, `fixed` holds the other rate by its name.
    `repeats` counts the rows that were left out as exact copies.
    """

    labels: dict[str, Any]
    axis: str
    fixed: dict[str, float]
    curves: Curves
    repeats: int

    @property
    def columns(self) -> dict[str, Any]:
        """What tells the family's rows from the others in a table of fits."""
        return {**self.labels, "axis": self.axis, "p_x": math.nan, "p_z": math.nan, **self.fixed}


def label_columns(stats: pd.DataFrame) -> list[str]:
    return [name for name in LABEL_COLUMNS if name in stats or name == "decoder"]


def split_families(stats: pd.DataFrame, *, along_p_z: bool = False) -> list[Family]:
    """The families in `stats`, in order of appearance. Rows without shots are left out.

    The grid decides which rate is the swept one, unless `along_p_z` does.
    """
    if stats.empty:
        return []
    table = _checked(stats)
    names = label_columns(table)
    families = []
    for values, rows in table[table["shots"] > 0].groupby(names, sort=False, dropna=False):
        labels = dict(zip(names, values, strict=True))
        for axis, fixed, swept in _sweeps(rows, str(labels["decoder"]), along_p_z):
            distinct = _without_repeats(swept, labels)
            curves = _pooled(distinct, "p_z" if axis == "p_z" else "p_x")
            families.append(Family(labels, axis, fixed, curves, len(swept) - len(distinct)))
    return families


def _checked(stats: pd.DataFrame) -> pd.DataFrame:
    table = with_equivalent_counts(stats.reset_index(drop=True))
    if "p_x" not in table and "p" in table:
        table = table.assign(p_x=table["p"])
    missing = [name for name in ("L", "p_x", *_COUNTS) if name not in table]
    if missing:
        raise InputError(
            f"The table has no column {', '.join(missing)}. "
            "A fit needs L, p (or p_x and p_z), shots and failures."
        )
    if "p_z" not in table:
        table = table.assign(p_z=table["p_x"])
    if "decoder" not in table:
        table = table.assign(decoder="")
    numbers = table[_POINT + _COUNTS].apply(pd.to_numeric, errors="coerce").astype(float)
    rules = {
        "L > 0": numbers["L"] > 0,
        "0 <= p <= 1": numbers["p_x"].between(0, 1) & numbers["p_z"].between(0, 1),
        "0 <= failures <= shots": numbers["failures"].between(0, numbers["shots"]),
        "finite numbers": numbers.abs().max(axis=1) < np.inf,
    }
    for rule, holds in rules.items():
        if not holds.all():
            row = table[~holds].iloc[0]
            values = ", ".join(f"{name}={row[name]}" for name in _POINT + _COUNTS)
            raise InputError(f"A fit needs {rule}, but a row has {values}.")
    # Rounding joins 0.03 and 0.030000000000000002 into one point.
    rates = {name: [float(f"{p:.12g}") for p in numbers[name]] for name in ("p_x", "p_z")}
    return table.assign(**{name: numbers[name] for name in ("L", *_COUNTS)}).assign(**rates)


def _sweeps(
    rows: pd.DataFrame, decoder: str, along_p_z: bool
) -> Iterator[tuple[str, dict[str, float], pd.DataFrame]]:
    x_only = "+" not in decoder and (rows["p_z"] == 0).all()
    if x_only or (not along_p_z and (rows["p_x"] == rows["p_z"]).all()):
        yield "p", {}, rows
        return
    z_values = rows.groupby("p_x")["p_z"].nunique().max()
    x_values = rows.groupby("p_z")["p_x"].nunique().max()
    along_p_z = along_p_z or z_values >= min(x_values, _ENOUGH_TO_SWEEP)
    axis, other = ("p_z", "p_x") if along_p_z else ("p_x", "p_z")
    for value in sorted(set(rows[other])):
        yield axis, {other: value}, rows[rows[other] == value]


def _without_repeats(rows: pd.DataFrame, labels: dict[str, Any]) -> pd.DataFrame:
    """Only rows with different seeds are known to hold different shots."""
    seeded = "seed" in rows and rows["seed"].notna().all() and rows["seed"].ne("").all()
    sample = _POINT + (["seed"] if seeded else [])
    distinct = rows.drop_duplicates(sample + _COUNTS)
    clashes = distinct[distinct.duplicated(sample)]
    if len(clashes):
        point = [f"{name}={clashes[name].iloc[0]:g}" for name in _POINT]
        where = ", ".join([f"{name}={value}" for name, value in labels.items() if value] + point)
        raise InputError(
            f"Several rows give different counts for {where}, and may hold the same shots. "
            "Keep one of them, or tell them apart: a `seed` column adds up independent runs, "
            "and a `group` column fits different experiments separately."
        )
    return distinct


def _pooled(rows: pd.DataFrame, swept: str) -> Curves:
    groups = rows.groupby(["L", swept])
    points = groups[_COUNTS].sum().reset_index()
    L, p, shots, failures = (points[name].to_numpy(dtype=float) for name in ("L", swept, *_COUNTS))
    alone = groups.size().to_numpy()[:, None] == 1
    reported = np.where(alone, groups[REPORTED].first().to_numpy(dtype=float), np.nan)
    return Curves(L, p, shots, failures, reported)
