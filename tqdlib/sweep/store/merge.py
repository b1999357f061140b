"""Copying other machines' shards into a store."""

import math
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from tqdlib.atomic import atomic_path
from tqdlib.errors import InputError
from tqdlib.sweep.store.folder import Store
from tqdlib.sweep.store.runs import is_run, store_beside
from tqdlib.sweep.store.shard import BadShard, Shard, read_shard


@dataclass
class MergeReport:
    added: int = 0
    duplicates: int = 0
    conflicts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    origins: Counter[tuple[int, int]] = field(default_factory=Counter)
    """Shards by model version and seed."""


def shard_files(source: Path) -> list[Path]:
    """The candidates in a project folder, a results folder, a run's folder or part of a store."""
    if not source.is_dir():
        raise InputError(f"{source} is not a folder. Name another machine's results folder.")
    places = source / "results/shards", source / "shards", source
    top = store_beside(source).root if is_run(source) else next(filter(Path.is_dir, places))
    files = [path for path in sorted(top.rglob("*.parquet")) if not path.name.startswith(".")]
    files = [path for path in files if not path.is_relative_to(Store(top).aside)]
    if not files:
        raise InputError(f"{source} holds no shards. Name another machine's results folder.")
    return files


def merge(files: Iterable[Path], store: Store) -> MergeReport:
    """File each shard by what it says it is. Sources and sound shards are never changed."""
    report = MergeReport()
    for file in files:
        try:
            theirs = read_shard(file)
        except BadShard as reason:
            report.notes.append(f"Skipped {file}, as {reason}.")
            continue
        report.origins[theirs.series.model_version, theirs.series.seed] += 1
        place = store.root / theirs.path
        ours = _occupant(place, store, report)
        if ours is None:
            with atomic_path(place) as temporary:
                temporary.write_bytes(file.read_bytes())
            report.added += 1
        elif _agree(ours, theirs):
            report.duplicates += 1
        else:
            report.conflicts.append(
                f"{file} has {_failures(theirs)}, but the same shots gave {_failures(ours)} in "
                f"{place}, which stays."
            )
    return report


def _occupant(place: Path, store: Store, report: MergeReport) -> Shard | None:
    if not os.path.lexists(place):
        return None
    try:
        shard = read_shard(place)
        if store.root / shard.path != place:
            raise BadShard(f"it is the shard {shard.path}")
    except BadShard as reason:
        report.notes.append(store.set_aside(place, str(reason)))
        return None
    return shard


def _agree(ours: Shard, theirs: Shard) -> bool:
    if ours.replica and theirs.replica:
        # Machines may round a logarithm differently.
        return math.isclose(ours.replica.p_log, theirs.replica.p_log, rel_tol=1e-9)
    return replace(ours.counts, seconds=0.0) == replace(theirs.counts, seconds=0.0)


def _failures(shard: Shard) -> str:
    if shard.replica:
        return f"the estimate {shard.replica.p_log:.10g}"
    return f"{shard.counts.failures} failures ({shard.counts.x_failures} in X)"
