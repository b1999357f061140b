"""All figures of one sweep."""

import os
from pathlib import Path

import pandas as pd

from tqdlib.analysis.registry import analysis_named, load
from tqdlib.figures.panels import make_panels
from tqdlib.figures.style import paper_style, save


def draw_sweep(
    stats: pd.DataFrame,
    fits: pd.DataFrame | None,
    *,
    name: str,
    analysis: str = "threshold",
    folder: str | os.PathLike[str],
) -> list[Path]:
    """Draws one sweep's `stats` and the table that its analysis fits, and returns the files.

    Every figure that `figure_captions` names is written as PDF and PNG, even without data.
    """
    named = analysis_named(analysis)
    panels = make_panels(stats, fits if named.table else None, **named.options)
    paths = []
    with paper_style():
        for plot in named.plots:
            paths += save(load(plot.draw)(panels), Path(folder), f"{name}_{plot.kind}")
    return paths
