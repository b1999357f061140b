"""Which rate an experiment sweeps: both as one, one of them, or both in a fixed ratio."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from tqdlib.decoding.names import DecoderName
from tqdlib.tables.columns import RATIO

_ENOUGH_TO_SWEEP = 4
# Rates that were rounded for print keep their ratio to within this share.
RATIO_TOLERANCE = 0.02


@dataclass(frozen=True)
class Swept:
    axis: str
    rows: pd.DataFrame
    fixed: dict[str, float] = field(default_factory=dict)
    labels: dict[str, Any] = field(default_factory=dict)


def swept_rates(rows: pd.DataFrame, labels: Mapping[str, Any], along_p_z: bool) -> Iterator[Swept]:
    """The lines through the plane of p_x and p_z along which `rows` were sampled."""
    if rows.empty:
        return
    x_only = DecoderName.parse(str(labels["decoder"])).z is None and (rows["p_z"] == 0).all()
    if x_only or (not along_p_z and (rows["p_x"] == rows["p_z"]).all()):
        yield Swept(str(rows["axis"].iloc[0]) if "axis" in rows else "p", rows)
    elif not along_p_z and RATIO in labels:
        yield Swept("p_x", rows)
    elif not along_p_z and (rays := _rays(rows)):
        for ratio, own in rays.items():
            yield Swept("p", own) if ratio == 1 else Swept("p_x", own, labels={RATIO: ratio})
    else:
        z_values = rows.groupby("p_x")["p_z"].nunique().max()
        x_values = rows.groupby("p_z")["p_x"].nunique().max()
        along_p_z = along_p_z or z_values >= min(x_values, _ENOUGH_TO_SWEEP)
        axis, other = ("p_z", "p_x") if along_p_z else ("p_x", "p_z")
        for value, own in rows.groupby(other):
            yield Swept(axis, own, fixed={other: value})


def _rays(rows: pd.DataFrame) -> dict[float, pd.DataFrame] | None:
    """The rows by p_z / p_x, if that gives fewer families than fixing either rate does."""
    origin = (rows["p_x"] == 0) & (rows["p_z"] == 0)  # It lies on every ray.
    ratios = (rows["p_z"] / rows["p_x"])[~origin]
    if not (ratios < math.inf).all():
        return None
    rays = {}
    while len(ratios):
        alike = ratios <= ratios.min() * (1 + RATIO_TOLERANCE)
        own = rows[rows.index.isin(ratios.index[alike]) | origin]
        if not own["p_x"].nunique() == own["p_z"].nunique() == own.groupby(["p_x", "p_z"]).ngroups:
            return None
        exact = ratios[alike].max() <= ratios.min() * (1 + 1e-9)
        rays[float(f"{ratios[alike].mean():.{9 if exact else 3}g}")] = own
        ratios = ratios[~alike]
    return rays if len(rays) < rows[["p_x", "p_z"]][~origin].nunique().min() else None
