"""Our stats table, with one row for each sweep and cell: its rows, its files and its versions."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from tqdlib.atomic import atomic_path
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.counts import Counts, GradedCounts
from tqdlib.sampling.experiment import DEFAULT_EXPERIMENT
from tqdlib.sampling.rare.summary import Summary
from tqdlib.sampling.shards import MODEL_VERSION
from tqdlib.tables.columns import appended_columns, cell_columns, fixed_columns
from tqdlib.tables.sheet import as_text

STATS_FORMAT_VERSION = 3

DIRECT = {"method": "direct", "method_version": 0, "replicas": 0}


def stats_row(
    sweep: str, cell: Cell, counts: Counts, *, seed: int, complete: bool
) -> dict[str, Any]:
    """The row of a cell that was sampled directly. `stats_frame` makes a table of such rows."""
    return {
        "sweep": sweep,
        **cell.columns,
        **count_columns(counts),
        "seed": seed,
        "model_version": MODEL_VERSION,
        "decoder_version": cell.decoder_version,
        "complete": complete,
        "format_version": STATS_FORMAT_VERSION,
        **DIRECT,
        **cell.definition.costs(cell, counts.given_up / max(counts.shots, 1)),
    }


def count_columns(counts: Counts) -> dict[str, Any]:
    return {
        "shots": counts.shots,
        "failures": counts.failures,
        "x_failures": counts.x_failures,
        "z_failures": counts.failures - counts.x_failures,
        "discards": counts.discards,
        **({"given_up": counts.given_up} if counts.given_up else {}),
        "seconds": counts.seconds,
        **({"confidence": counts.confidence} if isinstance(counts, GradedCounts) else {}),
    }


def estimate_columns(versions: Sequence[int], summary: Summary) -> dict[str, Any]:
    """What a row of splitting has in place of counts. Each of its replicas has a version."""
    head = {"method": "splitting", "method_version": max(versions), "replicas": len(versions)}
    return head | summary.columns()


def stats_frame(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """A table of rows that may have different parameters, which are empty where a row has none.

    >>> print(stats_frame([{"L": 5, "shots": 9}, {"L": 7, "rounds": 3, "shots": 9}]).to_csv())
    ,L,rounds,shots
    0,5,,9
    1,7,3,9
    <BLANKLINE>
    """
    records = list(rows)
    names = dict.fromkeys(name for row in records for name in row)
    order = dict.fromkeys(["sweep", "experiment", *cell_columns(names), *fixed_columns(names)])
    return pd.DataFrame(
        {name: one_type([row.get(name) for row in records]) for name in order if name in names}
    )


def one_type(values: Iterable[Any]) -> pd.Series:
    """A column that Parquet can hold. Whole numbers stay whole, and among text they are text."""
    values = [None if pd.isna(value) else value for value in values]
    given = [value for value in values if value is not None]
    gaps = len(given) < len(values)
    if given and all(isinstance(value, bool) for value in given):
        return pd.Series(values, dtype="boolean" if gaps else bool)
    if any(isinstance(value, bool) or not isinstance(value, Real) for value in given):
        return pd.Series([None if value is None else str(value) for value in values], dtype="str")
    if given and all(isinstance(value, Integral) and abs(int(value)) < 2**63 for value in given):
        return pd.Series(values, dtype="Int64" if gaps else "int64")
    return pd.Series(values, dtype=float)


def current_format(stats: pd.DataFrame, source: object = "The table") -> pd.DataFrame:
    """Our stats in the current format.

    Format 2 had no discards. Format 1 also had one experiment, and at first one method.

    Args:
        stats: a table that any version of tqdlib wrote.
        source: names the table in the message that refuses a newer format.
    """
    check_format(stats.get("format_version", []), source)
    added = {"experiment": DEFAULT_EXPERIMENT, "discards": 0, **DIRECT}
    table = stats_frame(
        row
        | {name: value for name, value in added.items() if pd.isna(row.get(name))}
        | {"format_version": STATS_FORMAT_VERSION}
        for row in stats.to_dict("records")
    )
    appended = set(appended_columns(stats.columns))
    return table[sorted(table, key=appended.__contains__)]


def check_format(versions: Iterable[Any], source: object) -> None:
    if (pd.to_numeric(pd.Series(list(versions)), errors="coerce") > STATS_FORMAT_VERSION).any():
        raise InputError(f"{source} was written by a newer tqdlib. Upgrade this one.")


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(f"Cannot tell how to write {path}. End its name in .parquet or .csv.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Writes Parquet or CSV, as the name says, atomically. No text in a CSV runs as a formula."""
    check_table_name(path)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        if path.suffix.lower() == ".parquet":
            table.to_parquet(file, index=False)
            return
        texts = table.select_dtypes(exclude=["number", "bool"])
        marked = table.assign(**{name: texts[name].map(as_text) for name in texts})
        marked.rename(columns=as_text).to_csv(file, index=False, lineterminator="\n")
