"""Decides, without any model of their shape, whether and roughly where curves cross.

A threshold needs evidence in the right order: larger sizes fail less below it and more above it.
Saturated curves cut each other at random, and supply evidence for neither.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from tqdlib.analysis.curves import Curves
from tqdlib.arrays import Floats

HINT, EVIDENT = 2.0, 3.0  # standard deviations
_MAX_GRID = 200


@dataclass(frozen=True)
class Crossing:
    """The best place for a crossing, and the evidence on each side in standard deviations.

    The evidence becomes a hint at the rates `low` and `high`, so the crossing lies between them.
    """

    p: float
    evidence_below: float
    evidence_above: float
    low: float
    high: float

    @property
    def weaker_evidence(self) -> float:
        return min(self.evidence_below, self.evidence_above)

    @property
    def shown(self) -> bool:
        stronger = max(self.evidence_below, self.evidence_above)
        return self.weaker_evidence >= HINT and stronger >= EVIDENT


def shared_grid(curves: Curves) -> Floats:
    """The sampled p > 0 that lie within the range of at least two sizes."""
    grid = np.unique(curves.p[curves.p > 0])
    grid = grid[sum(_covers(curves.p[size == curves.L], grid) for size in curves.sizes) >= 2]
    return grid[:: 1 + len(grid) // _MAX_GRID]


def locate_crossing(curves: Curves) -> Crossing:
    """Splits the shared grid where the trend with size best turns from falling to rising."""
    grid = shared_grid(curves)
    trend, noise = _size_trend(curves, grid)
    split = int(np.argmin(np.concatenate([[0], np.cumsum(trend * np.abs(trend))])))
    if 0 < split < len(grid):
        around = slice(split - 1, split + 1)
        p = float(np.interp(0, trend[around], grid[around]))
    else:
        p = float(grid[min(split, len(grid) - 1)])
    below = _evidence(-trend[:split][::-1], noise[:split][::-1])
    above = _evidence(trend[split:], noise[split:])
    return Crossing(
        p,
        evidence_below=float(below.max(initial=0)),
        evidence_above=float(above.max(initial=0)),
        low=float(grid[:split][::-1][below >= HINT].max(initial=grid[0])),
        high=float(grid[split:][above >= HINT].min(initial=grid[-1])),
    )


def in_wrong_order(curves: Curves, threshold: float) -> bool:
    """Whether larger sizes clearly fail more below `threshold`, or clearly less above it."""
    grid = shared_grid(curves)
    trend, noise = _size_trend(curves, grid)
    below = grid <= threshold
    sides = (
        _evidence(trend[below][::-1], noise[below][::-1]),
        _evidence(-trend[~below], noise[~below]),
    )
    return any(side.max(initial=0) >= EVIDENT for side in sides)


def _covers(p: Floats, grid: Floats) -> Floats:
    return np.where((grid >= p[0]) & (grid <= p[-1]), 1.0, 0.0)


def _size_trend(curves: Curves, grid: Floats) -> tuple[Floats, Floats]:
    """At each p, the z-score of the slope of failure against log L.

    Also returns how each z-score depends on each point's unit noise: interpolation between
    different grids reuses points, which must not count as fresh evidence.
    """
    # The arcsine transform has the same variance at every rate, zero failures included.
    angle = np.arcsin(np.sqrt(curves.rate))
    values, noises, weights = [], [], []
    for size in curves.sizes:
        own = size == curves.L
        p = curves.p[own]
        noise = np.zeros((len(grid), len(curves)))
        noise[:, own] = np.transpose([np.interp(grid, p, unit) for unit in np.eye(len(p))])
        noise /= 2 * np.sqrt(curves.shots)
        smooth = PchipInterpolator(p, angle[own]) if len(p) > 1 else None
        values.append(smooth(grid) if smooth else np.full(len(grid), angle[own][0]))
        noises.append(noise)
        weights.append(_covers(p, grid) / (noise**2).sum(axis=1))
    log_size, weight = np.log(curves.sizes)[:, None], np.array(weights)
    contrast = weight * (log_size - (weight * log_size).sum(axis=0) / weight.sum(axis=0))
    noise = np.einsum("sg,sgn->gn", contrast, np.array(noises))
    scale = np.linalg.norm(noise, axis=1)
    return (contrast * np.array(values)).sum(axis=0) / scale, noise / scale[:, None]


def _evidence(trend: Floats, noise: Floats) -> Floats:
    """The combined z-scores of the first 1, 2, ... points, counted outward from the crossing."""
    combined: Floats = np.cumsum(trend) / np.linalg.norm(np.cumsum(noise, axis=0), axis=1)
    return combined
