"""Adds up a table with a row for each shard into stats, so that no shard counts twice."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from tqdlib.errors import InputError
from tqdlib.parameters import RESERVED, own_column
from tqdlib.sampling.counts import Counts, GradedCounts
from tqdlib.sampling.experiment import DEFAULT_EXPERIMENT
from tqdlib.sampling.rare.replicas import Replica
from tqdlib.sampling.rare.summary import summarise
from tqdlib.tables.columns import AS_ASKED, CELL, FILE_DIGEST, SHARD
from tqdlib.tables.sheet_numbers import plain_value
from tqdlib.tables.stats import (
    DIRECT,
    STATS_FORMAT_VERSION,
    count_columns,
    estimate_columns,
    stats_frame,
)

_Row = dict[str, Any]

_NAMING = {"experiment", "decoder", "decoder_version", "engine", "model_version", FILE_DIGEST}
_SPLITTING = "splitting_version"
_FIRST_WITH_DISCARDS = 3
_ADVICE = (
    "Many readers keep only the columns of a folder's first file. Join the shards with "
    "tqdlib.read_shards, or name their folder."
)


def holds_shards(rows: list[_Row]) -> bool:
    """Whether these are the rows of our shards, and not a table that merely numbers its own."""
    return bool(rows) and all(
        SHARD in row and ("format_version" in row or _named_cell(row)) for row in rows
    )


def summed_shards(rows: Iterable[_Row]) -> pd.DataFrame:
    """A row for each cell and seed. A column that a user added stays where it has one value."""
    series: dict[tuple[Any, ...], dict[Any, _Row]] = {}
    cells: dict[frozenset[Any], _Row] = {}
    for given in rows:
        row = {name: value for name, value in given.items() if plain_value(value) is not None}
        cell = _cell_of(row)
        # Replicas of all versions estimate the same rate.
        pooled = cell | ({_SPLITTING: None} if _SPLITTING in cell else {})
        key = frozenset((k, v if k == FILE_DIGEST else plain_value(v)) for k, v in pooled.items())
        if not cells.get(key):
            cells[key] = _object(row.get(AS_ASKED))
        _check_complete(row, cell)
        shards = series.setdefault((key, row.get("seed")), {})
        if _outcome(shards.setdefault((row[SHARD], cell.get(_SPLITTING)), row), cell) != _outcome(
            row, cell
        ):
            raise InputError(
                f"Two rows give different counts for shard {row[SHARD]} of "
                f"{', '.join(f'{k}={v}' for k, v in cell.items())}. "
                + ("Keep one of them, and keep the column seed." if _named_cell(row) else _ADVICE)
            )
    sums = [_sum(list(shards.values()), cells[key]) for (key, _), shards in series.items()]
    added = stats_frame(own for _, own in sums).reset_index(drop=True)
    table = stats_frame(row for row, _ in sums)
    return table.join(added.drop(columns=list(table), errors="ignore"))


def _named_cell(row: Mapping[str, Any]) -> _Row:
    cell = _object(row.get(CELL))
    return cell if "decoder_version" in cell else {}


def _object(text: object) -> _Row:
    try:
        value = json.loads(text) if isinstance(text, str) else None
    except (ValueError, RecursionError):
        value = None
    return value if isinstance(value, dict) else {}


def _cell_of(row: _Row) -> _Row:
    """Before format 3 there was no column that names it."""
    return _named_cell(row) or {"experiment": DEFAULT_EXPERIMENT} | {
        name: value
        for name, value in row.items()
        if name in (*_NAMING, _SPLITTING)
        or (name.isidentifier() and name.lower() not in {*RESERVED, AS_ASKED})
    }


def _check_complete(row: _Row, cell: _Row) -> None:
    needed = [SHARD, *(["p_log"] if _SPLITTING in cell else ["shots", "failures"])]
    on_torus = cell["experiment"] == DEFAULT_EXPERIMENT
    may_discard = row.get("format_version", _FIRST_WITH_DISCARDS) >= _FIRST_WITH_DISCARDS
    if may_discard and not on_torus and _SPLITTING not in cell:
        needed.append("discards")
    needed += ["splitting_estimates"] * (cell.get(_SPLITTING, 0) > 1)
    missing = [name for name in needed if name not in row]
    missing += [name for name in ("L", "p_x", "p_z") if on_torus and name not in cell]
    if missing:
        raise InputError(f"A shard in the table has no {missing[0]}. {_ADVICE}")


def _outcome(row: _Row, cell: _Row) -> object:
    if _SPLITTING in cell:
        return f"{row['p_log']:.8g}"  # Machines may round a logarithm differently.
    return row["shots"], row["failures"], row.get("discards", 0)


def _counts(row: _Row) -> Counts:
    numbers = {name: int(row.get(name, 0)) for name in ("shots", "failures", "x_failures")}
    numbers |= {name: int(row.get(name, 0)) for name in ("discards", "given_up")}
    counts = Counts(**numbers, seconds=row.get("seconds", 0.0))
    if "confidence" in row or not counts.kept:
        return GradedCounts(**vars(counts), confidence=row.get("confidence", ""))
    return counts


def _sum(shards: list[_Row], as_asked: _Row) -> tuple[_Row, _Row]:
    """The row of stats, and the user's own columns."""
    first = shards[0]
    row = _cell_of(first) | as_asked
    own = {
        name: value
        for name, value in first.items()
        if name not in {*RESERVED, CELL, AS_ASKED, *map(own_column, row)}
        and all(shard.get(name) == value for shard in shards)
    }
    if _SPLITTING in row:
        del row[_SPLITTING]
        replicas = [Replica(s["p_log"], 0, 0, s.get("splitting_estimates")) for s in shards]
        row |= count_columns(Counts(seconds=sum(shard.get("seconds", 0) for shard in shards)))
        row |= estimate_columns([s[_SPLITTING] for s in shards], summarise(replicas))
    else:
        counts = [_counts(shard) for shard in shards]
        row |= count_columns(sum(counts, Counts())) | DIRECT
        if not row.get("confidence") or not all(isinstance(one, GradedCounts) for one in counts):
            row.pop("confidence", None)
        if not all("x_failures" in shard for shard in shards):
            del row["x_failures"], row["z_failures"]
    return row | {"seed": first.get("seed"), "format_version": STATS_FORMAT_VERSION}, own
