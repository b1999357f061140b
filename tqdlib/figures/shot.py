"""One shot in spacetime: its X errors, the decoder's commits, and the flux that they leave."""

from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from tqdlib.arrays import Floats
from tqdlib.atomic import atomic_path
from tqdlib.figures.style import literal, paper_style

_PANELS = {"error": "X errors", "commit": "Commits", "flux": "Residual flux"}
_BLUE, _, _, _VERMILION = sns.color_palette("colorblind", 4)
_STYLES = {
    False: {"color": _BLUE, "linewidth": 1.0, "label": "other edges"},
    True: {"color": _VERMILION, "linewidth": 2.4, "label": "flux cluster that winds the torus"},
}


def draw_shot(edges: pd.DataFrame, *, L: int, T: int, title: str, path: Path) -> None:
    """`edges` has columns kind (error, commit or flux), t, y, x, axis and winds."""
    with paper_style():
        figure = Figure(figsize=(9, 4.3), layout="constrained")
        for index, (kind, name) in enumerate(_PANELS.items(), start=1):
            axes = figure.add_subplot(1, len(_PANELS), index, projection="3d")
            _draw_panel(axes, edges[edges.kind == kind], L, T)
            axes.set_title(f"{name}: {(edges.kind == kind).sum()} edges")
        figure.suptitle(literal(title))
        handles = [Line2D([], [], **style) for style in reversed(_STYLES.values())]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
        with atomic_path(path) as temporary:
            figure.savefig(temporary, dpi=160)


def _draw_panel(axes: Axes3D, edges: pd.DataFrame, L: int, T: int) -> None:
    for winds, style in _STYLES.items():
        if (chosen := edges[edges.winds == winds]).size:
            axes.add_collection3d(Line3DCollection(_half_edges(chosen, L), **style))
    axes.set(xlim=(-0.5, L - 0.5), ylim=(-0.5, L - 0.5), zlim=(0, T - 1))
    axes.set(xlabel="x", ylabel="y", zlabel="layer t")
    axes.locator_params(integer=True, nbins=5)
    axes.set_box_aspect((L, L, T), zoom=0.92)
    axes.view_init(elev=16, azim=-62)


def _half_edges(edges: pd.DataFrame, L: int) -> Floats:
    """Each edge as two halves, so that one across the seam leaves one side and enters the other."""
    tail = edges[["x", "y", "t"]].to_numpy(float)
    step = np.eye(3)[edges.axis]
    head = tail + step
    head[:, :2] %= L
    return np.concatenate(
        [np.stack([tail, tail + step / 2], 1), np.stack([head - step / 2, head], 1)]
    )
