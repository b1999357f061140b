"""A run's tables of fits, from the fits of its sweeps."""

from collections.abc import Mapping

import pandas as pd

from tqdlib.analysis.families import label_names
from tqdlib.analysis.registry import ANALYSES, analysis_named, load, tables_of
from tqdlib.tables.stats import one_type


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
        tables[table.name] = _joined(filled) if filled else load(table.fit)(stats.iloc[:0])
    return tables


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Sweeps may have different parameters, which all stand before the results."""
    labels = dict.fromkeys(name for part in parts for name in label_names(part))
    rows = [row for part in parts for row in part.to_dict("records")]
    left = pd.DataFrame({name: one_type(row.get(name) for row in rows) for name in labels})
    results = (part.drop(columns=label_names(part)) for part in parts)
    return left.join(pd.concat(results, ignore_index=True))
