"""The short tables of fits that end a run and open its report."""

from collections import defaultdict

import pandas as pd

from tqdlib.analysis.families import label_names
from tqdlib.analysis.registry import Table, load
from tqdlib.sampling.experiment import DEFAULT_EXPERIMENT
from tqdlib.tables.sheet_numbers import plain_value
from tqdlib.text import aligned

_UNSAID = ("model_version", "decoder_version")


def table_summary(table: Table, fits: pd.DataFrame) -> str:
    """A line for each fit, and below them why any is flagged. Equal reasons share a line."""
    names = [name for name in (*label_names(fits), "p_x", "p_z") if _worth_showing(fits[name])]
    rows: list[list[str]] = []
    flagged = defaultdict(list)
    for fit in fits.to_dict("records"):
        if results := load(table.summary)(fit):
            labels = ["-" if (v := plain_value(fit[name])) is None else str(v) for name in names]
            rows = rows or [[*names, "status", *results]]
            rows.append([*labels, fit["status"], *results.values()])
            if fit["status"] != "ok":
                flagged[f"{fit['status']}: {fit['note']}"].append(
                    f"{fit['sweep']}, {fit['decoder']}"
                )
    notes = [f"{'; '.join(dict.fromkeys(which))}: {why}" for why, which in flagged.items()]
    return "\n".join([aligned(rows, text_columns=len(names) + 1), *notes, ""]) if rows else ""


def _worth_showing(column: pd.Series) -> bool:
    if column.name == "experiment":
        return bool(column.ne(DEFAULT_EXPERIMENT).any())
    return column.name not in _UNSAID and bool(column.notna().any())
