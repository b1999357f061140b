"""All figures of one sweep."""

import os
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from tqdlib.figures.names import figure_kinds
from tqdlib.figures.panels import make_panels, panel_grid
from tqdlib.figures.rates import draw_collapse, draw_linear, draw_log
from tqdlib.figures.style import paper_style, save
from tqdlib.figures.subthreshold import exponent_figure, make_series, with_legend
from tqdlib.figures.trend import delay_figure, px_figure

_GRIDS = {"linear": draw_linear, "log": draw_log, "collapse": draw_collapse}
_TRENDS = {"delay": delay_figure, "px": px_figure}
_EXPONENTS = {"distance": "d_eff", "suppression": "alpha"}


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
    kinds = figure_kinds(analysis)
    paths = []
    with paper_style():
        for kind in kinds:
            figure = _figure(stats, None if analysis == "none" else fits, analysis, kind)
            paths += save(figure, Path(folder), f"{name}_{kind}")
    return paths


def _figure(stats: pd.DataFrame, fits: pd.DataFrame | None, analysis: str, kind: str) -> Figure:
    if kind in _EXPONENTS:
        return with_legend(exponent_figure(make_series(stats, fits, _EXPONENTS[kind])))
    panels = make_panels(stats, fits, along_p_z=analysis == "threshold_vs_px")
    return _TRENDS[kind](panels) if kind in _TRENDS else panel_grid(panels, _GRIDS[kind])
