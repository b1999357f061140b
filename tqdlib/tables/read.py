"""Reads any table that can be fitted: our stats, a table of rates, or sinter's CSV."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from tqdlib.errors import InputError
from tqdlib.tables.sheet import Row, Sheet, read_sheet
from tqdlib.tables.sheet_numbers import decimal_mark, read_amount, read_count, read_rate
from tqdlib.tables.sinter_csv import LABELS, SINTER_COLUMNS, sinter_stats

_RATES = ("p", "p_x", "p_z", "p_log")
_CASELESS = ("decoder", "protocol", "engine")
_SPELLINGS = {
    **{name: (name,) for name in (*LABELS, "p_x", "p_z", "x_failures", "method")},
    **{name: (name,) for name in SINTER_COLUMNS if name != "errors"},
    "L": ("L", "d", "distance", "size"),
    "p": ("p", "physical_error_rate"),
    "p_log": ("p_log", "logical_error_rate"),
    "failures": ("failures", "errors"),
}


def read_stats(
    path: str | os.PathLike[str],
    *,
    shots: int | None = None,
    size_key: str | None = None,
    rate_key: str | None = None,
    ignore_keys: Sequence[str] = (),
) -> pd.DataFrame:
    """Reads a Parquet or CSV file into a table that `fit_thresholds` takes.

    `shots` is the number behind each point of a table that has only rates. The keys apply to
    the metadata of a sinter CSV. `attrs["notes"]` of the result lists what the user should know
    about how the file was read.
    """
    path = Path(path)
    sheet = read_sheet(path, _SPELLINGS)
    is_sinter = "json_metadata" in sheet.headings
    _check_columns(path, sheet, is_sinter=is_sinter)
    if not sheet.rows:
        raise InputError(f"{path} has a header but no rows. Sample some points first.")
    sheet, notes = _without_estimates(path, sheet)
    if shots is not None and "shots" in sheet.headings:
        raise InputError(f"{path} has its own column of shots. Leave out --shots.")
    if shots is None and "shots" not in sheet.headings:
        raise InputError(
            f"{path} does not say how many shots each point had, which sets the error bars. "
            "Add a column `shots`, or give `tqd fit` the option --shots N."
        )
    if shots is not None and shots < 1:
        raise InputError(f"shots must be at least 1, got {shots}.")
    if is_sinter:
        return sinter_stats(sheet, size_key=size_key, rate_key=rate_key, ignore_keys=ignore_keys)
    if size_key or rate_key or ignore_keys:
        raise InputError(f"{path} has no json_metadata to take keys from. Leave out the keys.")

    mark = decimal_mark(row.cells.get(name, "") for row in sheet.rows for name in _RATES)
    table = pd.DataFrame(_point(sheet, row, mark, shots) for row in sheet.rows)
    if "decoder" in table and table["decoder"].ne("").any():
        for row in sheet.rows:
            if not row.cells["decoder"]:
                raise InputError(f"{row.place}: decoder is empty. Name it in every row.")
    table.attrs["notes"] = notes
    return table


def _without_estimates(path: Path, sheet: Sheet) -> tuple[Sheet, list[str]]:
    """Rows of splitting are no counts, and nothing may make counts of them."""
    counted = [row for row in sheet.rows if row.cells.get("method", "").lower() != "splitting"]
    if not counted:
        raise InputError(
            f"{path} holds only estimates by splitting, and no counts of shots. Read its columns "
            "p_log and p_log_error, or let the sweep's `analysis:` fit them."
        )
    left_out = len(sheet.rows) - len(counted)
    note = f"Left out {left_out} row(s) of splitting, which are estimates and not counts of shots."
    return replace(sheet, rows=counted), [note] if left_out else []


def _check_columns(path: Path, sheet: Sheet, *, is_sinter: bool) -> None:
    has = sheet.headings.keys()
    if is_sinter:
        needs = {name: name in has for name in ("shots", "discards", "decoder", "strong_id")}
        needs["errors"] = "failures" in has
    else:
        needs = {
            "L": "L" in has,
            "p (or p_x and p_z)": "p" in has or "p_x" in has,
            "failures (or p_log)": "failures" in has or "p_log" in has,
        }
    if missing := [name for name, present in needs.items() if not present]:
        found = ", ".join(map(repr, [*sheet.headings.values(), *sheet.other_headings]))
        raise InputError(
            f"{path} lacks the column {', and '.join(missing)}. Its header reads {found[:300]}. "
            "Name the columns so, and separate them by commas, semicolons or tabs."
        )


def _point(sheet: Sheet, row: Row, mark: str | None, shots: int | None) -> dict[str, Any]:
    def rate(*columns: str) -> float:
        column = next(name for name in columns if name in row.cells)
        return read_rate(row, column, percent=sheet.in_percent(column))

    point: dict[str, Any] = {name: row.cells[name] for name in LABELS if name in row.cells}
    point |= {name: point[name].lower() for name in _CASELESS if name in point}
    for name in point.keys() & {"seed", "model_version"}:
        point[name] = re.sub(r"[.,]0+$", "", point[name])  # 1.0 is the seed 1, not a second one
    point |= {"L": read_count(row, "L", mark), "p_x": rate("p_x", "p")}
    point["p_z"] = rate("p_z", "p", "p_x")
    point["shots"] = shots or read_count(row, "shots", mark)
    if "discards" in row.cells:
        point["shots"] -= read_count(row, "discards", mark)
    if "failures" in row.cells:
        point["failures"] = read_count(row, "failures", mark)
    else:
        point["failures"] = rate("p_log") * point["shots"]
    if point["L"] < 1:
        raise InputError(f"{row.place}: L must be at least 1, got {point['L']}.")
    if not 0 <= point["failures"] <= point["shots"]:
        raise InputError(
            f"{row.place}: {point['failures']} failures cannot come from {point['shots']} shots. "
            "Check the columns and their thousands separators."
        )
    if row.cells.get("x_failures"):
        point["x_failures"] = read_count(row, "x_failures", mark)
    if "seconds" in row.cells:
        point["seconds"] = read_amount(row, "seconds")
    return point
