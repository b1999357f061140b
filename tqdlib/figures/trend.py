"""The threshold against a setting: the reaction time k of a decoder, or the rate of X errors."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tqdlib.decoding.names import split_delay
from tqdlib.figures.panels import Panel
from tqdlib.figures.style import literal, say, series_looks

Fit = Mapping[Any, Any]
P_X_LABEL, Z_THRESHOLD_LABEL = "$p_X$ (%)", "threshold in $p_Z$ (%)"


def delay_figure(panels: list[Panel]) -> Figure:
    """One line a decoder. `global` has no reaction time, and is drawn as a level to compare to."""
    placed, levels = [], set()
    for panel in panels:
        name, k = split_delay(panel.decoder)
        label = ", ".join([literal(name), *panel.details])
        placed.append((label, float(k), panel))
        if name.partition("+")[0] == "global":
            levels.add(label)
    figure = _trend_figure(placed, levels)
    axes = figure.axes[0]
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="delay $k$ (rounds)", ylabel=r"$p_\mathrm{th}$ (%)")
    return figure


def px_figure(panels: list[Panel]) -> Figure:
    """One line a decoder, through the thresholds of the families that sweep p_z."""
    placed = [
        # The last detail is p_x itself.
        (", ".join([literal(panel.decoder), *panel.details[:-1]]), 100 * p_x, panel)
        for panel in panels
        if (p_x := panel.family.fixed.get("p_x")) is not None
    ]
    figure = _trend_figure(placed, set())
    figure.axes[0].set(xlabel=P_X_LABEL, ylabel=Z_THRESHOLD_LABEL)
    return figure


def draw_trend(
    axes: Axes, points: Sequence[tuple[float, Fit]], label: str, look: Mapping[str, Any]
) -> None:
    """Thresholds in percent against x. A fit whose status is not `ok` has an open marker."""
    rows = [
        (x, fit["threshold"], fit["threshold_error"], fit["status"] != "ok") for x, fit in points
    ]
    x, threshold, error, flagged = map(np.array, zip(*sorted(rows), strict=True))
    look = {**look, "markersize": 4.5}
    axes.errorbar(x, 100 * threshold, 100 * error, linewidth=0.9, label=label, **look)
    axes.plot(x[flagged], 100 * threshold[flagged], linestyle="", mfc="white", zorder=3, **look)


def explain_flags(axes: Axes) -> None:
    """Adds the open marker to the legend, if `draw_trend` drew one."""
    if any(
        line.get_markerfacecolor() == "white" and np.size(line.get_xydata()) for line in axes.lines
    ):
        axes.plot([], [], "o", color="0.3", mfc="white", markersize=4.5, label="flagged fit")


def draw_level(axes: Axes, fit: Fit, label: str, colour: Any) -> None:
    threshold, error = 100 * fit["threshold"], 100 * fit["threshold_error"]
    name = label if fit["status"] == "ok" else f"{label} (flagged)"
    axes.axhline(threshold, color=colour, linestyle="--", linewidth=0.9, label=name)
    axes.axhspan(threshold - error, threshold + error, color=colour, alpha=0.15, linewidth=0)


def _trend_figure(placed: list[tuple[str, float, Panel]], levels: set[str]) -> Figure:
    series: dict[str, list[tuple[float, Fit]]] = defaultdict(list)
    missing = []
    for label, x, panel in placed:
        if panel.found:
            series[label].append((x, panel.found))
        else:
            missing.append(" ".join([literal(panel.decoder), *panel.details]))

    footnote = textwrap.wrap("No threshold: " + ", ".join(missing), 58) if missing else []
    height = 2.7 + 0.12 * len(series) + 0.12 * len(footnote)
    figure = Figure(figsize=(3.4, height), layout="constrained")
    axes = figure.subplots()
    if not series:
        say(axes, "No thresholds to plot" if placed else "No shots yet")
        return figure

    for (label, points), look in zip(series.items(), series_looks(), strict=False):
        if label in levels:
            draw_level(axes, points[0][1], label, look["color"])
        else:
            draw_trend(axes, points, label, look)
    explain_flags(axes)
    short = all(len(label) <= 20 for label in series)
    figure.legend(loc="outside upper center", ncols=2 if short else 1, fontsize=8)
    if footnote:
        figure.supxlabel("\n".join(footnote), fontsize=7, color="0.3")
    return figure
