"""Failure rate against physical error rate, and its collapse."""

import json
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.rounding import with_error
from tqdlib.arrays import Floats
from tqdlib.figures.panels import Panel, SizeStyles, panel_grid
from tqdlib.figures.style import FAILURE, POINTS, say

_WIDE_RANGE = 10


def linear_figure(panels: list[Panel]) -> Figure:
    return panel_grid(panels, draw_linear)


def log_figure(panels: list[Panel]) -> Figure:
    return panel_grid(panels, draw_log)


def collapse_figure(panels: list[Panel]) -> Figure:
    return panel_grid(panels, draw_collapse)


def draw_linear(axes: Axes, panel: Panel, styles: SizeStyles) -> None:
    curves = panel.family.curves
    for size in curves.sizes:
        curve = curves[size == curves.L]
        draw_points(axes, 100 * curve.p, curve, styles[size])
    top = axes.get_ylim()[1]
    axes.set_ylim(-0.02 * top, top)
    _finish(axes, panel)


def draw_log(axes: Axes, panel: Panel, styles: SizeStyles) -> None:
    curves = panel.family.curves
    for size in curves.sizes:
        curve = curves[size == curves.L]
        draw_points_or_limits(axes, 100 * curve.p, curve, styles[size])
    axes.set_yscale("log")
    bottom, top = axes.get_ylim()
    top = min(top, 1.2)
    bottom = min(bottom, top / 5)
    axes.set_ylim(bottom, top)
    axes.yaxis.set_minor_formatter(NullFormatter())
    if top < 100 * bottom:
        label_in_decimals(axes.yaxis, (1, 2, 5))
    _finish(axes, panel)
    if 0 < _WIDE_RANGE * curves.p.min() <= curves.p.max():
        axes.set_xlim(100 * curves.p.min() / 1.2, 100 * curves.p.max() * 1.2)
        axes.set_xscale("log")
        few_decades = curves.p.max() < 100 * curves.p.min()
        label_in_decimals(axes.xaxis, (1, 2, 5) if few_decades else (1,))


def label_in_decimals(axis: Axis, multiples: tuple[int, ...]) -> None:
    axis.set_major_locator(LogLocator(subs=multiples))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: np.format_float_positional(value, 12, trim="-"))
    )
    axis.set_minor_formatter(NullFormatter())


def draw_collapse(axes: Axes, panel: Panel, styles: SizeStyles) -> None:
    fit = panel.found
    if fit is None:
        say(axes, f"No collapse: {_status(panel) or 'not fitted'}")
        return
    curves = panel.family.curves
    low, high = fit["window_low"] * (1 - 1e-9), fit["window_high"] * (1 + 1e-9)
    for size in json.loads(fit["sizes"]):
        curve = curves[(size == curves.L) & (curves.p >= low) & (curves.p <= high)]
        x = (curve.p - fit["threshold"]) * size ** (1 / fit["nu"])
        if len(curve):
            draw_points(axes, x, curve, {**styles[size], "linestyle": ""})
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 4, 5, 10]))
    axes.set_xlabel(rf"$({panel.symbol} - p_\mathrm{{th}})\,L^{{1/\nu}}$")
    axes.set_ylabel(FAILURE)
    quality = rf"$\nu$ = {with_error(fit['nu'], fit['nu_error'])}"
    if np.isfinite(fit["chi2_per_dof"]):
        quality += rf", $\chi^2$/dof = {fit['chi2_per_dof']:.1f}"
    _subtitle(axes, _result(panel), quality)


def draw_points(axes: Axes, x: Floats, curve: Curves, style: dict[str, Any]) -> None:
    low, high = curve.interval
    reach = np.maximum([curve.rate - low, high - curve.rate], 0)
    axes.errorbar(x, curve.rate, reach, **(POINTS | style))


def draw_points_or_limits(axes: Axes, x: Floats, curve: Curves, style: dict[str, Any]) -> None:
    """For a log axis, where a point without failures is drawn as its upper limit."""
    seen = curve.failures > 0
    if seen.any():
        draw_points(axes, x[seen], curve[seen], style)
    if not seen.all():
        limit = curve[~seen].interval[1]
        axes.plot(x[~seen], limit, "v", color=style["color"], markersize=4, fillstyle="none")


def _finish(axes: Axes, panel: Panel) -> None:
    axes.set_xlabel(f"${panel.symbol}$ (%)")
    axes.set_ylabel(FAILURE)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    if panel.found:
        threshold, error = 100 * panel.found["threshold"], 100 * panel.found["threshold_error"]
        axes.axvline(threshold, color="0.25", linestyle="--", linewidth=0.8, zorder=1)
        axes.axvspan(threshold - error, threshold + error, color="0.88", linewidth=0, zorder=0)
    left, right = axes.get_xlim()
    axes.set_xlim(max(left, -0.04 * right), right)
    _subtitle(axes, _result(panel))


def _result(panel: Panel) -> str:
    if not panel.found:
        return _status(panel)
    value = with_error(100 * panel.found["threshold"], 100 * panel.found["threshold_error"])
    return rf"$p_\mathrm{{th}}$ = {value} %" + (f" ({_status(panel)})" if _status(panel) else "")


def _status(panel: Panel) -> str:
    status = panel.fit["status"] if panel.fit else "ok"
    return "" if status == "ok" else str(status).replace("_", " ")


def _subtitle(axes: Axes, *lines: str) -> None:
    """Writes between the title and the panel, where neither curves nor threshold can cover it."""
    text = "\n".join(line for line in lines if line)
    if text:
        axes.set_title(axes.get_title(), y=1, pad=8 + 11 * len(text.splitlines()))
        axes.annotate(
            text,
            (0.5, 1),
            (0, 4),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=8,
        )
