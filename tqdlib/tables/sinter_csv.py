"""Stats to and from the CSV format of sinter."""

import csv
import hashlib
import io
import json
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tqdlib.errors import InputError
from tqdlib.tables.columns import LABEL_COLUMNS
from tqdlib.tables.sheet import Row, Sheet
from tqdlib.tables.sheet_numbers import decimal_mark, read_amount, read_count, read_rate
from tqdlib.tables.sinter_metadata import RATE_KEYS, SIZE_KEYS, Task, find_key, group_names
from tqdlib.text import read_text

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
_EXPORTS = "tqdlib_exports"


def sinter_text(stats: pd.DataFrame) -> str:
    """A table from `read_stats` as sinter CSV, with one strong id for each sweep, cell and seed."""
    lines: dict[str, list[Any]] = {}
    for point in stats.to_dict("records"):
        metadata = {name: point[name] for name in ("L", "p_x", "p_z", *LABELS) if name in point}
        decoder = metadata.pop("decoder", "") or "unnamed"
        if point["p_x"] == point["p_z"] or (point["p_z"] == 0 and "+" not in decoder):
            metadata["p"] = point["p_x"]
        for name in ("seed", "model_version"):
            if str(metadata.get(name)).isdecimal():
                metadata[name] = int(metadata[name])
        failures = round(point["failures"])
        counts = {_EXPORTS: 1}
        if pd.notna(point.get("x_failures")):
            counts["x_failures"] = int(point["x_failures"])
            counts["z_failures"] = failures - counts["x_failures"]
        strong_id = hashlib.sha256(_json([decoder, metadata]).encode()).hexdigest()
        # The apostrophe keeps a spreadsheet from running the name as a formula.
        name = f"'{decoder}" if decoder[0] in "=+-@" else decoder
        line = [point["shots"], failures, 0, point.get("seconds", 0.0), name, strong_id]
        if lines.setdefault(strong_id, [*line, _json(metadata), _json(counts)])[:2] != line[:2]:
            raise InputError(
                f"Several rows give different counts for {decoder} at {_json(metadata)}, and may "
                "hold the same shots. Keep one, or give independent runs a `seed` column."
            )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([SINTER_COLUMNS, *lines.values()])
    return text.getvalue()


def check_replaceable(path: Path) -> None:
    """Refuses to overwrite anything but an earlier export, such as a file of `sinter collect`."""
    if not os.path.exists(path) or (path.is_file() and path.stat().st_size == 0):
        return
    try:
        rows = read_text(path).splitlines()[1:] if path.is_file() else []
    except InputError:
        rows = []
    if not rows or not all(_EXPORTS in row for row in rows):
        raise InputError(f"{path} exists and is not an earlier export. Name a new file.")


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
    sheet: Sheet, *, size_key: str | None, rate_key: str | None, ignore_keys: Sequence[str]
) -> pd.DataFrame:
    """The stats in a sinter CSV. Rows of one strong id add up, and discards are not shots."""
    totals = _totals(sheet)
    known = {key for total in totals for key in total.metadata}
    if unknown := [key for key in ignore_keys if key not in known]:
        raise InputError(f"Cannot ignore {unknown[0]!r}: the keys are {', '.join(sorted(known))}.")
    points, tasks = [], []
    for total in totals:
        rest = {key: value for key, value in total.metadata.items() if key not in ignore_keys}
        point = _take_point(total, rest, size_key, rate_key)
        points.append(point)
        tasks.append(Task(total.decoder, point["L"], point["p_x"], rest))
    table = pd.DataFrame(points).fillna("")
    groups, following = group_names(tasks)
    if any(groups):
        table["group"] = table.get("group", "") + pd.Series(groups)

    twice = table.duplicated([name for name in ("L", "p_x", "p_z", *LABELS) if name in table])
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
        exports = _object(row, "custom_counts").get(_EXPORTS, 0)
        total.exports += exports if isinstance(exports, int) else 0
        if total.exports > 1:
            raise InputError(
                f"{row.place} joins several exports of one cell, which would count the same shots "
                "twice. Use the latest export alone, or join the runs with `tqd merge`."
            )
    return list(totals.values())


def _take_point(
    total: _Total, rest: dict[str, Any], size_key: str | None, rate_key: str | None
) -> dict[str, Any]:
    """The stats row of `total`. The metadata that it uses is removed from `rest`."""

    def take(key: str) -> tuple[Row, str]:
        return Row(total.place, {key: str(rest.pop(key))}), key

    point: dict[str, Any] = {"decoder": total.decoder}
    if total.exports:
        point |= {name: str(rest.pop(name)) for name in LABELS if name in rest}
        if not rate_key:
            rest.pop("p", None)
    elif "seed" in rest:
        point["seed"] = str(rest.pop("seed"))
    size = find_key(total.place, rest, size_key, SIZE_KEYS, "--size-key")
    point["L"] = read_count(*take(size), ".")
    rate = find_key(total.place, rest, rate_key, RATE_KEYS, "--rate-key")
    point["p_x"] = point["p_z"] = read_rate(*take(rate))
    partner = {"p_x": "p_z", "px": "pz"}.get(rate)
    if partner in rest and not rate_key:
        point["p_z"] = read_rate(*take(partner))
    return point | {"shots": total.shots, "failures": total.failures, "seconds": total.seconds}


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


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=True)
