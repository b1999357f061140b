"""All figures of one sweep, or of one table that was fitted."""

import os
from pathlib import Path

import pandas as pd

from tqdlib.analysis.families import Family
from tqdlib.analysis.registry import analysis_named, load
from tqdlib.atomic import atomic_path
from tqdlib.figures.grid import panel_grid
from tqdlib.figures.panels import along_a_parameter, make_panels, panels_of
from tqdlib.figures.rates import draw_collapse, draw_linear, draw_log
from tqdlib.figures.style import DPI, paper_style, save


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


def draw_fit(families: list[Family], thresholds: pd.DataFrame, path: Path) -> None:
    """One figure with a row for each family: its curves on both scales, and their collapse."""
    panels = along_a_parameter(panels_of(families, thresholds))
    with paper_style(), atomic_path(path) as temporary:
        figure = panel_grid(panels, draw_linear, draw_log, draw_collapse)
        # PNG renderers refuse more than 2^16 pixels a side.
        figure.savefig(temporary, dpi=min(DPI, 30_000 / figure.get_figheight()))
