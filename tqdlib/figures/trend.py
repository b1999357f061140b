"""The threshold against a setting, such as a decoder's reaction time or the rate of X errors."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tqdlib.analysis.families import label_names
from tqdlib.decoding.names import DecoderName
from tqdlib.figures.panels import RATE_SYMBOLS, Fit, Panel, label_texts, rate_texts
from tqdlib.figures.style import literal, say, series_looks
from tqdlib.tables.sheet_numbers import is_number, plain_value

DELAY = "delay"
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
P_X_LABEL, Z_THRESHOLD_LABEL = "$p_X$ (%)", "threshold in $p_Z$ (%)"


def delay_figure(panels: list[Panel]) -> Figure:
    return _trend_figure(panels, DELAY)


def px_figure(panels: list[Panel]) -> Figure:
    """One line a decoder, through the thresholds of the families that sweep p_z."""
    return _trend_figure([panel for panel in panels if "p_x" in panel.family.fixed], "p_x")


def draw_thresholds(axes: Axes, fits: Sequence[Fit], x: str) -> None:
    """A line through the thresholds that differ only in `x`: a column of theirs, or the delay.

    `global` has no reaction time, so against the delay it is a level to compare to.
    """
    placed = [_placed(fit, x) for fit in fits if pd.notna(fit["threshold"])]
    placed = [one for one in placed if x not in RATE_SYMBOLS or one[0] is not None]
    neighbours = [labels for _, labels, _ in placed]
    places = list(dict.fromkeys(place for place, _, _ in placed))
    numeric = all(map(is_number, places))
    series = defaultdict(list)
    for place, labels, fit in placed:
        fixed = {name: fit[name] for name in ("p_x", "p_z") if name != x and pd.notna(fit[name])}
        texts = label_texts(labels, neighbours) | rate_texts(fixed)
        label = ", ".join(filter(None, [literal(labels["decoder"]), *texts.values()]))
        series[label].append((place if numeric else places.index(place), fit))

    for (label, points), look in zip(series.items(), series_looks(), strict=False):
        if x == DELAY and DecoderName.parse(points[0][1]["decoder"]).x == "global":
            draw_level(axes, points[0][1], label, look["color"])
        else:
            draw_trend(axes, points, label, look if numeric else look | {"linestyle": ""})
    explain_flags(axes)

    if not numeric:
        names = ["default" if place is None else literal(place) for place in places]
        axes.set_xticks(range(len(names)), names, **(_SLANTED if len("".join(names)) > 24 else {}))
        axes.set_xlim(-0.5, len(names) - 0.5)
    elif all(isinstance(place, int) for place in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    in_p_z = all(fit["axis"] == "p_z" for _, _, fit in placed)
    x_labels = {DELAY: "delay $k$ (rounds)", "p_x": P_X_LABEL, "p_z": "$p_Z$ (%)"}
    axes.set_xlabel(x_labels.get(x, literal(x)))
    axes.set_ylabel(Z_THRESHOLD_LABEL if in_p_z else r"$p_\mathrm{th}$ (%)")


def _placed(fit: Fit, x: str) -> tuple[Any, dict[str, Any], Fit]:
    """A fit's place on the x axis, and the labels of its line."""
    labels = {name: fit[name] for name in label_names(fit) if name != x}
    labels["decoder"] = plain_value(labels.get("decoder")) or ""
    if x == DELAY:
        name = DecoderName.parse(str(labels["decoder"]))
        return name.delay, labels | {"decoder": str(replace(name, delay=0))}, fit
    if x == "decoder":
        labels.pop("decoder_version", None)
    if x in RATE_SYMBOLS:
        return None if pd.isna(fit[x]) else 100 * fit[x], labels, fit
    return plain_value(fit[x]), labels, fit


def draw_trend(
    axes: Axes, points: Sequence[tuple[float, Fit]], label: str, look: Mapping[str, Any]
) -> None:
    """Thresholds in percent against x. A fit whose status is not `ok` has an open marker."""
    rows = [
        (x, fit["threshold"], fit["threshold_error"], fit["status"] != "ok") for x, fit in points
    ]
    x, threshold, error, flagged = map(np.array, zip(*sorted(rows), strict=True))
    look = {**look, "markersize": 4.5}
    axes.errorbar(x, 100 * threshold, 100 * error, linewidth=0.9, label=label or None, **look)
    look |= {"linestyle": "", "mfc": "white", "zorder": 3}
    axes.plot(x[flagged], 100 * threshold[flagged], **look)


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


def _trend_figure(panels: list[Panel], x: str) -> Figure:
    missing = [panel.name().replace(", ", " ") for panel in panels if not panel.found]
    footnote = textwrap.wrap("No threshold: " + ", ".join(missing), 58) if missing else []
    figure = Figure(figsize=(3.4, 2.7), layout="constrained")
    axes = figure.subplots()
    if len(missing) == len(panels):
        say(axes, "No thresholds to plot" if panels else "No shots yet")
        return figure

    draw_thresholds(axes, [panel.found for panel in panels if panel.found], x)
    labels = axes.get_legend_handles_labels()[1]
    longest = max(map(len, labels), default=0)
    figure.set_size_inches(max(3.4, 0.6 + 0.065 * longest), 2.7 + 0.12 * len(labels + footnote))
    if labels:
        figure.legend(loc="outside upper center", ncols=2 if longest <= 20 else 1, fontsize=8)
    if footnote:
        figure.supxlabel("\n".join(footnote), fontsize=7, color="0.3")
    return figure
