"""Draw one sweep's figures beside its stats, and write their captions for the report."""

from pathlib import Path

import pandas as pd

from tqdlib.cli.step import run_step
from tqdlib.figures.names import figure_captions
from tqdlib.figures.sweep import draw_sweep
from tqdlib.sweep.atomic import write_text


def figures(log, stats, thresholds, sweep, analysis):
    folder = Path(stats).parent
    tables = [pd.read_parquet(path) for path in (stats, thresholds)]
    rows = [table[table["sweep"] == sweep] for table in tables]
    for path in draw_sweep(*rows, name=sweep, analysis=analysis, folder=folder / "figures"):
        log(f"wrote {path}")
    for stem, caption in figure_captions(sweep, analysis).items():
        write_text(folder / "report" / f"{stem}.rst", f"Sweep ``{sweep}``. {caption}\n")


run_step(figures)
