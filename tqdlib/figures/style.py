"""The look that all figures share, and how they are saved."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image

from tqdlib.analysis.families import NO_SIZE
from tqdlib.atomic import atomic_path, check_writable
from tqdlib.errors import InputError

MARKERS = "osD^PXph"  # no "v", which marks an upper limit
POINTS: dict[str, Any] = {"markersize": 3.5, "linewidth": 0.9, "elinewidth": 0.8}
LIMIT: dict[str, Any] = {"marker": "v", "markersize": 4, "fillstyle": "none", "linestyle": ""}
DOUBT: dict[str, Any] = {
    "marker": "x",
    "markersize": 7,
    "linestyle": "",
    "color": "#d62728",
    "zorder": 5,
}
FAILURE = r"$p_\mathrm{log}$"
ALL_DISCARDED = "Every shot was discarded"

DPI, _MAX_PIXELS, _COLOURS = 200, 2_500_000, 256


@contextmanager
def paper_style() -> Iterator[None]:
    """Sizes for print, and fonts that journals accept. The caller's settings come back after."""
    settings = {
        **sns.axes_style("ticks"),
        **sns.plotting_context("paper"),
        "font.sans-serif": ["DejaVu Sans"],
        "pdf.fonttype": 42,
        "text.usetex": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
    }
    with mpl.rc_context(settings):
        yield


def size_styles(sizes: Iterable[float]) -> dict[float, dict[str, Any]]:
    """Darker for larger, and a marker each: readable in grey and with any colour vision."""
    ordered = sorted(set(sizes))
    shades = np.linspace(0.05, 0.78, len(ordered))[::-1]
    colours = sns.color_palette("viridis", as_cmap=True)
    return {
        size: {"color": colours(shade), "marker": MARKERS[index % len(MARKERS)]}
        for index, (size, shade) in enumerate(zip(ordered, shades, strict=True))
    }


def size_label(size: float) -> str:
    return "no size" if size == NO_SIZE else f"$L$ = {size:g}"


def tint(colour: Any, depth: float) -> tuple[float, float, float]:
    """The colour at depth 1, and white at 0."""
    red, green, blue = (1 - depth * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def label_in_decimals(axis: Axis, multiples: tuple[int, ...]) -> None:
    axis.set_major_locator(LogLocator(subs=multiples))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _short_number(value)))
    axis.set_minor_formatter(NullFormatter())


def _short_number(value: float) -> str:
    """A rare rate has too many zeros for a figure's margin.

    >>> [_short_number(value) for value in (50000.0, 0.0002, 2e-9)]
    ['50000', '0.0002', '2e-9']
    """
    if 0 < value < 0.9e-4:
        return np.format_float_scientific(value, 3, trim="-", exp_digits=1).replace(".e", "e")
    return np.format_float_positional(value, 12, trim="-")


def finish_log_y(axes: Axes) -> None:
    """Ends a log axis of rates just above 1, and gives it at least two labels."""
    bottom, top = axes.get_ylim()
    top = min(top, 1.2)
    bottom = min(bottom, top / 5)
    axes.set_ylim(bottom, top)
    axes.yaxis.set_minor_formatter(NullFormatter())
    if top < 100 * bottom:
        label_in_decimals(axes.yaxis, (1, 2, 5))


def series_looks() -> Iterator[dict[str, Any]]:
    """A colour and a marker for each line of a figure, without end."""
    for colour, marker in zip(cycle(sns.color_palette("colorblind")), cycle(MARKERS)):
        yield {"color": colour, "marker": marker}


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def say(axes: Axes, message: str) -> None:
    """Fills a panel that has nothing to plot with the reason."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, message, ha="center", va="center", color="0.3", transform=axes.transAxes)


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"Cannot tell how to draw {path}. End its name in .png, .pdf or .svg.")
    check_writable(path)


def save(figure: Figure, folder: Path, stem: str) -> list[Path]:
    """Writes the PDF and the PNG. Without a date in them, equal data give equal files."""
    pdf, png = folder / f"{stem}.pdf", folder / f"{stem}.png"
    figure.set_dpi(min(DPI, math.isqrt(int(_MAX_PIXELS / figure.get_size_inches().prod()))))
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    # A palette makes the file a third of the size, which counts where results are committed.
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    with atomic_path(png) as temporary:
        image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(temporary, dpi=(figure.dpi,) * 2)
    figure.set_layout_engine("none")  # the layout is the slow part; keep the first one
    with atomic_path(pdf) as temporary:
        figure.savefig(temporary, metadata={"CreationDate": None})
    return [pdf, png]
