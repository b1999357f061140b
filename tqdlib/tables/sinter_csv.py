"""Reads the CSV format of sinter, for any code."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tqdlib.errors import InputError
from tqdlib.sampling.experiment import DEFAULT_EXPERIMENT
from tqdlib.tables.columns import (
    LABEL_COLUMNS,
    METADATA,
    POINT,
    RATE_NAMES,
    SIZE_NAMES,
    other_columns,
)
from tqdlib.tables.sheet import Row, Sheet
from tqdlib.tables.sheet_numbers import decimal_mark, read_amount, read_count, read_rate
from tqdlib.tables.sinter_metadata import Task, find_key, group_names
from tqdlib.tables.stats import STATS_FORMAT_VERSION, one_type

SINTER_COLUMNS = (
    "shots",
    "errors",
    "discards",
    "seconds",
    "decoder",
    "strong_id",
    "json_metadata",
    "custom_counts",
)
LABELS = (*LABEL_COLUMNS, "seed")
# sinter adds up rows with one strong id, but two exports of a cell hold the same shots.
# This count is 1 in each export, so it shows the mistake even after `sinter combine`.
EXPORTS = "tqdlib_exports"
_COUNTS = ("shots", "failures", "seconds", METADATA)


@dataclass
class _Total:
    """All rows of one strong id."""

    place: str
    decoder: str
    metadata: dict[str, Any]
    shots: int = 0
    failures: int = 0
    seconds: float = 0.0
    exports: int = 0


def sinter_stats(
    sheet: Sheet,
    size_key: str | None,
    rate_key: str | None,
    ignore_keys: Sequence[str],
    split_keys: Sequence[str],
) -> pd.DataFrame:
    """The stats in a sinter CSV. Rows of one strong id add up, and discards are not shots."""
    totals = _totals(sheet)
    known = {key for total in totals for key in total.metadata}
    if unknown := [key for key in (*ignore_keys, *split_keys) if key not in known]:
        raise InputError(
            f"Cannot ignore or split on {unknown[0]!r}: the keys are {', '.join(sorted(known))}."
        )
    points, tasks = [], []
    used: dict[str, set[str]] = {"L": set(), "p_x": set()}
    for total in totals:
        rest = {key: value for key, value in total.metadata.items() if key not in ignore_keys}
        forced = {key: str(rest.pop(key)) for key in split_keys if key in rest}
        point = _take_point(total, rest, size_key, rate_key, used)
        points.append(point)
        tasks.append(Task(total.decoder, point["L"], point["p_x"], rest | forced))
    names = sorted(dict.fromkeys(name for point in points for name in point), key=_COUNTS.count)
    table = pd.DataFrame({name: one_type(point.get(name) for point in points) for name in names})
    table = table.fillna({name: "" for name in LABELS if name in table})
    if "experiment" in table:
        table["experiment"] = table["experiment"].replace("", DEFAULT_EXPERIMENT)
    groups, following = group_names(tasks)
    if any(groups):
        table["group"] = table.get("group", "") + pd.Series(groups)

    twice = table.duplicated([name for name in table if name not in _COUNTS])
    if twice.any():
        raise InputError(
            f"{totals[twice.argmax()].place}: another strong id has the same decoder and metadata, "
            "so it is a different circuit. Remove one, or keep a metadata key that parts them."
        )
    notes = []
    if following:
        notes.append(
            f"Metadata taken to follow from the size or rate: {', '.join(sorted(following))}."
        )
    copies = Counter(
        tuple(row.cells.values()) for row in sheet.rows if row.cells["failures"] != "0"
    )
    if repeats := copies.total() - len(copies):
        notes.append(
            f"{repeats} row(s) repeat another exactly. They are added up, as sinter does; "
            "remove them if a file was joined to itself."
        )
    size, rate = (" or ".join(map(repr, sorted(keys))) or "none" for keys in used.values())
    notes.append(f"Read the size from the key {size}, and the error rate from {rate}.")
    table.attrs["notes"] = notes
    return table


def _totals(sheet: Sheet) -> list[_Total]:
    mark = decimal_mark(row.cells.get("seconds", "") for row in sheet.rows)
    totals: dict[str, _Total] = {}
    for row in sheet.rows:
        for column in ("decoder", "strong_id"):
            if not row.cells[column]:
                raise InputError(f"{row.place}: {column} is empty. Fill it in or remove the row.")
        fresh = _Total(row.place, row.cells["decoder"].lower(), _object(row, "json_metadata"))
        total = totals.setdefault(row.cells["strong_id"], fresh)
        if (total.decoder, total.metadata) != (fresh.decoder, fresh.metadata):
            raise InputError(
                f"{row.place} has the strong id of {total.place}, but another decoder or other "
                "metadata. Give each task an id of its own."
            )
        shots, failures, discards = (
            read_count(row, column, mark) for column in ("shots", "failures", "discards")
        )
        if failures + discards > shots:
            raise InputError(
                f"{row.place}: {failures} errors and {discards} discards cannot come from "
                f"{shots} shots. Check the columns and their thousands separators."
            )
        total.shots += shots - discards
        total.failures += failures
        total.seconds += read_amount(row, "seconds")
        exports = _object(row, "custom_counts").get(EXPORTS, 0)
        total.exports += exports if isinstance(exports, int) else 0
        if total.exports > 1:
            raise InputError(
                f"{row.place} joins several exports of one cell, which would count the same shots "
                "twice. Use the latest export alone, or join the runs with `tqd merge`."
            )
    return list(totals.values())


def _take_point(
    total: _Total,
    rest: dict[str, Any],
    size_key: str | None,
    rate_key: str | None,
    used: dict[str, set[str]],
) -> dict[str, Any]:
    """The stats row of `total`. The metadata that it takes is removed from `rest`, and the keys
    of its size and rate are added to `used`.
    """

    def take(key: str) -> tuple[Row, str]:
        return Row(total.place, {key: str(rest.pop(key))}), key

    point: dict[str, Any] = {"decoder": total.decoder}
    labels = [name for name in (LABELS if total.exports else ["seed"]) if name in rest]
    point |= {name: str(rest.pop(name)) for name in labels}
    if total.exports and "p_x" in rest and rate_key != "p":
        rest.pop("p", None)
    point |= dict.fromkeys(POINT, math.nan)
    may_lack = total.exports and "experiment" in point
    if size_key or not may_lack or "L" in rest:
        size = find_key(total.place, rest, size_key, SIZE_NAMES, "--size-key")
        point["L"] = read_count(*take(size), ".")
        used["L"].add(size)
    if rate_key or not may_lack or rest.keys() & {"p", "p_x"}:
        usual = ("p_x", "p") if total.exports else (*RATE_NAMES, "p_x", "px")
        rate = find_key(total.place, rest, rate_key, usual, "--rate-key")
        point["p_x"] = point["p_z"] = read_rate(*take(rate))
        partner = {"p_x": "p_z", "px": "pz"}.get(rate)
        if partner in rest and not rate_key:
            point["p_z"] = read_rate(*take(partner))
        used["p_x"].add(rate)
    if total.exports:
        point |= {name: rest.pop(name) for name in other_columns(rest)}
        point["format_version"] = STATS_FORMAT_VERSION
    counts = (total.shots, total.failures, total.seconds, compact_json(total.metadata))
    return point | dict(zip(_COUNTS, counts, strict=True))


def _object(row: Row, column: str) -> dict[str, Any]:
    try:
        value = json.loads(row.cells.get(column) or "null")
    except (ValueError, RecursionError):
        value = False
    if not isinstance(value, dict | None):
        raise InputError(
            f'{row.place}: {column} must be a JSON object such as {{"d": 5, "p": 0.01}}, '
            f"got {row.cells[column][:60]!r}."
        )
    return value or {}


def compact_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)
