"""Threshold against the reaction time k of a just-in-time decoder."""

import textwrap
from collections import defaultdict
from itertools import cycle

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tqdlib.decoding.names import split_delay
from tqdlib.figures.panels import Panel
from tqdlib.figures.style import MARKERS, literal, say


def delay_figure(panels: list[Panel]) -> Figure:
    """One line a decoder. `global` has no reaction time, and is drawn as a level to compare to."""
    series: dict[str, list[tuple[int, float, float, bool]]] = defaultdict(list)
    levels, missing = set(), []
    for panel in panels:
        name, k = split_delay(panel.decoder)
        label = ", ".join([literal(name), *panel.details])
        if name.partition("+")[0] == "global":
            levels.add(label)
        if fit := panel.found:
            point = (k, 100 * fit["threshold"], 100 * fit["threshold_error"], fit["status"] == "ok")
            series[label].append(point)
        else:
            missing.append(" ".join([literal(panel.decoder), *panel.details]))

    footnote = textwrap.wrap("No threshold: " + ", ".join(missing), 58) if missing else []
    height = 2.7 + 0.12 * len(series) + 0.12 * len(footnote)
    figure = Figure(figsize=(3.4, height), layout="constrained")
    axes = figure.subplots()
    if not series:
        say(axes, "No thresholds to plot" if panels else "No shots yet")
        return figure

    looks = zip(cycle(sns.color_palette("colorblind")), cycle(MARKERS))
    for (label, points), (colour, marker) in zip(series.items(), looks, strict=False):
        delay, threshold, error, trusted = map(np.array, zip(*sorted(points), strict=True))
        if label in levels:
            name = label if trusted[0] else f"{label} (flagged)"
            axes.axhline(threshold[0], color=colour, linestyle="--", linewidth=0.9, label=name)
            band = threshold[0] - error[0], threshold[0] + error[0]
            axes.axhspan(*band, color=colour, alpha=0.15, linewidth=0)
            continue
        look = {"color": colour, "marker": marker, "markersize": 4.5}
        axes.errorbar(delay, threshold, error, linewidth=0.9, label=label, **look)
        axes.plot(delay[~trusted], threshold[~trusted], linestyle="", mfc="white", zorder=3, **look)
    if not all(p[3] for label, points in series.items() if label not in levels for p in points):
        axes.plot([], [], "o", color="0.3", mfc="white", markersize=4.5, label="flagged fit")

    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("delay $k$ (rounds)")
    axes.set_ylabel(r"$p_\mathrm{th}$ (%)")
    short = all(len(label) <= 20 for label in series)
    figure.legend(loc="outside upper center", ncols=2 if short else 1, fontsize=8)
    if footnote:
        figure.supxlabel("\n".join(footnote), fontsize=7, color="0.3")
    return figure
