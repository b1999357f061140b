"""The paper's points and numbers, from the package's data."""

from pathlib import Path

import pandas as pd

import tqdlib

FOLDER = Path(tqdlib.__file__).parent / "paper" / "data"
PROTOCOL = "published"
ENGINE = "pymatching"

_PERIODIC_DECODER = "global+naive"
_CURVES = {1: ("x_threshold.csv", 100_000), 5: ("full_threshold.csv", 10_000)}


def paper_protocol(decoder: str) -> str:
    """The protocol under which the paper's results for `decoder` were made."""
    return "periodic" if decoder == _PERIODIC_DECODER else PROTOCOL


def paper_points() -> pd.DataFrame:
    """The points of figures 1 and 5: `figure, decoder, L, p, p_log, shots`."""
    parts = [
        _read(name).assign(figure=figure, shots=shots) for figure, (name, shots) in _CURVES.items()
    ]
    return pd.concat(parts, ignore_index=True)


def paper_numbers() -> pd.DataFrame:
    """The quoted numbers, and the points of figure 4 as the quantity `z_threshold` at p = p_X."""
    quoted = _read("numbers.csv")
    plotted = _read("z_threshold_vs_px.csv").rename(columns={"p_x": "p", "p_z_threshold": "value"})
    # They have no error bars, so they get the smallest that the paper gives any threshold.
    error = quoted.loc[quoted["quantity"] == "threshold", "error"].min()
    plotted = plotted.assign(figure=4, quantity="z_threshold", error=error, error_source="assumed")
    numbers = pd.concat([quoted, plotted]).sort_values("figure", kind="stable", ignore_index=True)
    return numbers.astype({"L": "Int64"})


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / name).round(12)  # so that equal rates are equal floats
