"""The five data figures of arXiv:2604.02033 from our samples: clean, and under the paper's."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tqdlib.analysis.families import label_names
from tqdlib.figures.panels import make_panels
from tqdlib.figures.style import paper_style, save, say
from tqdlib.figures.subthreshold import exponent_figure, make_series, with_legend
from tqdlib.figures.trend import (
    P_X_LABEL,
    Z_THRESHOLD_LABEL,
    draw_level,
    draw_trend,
    explain_flags,
)
from tqdlib.paper.numbers import fits_of
from tqdlib.paper.points import comparable
from tqdlib.paper.products import PAPER_CAPTIONS
from tqdlib.paper.published import ENGINE, PROTOCOL, paper_numbers
from tqdlib.paper.rate_figures import DECODER_LOOKS, GRID, Measured, overlay_figure, rates_figure
from tqdlib.tables.columns import other_columns

Tables = Mapping[str, pd.DataFrame]
_SOURCE = ["sweep", "decoder", "engine"]


def draw_paper(
    stats: pd.DataFrame, tables: Tables, *, folder: str | os.PathLike[str]
) -> list[Path]:
    """Draws the figures of `PAPER_CAPTIONS` from a run's tables, and returns the files."""
    with paper_style():
        figures = zip(PAPER_CAPTIONS, paper_figures(stats, tables), strict=True)
        return [path for stem, figure in figures for path in save(figure, Path(folder), stem)]


def paper_figures(stats: pd.DataFrame, tables: Tables) -> Iterator[Figure]:
    """The five figures, then the same with the paper's values, then the points' differences.

    Where several sweeps measure one of the paper's numbers, the first is drawn.
    """
    stats = comparable(stats)
    x_only, full = (_measured(tables, f"figure == {number}") for number in (1, 5))
    for overlay in (False, True):
        rates = overlay_figure if overlay else rates_figure
        yield rates(1, stats, x_only)
        for exponent in ("d_eff", "alpha"):
            measured = _measured(tables, f"quantity == {exponent!r}")
            yield _exponents(stats, measured, exponent, overlay=overlay)
        yield _z_thresholds(tables, overlay=overlay)
        yield rates(5, stats, full)
    yield _differences(tables["paper-points"])


def _measured(tables: Tables, query: str) -> Measured:
    numbers = paper_numbers().query(query).to_dict("records")
    return [(number, next(iter(fits_of(number, tables)), None)) for number in numbers]


def _exponents(stats: pd.DataFrame, measured: Measured, exponent: str, *, overlay: bool) -> Figure:
    """The paper's points are not available, so its exponent is drawn from our first point."""
    found = [(number, fit) for number, fit in measured if fit]
    fits = pd.DataFrame([fit for _, fit in found], columns=None if found else _SOURCE)
    series = make_series(make_panels(stats.merge(fits[_SOURCE].drop_duplicates()), fits), exponent)
    for one in series:
        one.look["color"] = DECODER_LOOKS[one.fit["decoder"]]["color"]
    figure = exponent_figure(series)
    axes = figure.axes[0]
    if not overlay:
        axes.grid(**GRID)
        return with_legend(figure)
    fixed = "L" if exponent == "d_eff" else "p"
    published = {(fit["decoder"], fit[fixed]): number["value"] for number, fit in found}
    for one in series:
        if len(seen := np.flatnonzero(one.points.failures)):
            law = one.law(published[one.fit["decoder"], one.fit[fixed]])
            line = one.points.rate[seen[0]] * law / law[seen[0]]
            axes.plot(one.x, line, ":", color=one.look["color"], linewidth=1.1)
    if series:
        values = ", ".join(f"{published[one.fit['decoder'], one.fit[fixed]]:g}" for one in series)
        axes.plot([], [], ":", color="0.3", label=f"the paper's exponents, in this order: {values}")
    return with_legend(figure)


def _z_thresholds(tables: Tables, *, overlay: bool) -> Figure:
    figure = Figure(figsize=(4.6, 3.9), layout="constrained")
    axes = figure.subplots()
    fits = tables["thresholds"]
    plain = fits[other_columns(label_names(fits))].isna().all(axis=1)
    fits = fits[plain & (fits.get("protocol") == PROTOCOL) & (fits["axis"] == "p_z")]
    for decoder, paper in paper_numbers().query("figure == 4").groupby("decoder", sort=False):
        look = DECODER_LOOKS[decoder]
        own = fits[(fits["decoder"] == decoder) & fits["threshold"].notna()]
        if len(own):
            first = own.merge(own[_SOURCE].head(1)).to_dict("records")
            label = f"{decoder} ({first[0]['engine']})"
            draw_trend(axes, [(100 * fit["p_x"], fit) for fit in first], label, look)
        style: dict[str, Any] = {"color": look["color"], "markersize": 4.5, "linewidth": 0.9}
        if overlay:
            x, y = 100 * paper["p"], 100 * paper["value"]
            axes.plot(x, y, "x:", label=f"{decoder}, paper", **style)
    for _, fit in _measured(tables, "figure == 1 and decoder == 'global'"):
        if fit and pd.notna(fit["threshold"]):
            draw_level(axes, fit, "our X threshold of global", "0.4")
    explain_flags(axes)
    axes.set(xlabel=P_X_LABEL, ylabel=Z_THRESHOLD_LABEL)
    axes.grid(**GRID)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", fontsize=8)
    return figure


def _differences(points: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    for number, axes in zip((1, 5), figure.subplots(1, 2), strict=True):
        own = points[(points["engine"] == ENGINE) & (points["figure"] == number)]
        axes.set_title(f"figure {number} on {ENGINE}")
        if own.empty:
            say(axes, "No shots yet")
            continue
        axes.axhspan(-2, 2, color="0.92", linewidth=0)
        axes.axhline(0, color="0.4", linewidth=0.8)
        for decoder, rows in own.groupby("decoder", sort=False):
            look = {**DECODER_LOOKS[decoder], "linestyle": "", "markersize": 3.5}
            axes.plot(100 * rows["p"], rows["z"], label=decoder, **look)
        reach = max(4, 1.1 * own["z"].abs().max())
        axes.set(xlabel="$p$ (%)", ylabel="ours - paper (standard deviations)")
        axes.set_ylim(-reach, 1.3 * reach)
        axes.legend(loc="upper center", ncols=3, fontsize=7.5, handletextpad=0, columnspacing=0.6)
    return figure
