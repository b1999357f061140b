"""Puts one cell's row into a file of stats, so that no row is lost and no shot counts twice."""

import fcntl
import itertools
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from tqdlib.atomic import atomic_path, check_writable
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.tables.stats import check_table_name, stats_frame, write_table
from tqdlib.tables.stats_file import load_stats

Row = Mapping[str, Any]
Note = Callable[[str], None]

# With a cell's own columns, these say which shots a row counts: the first of one random stream.
_STREAM_COLUMNS = ("sweep", "seed", "model_version", "decoder_version", "method")


def check_destination(path: Path, *, append: bool) -> None:
    """Raises now what `replace_table` or `append_row` would raise after the sampling."""
    check_table_name(path)
    check_writable(path)
    if path.exists() and not (path.is_file() and os.access(path, os.R_OK | os.W_OK)):
        raise InputError(f"Cannot write {path}: it is protected or no plain file. Name another.")
    if append:
        _rows_in(path)


def replace_table(path: Path, row: Row, note: Note) -> None:
    """Whatever the file held is kept under another name."""
    with _locked(path, note):
        if path.stat().st_size:
            note(
                f"{path} was there already, and is kept as {_keep_copy(path)}. "
                "To add a row to a table, give --append."
            )
        write_table(stats_frame([row]), path)


def append_row(path: Path, cell: Cell, row: Row, note: Note) -> None:
    """Of two rows of the same shots the longer stays, since it includes the other."""
    path = path.resolve() if path.is_symlink() else path
    keys = [*cell.columns, *cell.definition.parameters, *_STREAM_COLUMNS]
    with _locked(path, note):
        rows = _rows_in(path)
        twins = [old for old in rows if all(_same(old.get(key), row.get(key)) for key in keys)]
        twin = max(twins, key=lambda old: old["shots"], default=None)
        if twin and twin["shots"] >= row["shots"]:
            note(
                f"{path} already counts these shots, in a row of {twin['shots']:,}, and is "
                "unchanged. For new shots, give another --seed or more --shots."
            )
            return
        if rows and not _is_as_we_write_it(path, rows):
            copy = _keep_copy(path)
            note(f"{path} is rewritten in today's format. The original is kept as {copy}.")
        if twin:
            report = f"These shots include the {twin['shots']:,} in {path}, so that row is updated."
            twin.update(row)
        else:
            rows.append(dict(row))
            report = f"Added row {len(rows):,} to {path}."
        write_table(stats_frame(rows), path)
        note(report)


def _rows_in(path: Path) -> list[dict[str, Any]]:
    if not path.exists() or not path.stat().st_size:
        return []
    try:
        rows: list[dict[str, Any]] = load_stats(path).to_dict("records")
    except InputError as error:
        raise InputError(f"Cannot append, and nothing is changed. {error}") from None
    if lacking := [key for key in _STREAM_COLUMNS if any(pd.isna(row.get(key)) for row in rows)]:
        raise InputError(
            f"Cannot append, and nothing is changed. {path} has a row without {lacking[0]}, so "
            "its shots cannot be told from the new ones. Fill that in, or name another file."
        )
    return rows


def _same(stored: Any, new: Any) -> bool:
    """A column with text in it, such as `2L`, holds its numbers as text too."""
    if pd.isna(stored) or pd.isna(new):
        return bool(pd.isna(stored) and pd.isna(new))
    return bool(stored == new) or str(stored) == str(new)


def _is_as_we_write_it(path: Path, rows: list[dict[str, Any]]) -> bool:
    """If not, writing it again may drop something, such as a comment."""
    with tempfile.TemporaryDirectory() as folder:
        write_table(stats_frame(rows), again := Path(folder, path.name))
        return again.read_bytes() == path.read_bytes()


def _keep_copy(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.old{n}{path.suffix}") for n in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    with atomic_path(copy) as temporary:
        shutil.copy2(path, temporary)
    return copy


@contextmanager
def _locked(path: Path, note: Note) -> Iterator[None]:
    """Waits for other commands that write this file, which it makes if it is missing."""
    while True:
        try:
            file = path.open("ab")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Name another.") from None
        with file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX)
            except OSError:
                note(f"Warning: {path} cannot be locked. Let only one command write it at a time.")
            # The command that held the lock has put a new file in this one's place.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                yield
                return
