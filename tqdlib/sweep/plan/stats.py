"""The stats table: one row for each sweep and cell."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from tqdlib.analysis.intervals import with_intervals
from tqdlib.atomic import write_text
from tqdlib.sampling.rare.summary import summarise
from tqdlib.sampling.series import ReplicaSeries
from tqdlib.sweep.config.budget import Tally
from tqdlib.sweep.plan.survey import CellState, Survey
from tqdlib.sweep.store.versions import ANALYSIS_PACKAGES, package_versions
from tqdlib.tables.stats import estimate_columns, stats_frame, stats_row, write_table


def write_stats(survey: Survey, folder: Path) -> pd.DataFrame:
    """Write the stats, with the config and the package versions behind them."""
    table = stats_table(survey)
    write_table(table, folder / "stats.parquet")
    write_table(table, folder / "stats.csv")
    write_table(versions_table(survey), folder / "versions.csv")
    write_text(folder / "config.yaml", survey.config.to_yaml(folder))
    return table


def stats_table(survey: Survey) -> pd.DataFrame:
    """A row for every cell that has shards. One of splitting has an estimate, and no shots."""
    seed = survey.config.seed
    rows = (
        stats_row(sweep.name, state.cell, tally.counts, seed=seed, complete=tally.complete)
        | {"decoder_version": state.series.decoder_version}
        | _estimate(state, tally)
        for sweep, state, tally in survey.counted()
    )
    return with_intervals(stats_frame(rows))


def _estimate(state: CellState, tally: Tally) -> dict[str, Any]:
    shards = [state.holdings.shards[index] for index in tally.indices]
    versions = [s.series.splitting_version for s in shards if isinstance(s.series, ReplicaSeries)]
    if not versions:
        return {}
    summary = summarise([shard.replica for shard in shards if shard.replica])
    costs = state.cell.definition.costs(state.cell, summary.given_up)
    return estimate_columns(versions, summary) | costs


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
