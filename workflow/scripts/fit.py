"""Fit the thresholds of the named sweeps."""

from pathlib import Path

import pandas as pd

from tqdlib.analysis.thresholds import fit_thresholds
from tqdlib.cli.step import run_step
from tqdlib.cli.summary import threshold_summary
from tqdlib.sweep.atomic import write_text
from tqdlib.sweep.stats import write_table


def fit(log, stats, csv, parquet, summary, *sweeps):
    table = pd.read_parquet(stats)
    thresholds = fit_thresholds(table[table["sweep"].isin(sweeps)])
    write_table(thresholds, Path(csv))
    write_table(thresholds, Path(parquet))
    text = threshold_summary(thresholds)
    write_text(summary, text)
    log(text)


run_step(fit)
