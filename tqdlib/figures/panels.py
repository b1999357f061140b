"""Pairs each family of curves with its fit, and lays the panels out."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tqdlib.analysis.families import Family, split_families
from tqdlib.figures.style import literal, say, size_styles

RATE_SYMBOLS = {"p": "p", "p_x": "p_X", "p_z": "p_Z"}
SizeStyles = dict[float, dict[str, Any]]


@dataclass(frozen=True)
class Panel:
    """`fits` are the family's rows of a table of fits; `details` tell it from its neighbours."""

    family: Family
    fits: list[dict[Hashable, Any]]
    details: tuple[str, ...]

    @property
    def fit(self) -> dict[Hashable, Any] | None:
        return self.fits[0] if self.fits else None

    @property
    def decoder(self) -> str:
        return str(self.family.labels["decoder"])

    @property
    def symbol(self) -> str:
        return RATE_SYMBOLS[self.family.axis]

    @property
    def found(self) -> dict[Hashable, Any] | None:
        """The fit, if it found a threshold."""
        return self.fit if self.fit and pd.notna(self.fit["threshold"]) else None


def make_panels(
    stats: pd.DataFrame, thresholds: pd.DataFrame | None, *, along_p_z: bool = False
) -> list[Panel]:
    families = split_families(stats, along_p_z=along_p_z)
    fits = [] if thresholds is None else thresholds.to_dict("records")
    panels = []
    for family in families:
        details = [
            literal(f"{name.replace('_', ' ')} {value}" if "version" in name else value)
            for name, value in family.labels.items()
            if name != "decoder" and _varies(name, family, families)
        ]
        details += [f"${RATE_SYMBOLS[name]}$ = {100 * p:g} %" for name, p in family.fixed.items()]
        own = [row for row in fits if describes(row, family)]
        panels.append(Panel(family, own, tuple(details)))
    return panels


def _varies(name: str, family: Family, families: list[Family]) -> bool:
    if name == "decoder_version":  # it differs between decoders as a matter of course
        families = [f for f in families if f.labels["decoder"] == family.labels["decoder"]]
    return not all(_same(other.labels[name], family.labels[name]) for other in families)


def describes(row: dict[Hashable, Any], family: Family) -> bool:
    wanted = {**family.labels, **family.fixed, "axis": family.axis}
    return all(_same(row[name], value) for name, value in wanted.items() if name in row)


def _same(first: Any, second: Any) -> bool:
    """Equal, also after a trip through CSV, which turns "1" into 1 and "" into NaN."""
    if isinstance(first, str) and isinstance(second, str):
        return first == second
    first, second = ("" if pd.isna(value) else value for value in (first, second))
    try:
        return math.isclose(float(first), float(second))
    except ValueError:
        return str(first) == str(second)


def panel_grid(panels: list[Panel], draw: Callable[[Axes, Panel, SizeStyles], None]) -> Figure:
    """One panel a family under one legend, one or two journal columns wide where they fit."""
    if not panels:
        figure = Figure(figsize=(3.4, 2.8))
        say(figure.subplots(), "No shots yet")
        return figure
    count = len(panels)
    columns = min(count, 2) if count in (1, 2, 4) else max(3, math.isqrt(count))
    rows = math.ceil(count / columns)
    width = {1: 3.4, 2: 7.0}.get(columns, 2.8 * columns)
    figure = Figure()
    styles = size_styles(size for panel in panels for size in panel.family.curves.sizes)
    for index, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, index)
        separator = ", " if len(panel.details) < 2 else "\n"
        parts = [literal(panel.decoder), ", ".join(panel.details)]
        axes.set_title(separator.join(part for part in parts if part), y=1)
        draw(axes, panel, styles)
    handles = [
        Line2D([], [], label=f"$L$ = {size:g}", markersize=4, linewidth=0.9, **style)
        for size, style in styles.items()
    ]
    limit = [line for axes in figure.axes for line in axes.lines if line.get_marker() == "v"]
    if limit:
        look: dict[str, Any] = {"marker": "v", "markersize": 4, "fillstyle": "none"}
        handles.append(Line2D([], [], label="no failures", color="0.3", linestyle="", **look))
    per_line = min(len(handles), 3 if columns == 1 else 7)
    figure.legend(
        handles=handles, loc="upper center", ncols=per_line, columnspacing=1.2, handletextpad=0.4
    )
    _lay_out(figure, width, rows, columns, legend_lines=math.ceil(len(handles) / per_line))
    return figure


def _lay_out(figure: Figure, width: float, rows: int, columns: int, *, legend_lines: int) -> None:
    """Margins in inches. matplotlib's layout engines would take longer than all the drawing."""
    texts = ([axes.title, *axes.texts] for axes in figure.axes)
    lines = max(sum(text.get_text().count("\n") + 1 for text in above) for above in texts)
    left, right, below, above, inside = 0.68, 0.1, 0.48, 0.14 + 0.16 * lines, 1.9
    legend = 0.1 + 0.19 * legend_lines
    height = legend + rows * (above + inside + below)
    figure.set_size_inches(width, height)
    figure.subplots_adjust(
        left=left / width,
        right=1 - right / width,
        bottom=below / height,
        top=1 - (legend + above) / height,
        wspace=(left + right) / (width / columns - left - right),
        hspace=(above + below) / inside,
    )
