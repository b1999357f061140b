"""All figures of one sweep."""

import os
from pathlib import Path

import pandas as pd

from tqdlib.figures.delay import delay_figure
from tqdlib.figures.names import figure_kinds
from tqdlib.figures.panels import make_panels, panel_grid
from tqdlib.figures.rates import draw_collapse, draw_linear, draw_log
from tqdlib.figures.style import paper_style, save

_DRAWERS = {"linear": draw_linear, "log": draw_log, "collapse": draw_collapse}


def draw_sweep(
    stats: pd.DataFrame,
    thresholds: pd.DataFrame | None,
    *,
    name: str,
    analysis: str = "threshold",
    folder: str | os.PathLike[str],
) -> list[Path]:
    """Draws one sweep's `stats` and its `fit_thresholds` table, and returns the files written.

    Every figure that `figure_captions` names is written as PDF and PNG, even without data.
    """
    kinds = figure_kinds(analysis)
    panels = make_panels(stats, None if analysis == "none" else thresholds)
    paths = []
    with paper_style():
        for kind in kinds:
            figure = delay_figure(panels) if kind == "delay" else panel_grid(panels, _DRAWERS[kind])
            paths += save(figure, Path(folder), f"{name}_{kind}")
    return paths
