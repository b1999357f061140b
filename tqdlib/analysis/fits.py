"""A run's tables of fits, from the fits of its sweeps."""

from collections.abc import Mapping

import pandas as pd

from tqdlib.analysis.registry import ANALYSES, analysis_named, load, tables_of


def fit_sweep(stats: pd.DataFrame, analysis: str) -> pd.DataFrame | None:
    """One sweep's rows of the table that `analysis` fills, if it fills one."""
    named = analysis_named(analysis)
    return None if named.table is None else load(named.table.fit)(stats, **named.options)


def join_fits(
    stats: pd.DataFrame, analyses: Mapping[str, str], fits: Mapping[str, pd.DataFrame | None]
) -> dict[str, pd.DataFrame]:
    """A run's tables by name, from each sweep's analysis and its result of `fit_sweep`."""
    tables = {}
    for table in tables_of(analyses.values()):
        parts = [fits[sweep] for sweep in analyses if ANALYSES[analyses[sweep]].table == table]
        filled = [part for part in parts if part is not None and len(part)]
        empty = load(table.fit)(stats.iloc[:0])
        tables[table.name] = pd.concat(filled, ignore_index=True) if filled else empty
    return tables
