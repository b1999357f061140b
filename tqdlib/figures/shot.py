"""One shot in spacetime: its errors, the decoder's corrections, and what they leave."""

from pathlib import Path

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from tqdlib.arrays import Floats
from tqdlib.atomic import atomic_path
from tqdlib.figures.style import literal, paper_style
from tqdlib.sampling.picture import Lines, Picture

_BLUE, _, _, _VERMILION = sns.color_palette("colorblind", 4)
_STYLES = {False: {"color": _BLUE, "linewidth": 1.0}, True: {"color": _VERMILION, "linewidth": 2.4}}


def draw_shot(picture: Picture, *, title: str, path: Path) -> None:
    with paper_style():
        figure = Figure(figsize=(3 * len(picture.panels), 4.3), layout="constrained")
        for index, (name, lines) in enumerate(picture.panels.items(), start=1):
            axes = figure.add_subplot(1, len(picture.panels), index, projection="3d")
            _draw_panel(axes, lines, picture.box)
            axes.set_title(f"{name}: {lines.edges} edges")
        figure.suptitle(literal(title), wrap=True)
        handles = [Line2D([], [], **_STYLES[harmful]) for harmful in (True, False)]
        figure.legend(handles, [picture.harm, "other edges"], loc="outside lower center", ncols=2)
        with atomic_path(path) as temporary:
            figure.savefig(temporary, dpi=160)


def _draw_panel(axes: Axes3D, lines: Lines, box: Floats) -> None:
    for harmful, style in _STYLES.items():
        if (chosen := lines.ends[lines.harmful == harmful]).size:
            axes.add_collection3d(Line3DCollection(chosen, **style))
    axes.set(xlim=box[:, 0], ylim=box[:, 1], zlim=box[:, 2], xlabel="x", ylabel="y", zlabel="t")
    axes.locator_params(integer=True, nbins=5)
    sides = box[1] - box[0]
    axes.set_box_aspect(np.clip(sides, sides[0] / 2, 2 * sides[0]), zoom=0.92)
    axes.view_init(elev=16, azim=-62)
