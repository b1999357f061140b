"""The fit that a sweep's `analysis` asks for."""

from collections.abc import Mapping

import pandas as pd

from tqdlib.analysis.names import TABLES, table_names
from tqdlib.analysis.subthreshold import fit_effective_distance, fit_suppression
from tqdlib.analysis.thresholds import fit_thresholds


def fit_sweep(stats: pd.DataFrame, analysis: str) -> pd.DataFrame | None:
    """One sweep's rows of the table that `analysis` fills, if it fills one."""
    if analysis == "effective_distance":
        return fit_effective_distance(stats)
    if analysis == "suppression":
        return fit_suppression(stats)
    if analysis in TABLES:
        return fit_thresholds(stats, along_p_z=analysis == "threshold_vs_px")
    return None


def join_fits(
    stats: pd.DataFrame, analyses: Mapping[str, str], fits: Mapping[str, pd.DataFrame | None]
) -> dict[str, pd.DataFrame]:
    """A run's tables by name, from each sweep's analysis and its result of `fit_sweep`."""
    tables = {}
    for table in table_names(analyses.values()):
        parts = [fits[sweep] for sweep in analyses if TABLES.get(analyses[sweep]) == table]
        filled = [part for part in parts if part is not None and len(part)]
        empty = parts[0] if parts else fit_thresholds(stats.iloc[:0])
        tables[table] = pd.concat(filled, ignore_index=True) if filled else empty
    return tables
