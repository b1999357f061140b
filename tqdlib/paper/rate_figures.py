"""The paper's figures 1 and 5: failure against p for several decoders and sizes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.families import split_families
from tqdlib.analysis.rounding import with_error
from tqdlib.figures.rates import draw_points
from tqdlib.figures.style import FAILURE
from tqdlib.paper.published import paper_points

# Okabe and Ito's colours, which differ with any colour vision.
DECODER_LOOKS: dict[str, dict[str, Any]] = {
    "global": {"color": "#0072b2", "marker": "o"},
    "jit": {"color": "#d55e00", "marker": "s"},
    "global+naive": {"color": "#0072b2", "marker": "o"},
    "jit+clgr": {"color": "#d55e00", "marker": "s"},
    "jit+naive": {"color": "#009e73", "marker": "D"},
}
_OURS: dict[str, Any] = {"markersize": 1.8, "linewidth": 0.7, "elinewidth": 0.6}
_CROSS: dict[str, Any] = {"marker": "x", "linestyle": "", "markeredgewidth": 0.5}


def rates_figure(
    number: int, stats: pd.DataFrame, measured: list[tuple[dict[str, Any], dict[str, Any] | None]]
) -> Figure:
    """`measured` pairs each of the paper's thresholds in this figure with our fit, if any."""
    figure = Figure(figsize=(7.4, 4.4), layout="constrained")
    linear, log = figure.subplots(1, 2)
    paper = paper_points().query("figure == @number")
    ours = {fit["decoder"]: _curves(stats, fit) for _, fit in measured if fit}
    sizes = sorted({*paper["L"], *(size for curves in ours.values() for size in curves.sizes)})
    depth = dict(zip(sizes, np.linspace(0.35, 1, len(sizes)), strict=True))

    handles = []
    for threshold, fit in measured:
        look = DECODER_LOOKS[decoder := threshold["decoder"]]
        for size in sizes:
            style = {**look, "color": _tint(look["color"], depth[size])}
            theirs = paper[(paper["decoder"] == decoder) & (paper["L"] == size)]
            own = ours[decoder][size == ours[decoder].L] if fit else None
            for axes in (linear, log):
                _draw_size(axes, own, theirs, style, with_zeros=axes is linear)
        linear.axvline(100 * threshold["value"], color=look["color"], linestyle=":", linewidth=0.9)
        if fit and pd.notna(fit["threshold"]):
            linear.axvline(100 * fit["threshold"], color=look["color"], ls="--", linewidth=0.8)
        handles.append(Line2D([], [], label=_label(threshold, fit), markersize=3.5, **look))

    linear.set(xlabel="$p$ (%)", ylabel=FAILURE, ylim=(-0.02, None))
    log.set(xlabel="$p$ (%)", yscale="log")
    log.set_ylim(top=1.3)
    shades = [Line2D([], [], color=_tint("k", depth[L]), label=f"$L$ = {L:g}") for L in sizes]
    marks = [
        Line2D([], [], color="0.2", label="the paper's points", markersize=4, **_CROSS),
        Line2D([], [], color="0.2", label="our threshold", linestyle="--", linewidth=0.8),
        Line2D([], [], color="0.2", label="the paper's", linestyle=":", linewidth=0.9),
    ]
    log.legend(handles=shades + marks, loc="lower right", fontsize=8)
    figure.legend(handles=handles, loc="outside upper center", fontsize=8)
    return figure


def _curves(stats: pd.DataFrame, fit: dict[str, Any]) -> Curves:
    names = ["sweep", "decoder", "engine"]
    return split_families(stats.merge(pd.DataFrame([fit])[names]))[0].curves


def _draw_size(
    axes: Axes, own: Curves | None, paper: pd.DataFrame, style: dict[str, Any], *, with_zeros: bool
) -> None:
    if own is not None and len(own := own[(own.failures > 0) | with_zeros]):
        draw_points(axes, 100 * own.p, own, style | _OURS)
    paper = paper[(paper["p_log"] > 0) | with_zeros]
    dark = 0.6 * np.array(style["color"])
    axes.plot(100 * paper["p"], paper["p_log"], color=dark, zorder=3, markersize=3, **_CROSS)


def _tint(colour: str, depth: float) -> tuple[float, float, float]:
    red, green, blue = (1 - depth * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def _label(threshold: dict[str, Any], fit: dict[str, Any] | None) -> str:
    paper = f"paper {100 * threshold['value']:.2f} ± {100 * threshold['error']:.2f} %"
    if fit is None:
        return f"{threshold['decoder']}: not sampled; {paper}"
    parts = [] if fit["status"] == "ok" else [fit["status"].replace("_", " ")]
    if pd.notna(fit["threshold"]):
        value = with_error(100 * fit["threshold"], 100 * fit["threshold_error"])
        parts.insert(0, rf"$p_\mathrm{{th}}$ = {value} %")
    return f"{fit['decoder']} ({fit['engine']}): {', '.join(parts)}; {paper}"
