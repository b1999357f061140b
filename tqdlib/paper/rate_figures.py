"""The paper's figures 1 and 5: failure against p for several decoders and sizes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.families import split_families
from tqdlib.figures.panels import describes
from tqdlib.figures.rates import draw_points, result_texts
from tqdlib.figures.style import FAILURE, size_label, tint
from tqdlib.paper.published import paper_points

# Okabe and Ito's colours, which differ with any colour vision.
DECODER_LOOKS: dict[str, dict[str, Any]] = {
    "global": {"color": "#0072b2", "marker": "o"},
    "jit": {"color": "#d55e00", "marker": "s"},
    "global+naive": {"color": "#0072b2", "marker": "o"},
    "jit+clgr": {"color": "#d55e00", "marker": "s"},
    "jit+naive": {"color": "#009e73", "marker": "D"},
}
GRID: dict[str, Any] = {"color": "0.9", "linewidth": 0.6}
# Each of the paper's numbers with our fit of it, if there is one.
Measured = list[tuple[dict[str, Any], dict[str, Any] | None]]
_OURS: dict[str, Any] = {"markersize": 1.8, "linewidth": 0.7, "elinewidth": 0.6}
_CROSS: dict[str, Any] = {"marker": "x", "linestyle": "", "markeredgewidth": 0.5}


def rates_figure(number: int, stats: pd.DataFrame, measured: Measured) -> Figure:
    """Our points alone, on one linear panel with a grid, as the paper prints its own."""
    figure = Figure(figsize=(4.8, 4.3), layout="constrained")
    axes = figure.subplots()
    ours = _our_curves(stats, measured)
    depths = _depths(size for curves in ours.values() for size in curves.sizes)
    _draw_ours(axes, ours, depths, with_zeros=True)
    _mark_thresholds(axes, measured)
    axes.set(xlabel="$p$ (%)", ylabel=FAILURE, ylim=(0, 1))
    axes.grid(**GRID)
    if depths:
        axes.legend(handles=_shades(depths), loc="upper left", fontsize=8)
    _name_decoders(figure, measured, with_paper=False)
    return figure


def overlay_figure(number: int, stats: pd.DataFrame, measured: Measured) -> Figure:
    """Our points under the paper's, on a linear and on a log axis."""
    figure = Figure(figsize=(7.4, 4.4), layout="constrained")
    linear, log = figure.subplots(1, 2)
    paper, ours = paper_points().query("figure == @number"), _our_curves(stats, measured)
    depths = _depths([*paper["L"], *(size for curves in ours.values() for size in curves.sizes)])
    for axes in (linear, log):
        _draw_ours(axes, ours, depths, with_zeros=axes is linear)
        shown = paper[(paper["p_log"] > 0) | (axes is linear)]
        for (decoder, size), curve in shown.groupby(["decoder", "L"]):
            dark = 0.6 * np.array(tint(DECODER_LOOKS[decoder]["color"], depths[size]))
            axes.plot(100 * curve["p"], curve["p_log"], color=dark, zorder=3, ms=3, **_CROSS)
    _mark_thresholds(linear, measured)
    for threshold, _ in measured:
        colour = DECODER_LOOKS[threshold["decoder"]]["color"]
        linear.axvline(100 * threshold["value"], color=colour, linestyle=":", linewidth=0.9)

    linear.set(xlabel="$p$ (%)", ylabel=FAILURE, ylim=(-0.02, None))
    log.set(xlabel="$p$ (%)", yscale="log")
    log.set_ylim(top=1.3)
    marks = [
        Line2D([], [], color="0.2", label="the paper's points", markersize=4, **_CROSS),
        Line2D([], [], color="0.2", label="our threshold", linestyle="--", linewidth=0.8),
        Line2D([], [], color="0.2", label="the paper's", linestyle=":", linewidth=0.9),
    ]
    log.legend(handles=_shades(depths) + marks, loc="lower right", fontsize=8)
    _name_decoders(figure, measured, with_paper=True)
    return figure


def _our_curves(stats: pd.DataFrame, measured: Measured) -> dict[str, Curves]:
    return {
        fit["decoder"]: family.curves
        for _, fit in measured
        if fit
        for family in split_families(stats[stats["sweep"] == fit["sweep"]])
        if describes(fit, family)
    }


def _depths(sizes: Iterable[float]) -> dict[float, float]:
    ordered = sorted(set(sizes))
    return dict(zip(ordered, np.linspace(1, 0.35, len(ordered))[::-1], strict=True))


def _shades(depths: dict[float, float]) -> list[Line2D]:
    return [Line2D([], [], color=tint("k", depths[L]), label=size_label(L)) for L in depths]


def _draw_ours(
    axes: Axes, ours: dict[str, Curves], depths: dict[float, float], *, with_zeros: bool
) -> None:
    for decoder, curves in ours.items():
        look = DECODER_LOOKS[decoder] | _OURS
        for size in curves.sizes:
            if len(own := curves[(size == curves.L) & ((curves.failures > 0) | with_zeros)]):
                style = look | {"color": tint(look["color"], depths[size])}
                draw_points(axes, 100 * own.p, own, style)


def _mark_thresholds(axes: Axes, measured: Measured) -> None:
    for _, fit in measured:
        if fit and pd.notna(fit["threshold"]):
            colour = DECODER_LOOKS[fit["decoder"]]["color"]
            axes.axvline(100 * fit["threshold"], color=colour, linestyle="--", linewidth=0.8)


def _name_decoders(figure: Figure, measured: Measured, *, with_paper: bool) -> None:
    handles = []
    for threshold, fit in measured:
        decoder = threshold["decoder"]
        label = f"{decoder}: not sampled"
        if fit:
            label = f"{decoder} ({fit['engine']}): {', '.join(result_texts(fit))}"
        if with_paper:
            label += f"; paper {100 * threshold['value']:.2f} ± {100 * threshold['error']:.2f} %"
        handles.append(Line2D([], [], label=label, markersize=3.5, **DECODER_LOOKS[decoder]))
    figure.legend(handles=handles, loc="outside upper center", fontsize=8)
