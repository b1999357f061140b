"""The stats table: one row for each sweep and cell."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from tqdlib.atomic import atomic_path
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.rare.replicas import SPLITTING_VERSION, mean_and_error
from tqdlib.sampling.sampler import Counts
from tqdlib.sampling.shards import MODEL_VERSION
from tqdlib.sweep.config.budget import ReplicaBudget, Tally
from tqdlib.sweep.plan.survey import CellState, Survey
from tqdlib.sweep.store.versions import ANALYSIS_PACKAGES, package_versions

STATS_FORMAT_VERSION = 1


def stats_row(
    sweep: str, cell: Cell, counts: Counts, *, seed: int, complete: bool
) -> dict[str, Any]:
    return {
        "sweep": sweep,
        **vars(cell),
        "shots": counts.shots,
        "failures": counts.failures,
        "x_failures": counts.x_failures,
        "z_failures": counts.failures - counts.x_failures,
        "seconds": counts.seconds,
        "seed": seed,
        "model_version": MODEL_VERSION,
        "decoder_version": cell.decoder_version,
        "complete": complete,
        "format_version": STATS_FORMAT_VERSION,
        "method": "direct",
        "method_version": 0,
        "replicas": 0,
    }


def stats_table(survey: Survey) -> pd.DataFrame:
    """A row for every cell that has shards. One of splitting has an estimate, and no shots."""
    seed = survey.config.seed
    return pd.DataFrame(
        stats_row(sweep.name, state.cell, tally.counts, seed=seed, complete=tally.complete)
        | _estimate(state, tally)
        for sweep, state, tally in survey.counted()
    )


def _estimate(state: CellState, tally: Tally) -> dict[str, Any]:
    replicas = (state.holdings.shards[index].replica for index in tally.indices)
    estimates = [replica.p_log for replica in replicas if replica is not None]
    if not estimates:
        return {}
    p_log, error = mean_and_error(estimates)
    return {
        "method": ReplicaBudget.method,
        "method_version": SPLITTING_VERSION,
        "replicas": len(estimates),
        "p_log": p_log,
        "p_log_error": error,
    }


def versions_table(survey: Survey) -> pd.DataFrame:
    """Every package version behind a counted shard, and those that analyse them now."""
    sampled: Iterable[Mapping[str, str]] = (
        state.holdings.shards[index].versions
        for _, state, tally in survey.counted()
        for index in tally.indices
    )
    rows = sorted({("sampling", *pair) for versions in sampled for pair in versions.items()})
    rows += [("analysis", *pair) for pair in package_versions(ANALYSIS_PACKAGES).items()]
    return pd.DataFrame(rows, columns=["step", "package", "version"])


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in (".parquet", ".csv"):
        raise InputError(f"Cannot tell how to write {path}. End its name in .parquet or .csv.")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write Parquet or CSV, as the name says, atomically."""
    check_table_name(path)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        if path.suffix.lower() == ".csv":
            table.to_csv(file, index=False, lineterminator="\n")
        else:
            table.to_parquet(file, index=False)
