"""The crossing of any set of sizes: a whole family, half of it or a pair, by the same rules."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tqdlib.analysis.crossing import EVIDENT, Crossing, locate_crossing, shared_grid
from tqdlib.analysis.curves import Curves
from tqdlib.analysis.saturation import below_ceiling, find_ceiling
from tqdlib.analysis.scaling import ScalingFit, fit_scaling
from tqdlib.analysis.windows import candidate_windows
from tqdlib.arrays import Bits, Floats

ACCEPTABLE_P_VALUE = 0.01
POOR_P_VALUE = 0.001
_REPLICAS = 400
_MAX_SHOTS = 1e18  # a rare-event estimate can be worth more shots than an integer holds
_BOOTSTRAP_SEED = 0


@dataclass(frozen=True)
class Refusal:
    """Why some curves show no crossing."""

    status: str
    note: str


@dataclass(frozen=True)
class Collapse:
    """A scaling fit to curves that are shown to cross. `windows[chosen]` holds its points."""

    crossing: Crossing
    windows: list[Bits]
    chosen: int
    fit: ScalingFit

    @property
    def window(self) -> Bits:
        return self.windows[self.chosen]


class Fitter:
    """Fits subsets of one family's points. Windows select from `points`, which are not flat."""

    def __init__(self, curves: Curves) -> None:
        self.curves = curves
        self.points = below_ceiling(curves, find_ceiling(curves))
        self._fits: dict[tuple[bytes, bool], ScalingFit] = {}
        # Halves of a family are often its pairs.
        self.collapse = cache(self._collapse)

    def fit(self, window: Bits, start: float, *, corrected: bool = False) -> ScalingFit:
        """The fit to `window`, with its response to all points, so that two fits compare."""
        key = (window.tobytes(), corrected)
        if key not in self._fits:
            fit = fit_scaling(self.points[window], start=start, corrected=corrected)
            response = np.zeros(len(self.points))
            response[window] = fit.response
            self._fits[key] = replace(fit, response=response)
        return self._fits[key]

    def halves(self, collapse: Collapse) -> list[Floats]:
        """The smaller and the larger half of the fitted sizes. Both have the middle one."""
        sizes = self.points[collapse.window].sizes
        half = (len(sizes) + 1) // 2
        return [sizes[:half], sizes[-half:]]

    def bootstrap(self, collapse: Collapse) -> ScalingFit:
        """The same fit, with binomial replicas."""
        points = self.points[collapse.window]
        shots = np.ceil(np.minimum(points.shots, _MAX_SHOTS)).astype(np.int64)
        rng = np.random.default_rng(_BOOTSTRAP_SEED)
        replicas = rng.binomial(shots, points.rate, (_REPLICAS, len(points))) * points.shots / shots
        return fit_scaling(points, replicas, start=collapse.fit.threshold)

    def _collapse(self, *sizes: float) -> Collapse | Refusal:
        """Where the curves of `sizes` cross, if the data show that they do."""
        curves = self.curves[np.isin(self.curves.L, sizes)]
        if len(shared_grid(curves)) < 2:
            return Refusal(
                "too_few_points", "No two sizes share a range of rates; sample more rates."
            )
        crossing = locate_crossing(curves)
        if not crossing.shown:
            return Refusal("no_crossing", _why_no_crossing(crossing))
        between = f"The curves change order between {crossing.low:.3g} and {crossing.high:.3g}"
        usable = np.isin(self.points.L, sizes)
        windows = candidate_windows(self.points, usable, crossing.p)
        if not windows:
            return Refusal(
                "too_few_points",
                f"{between}, but too few points there have failures and are short of saturation; "
                "sample a finer grid or more shots.",
            )
        start = self.fit(windows[0], crossing.p).threshold
        if _plausible(start, crossing) and (moved := candidate_windows(self.points, usable, start)):
            windows = moved
        else:
            start = crossing.p
        chosen = self._choose(windows, start)
        fit, p = self.fit(windows[chosen], start), self.points.p[windows[chosen]]
        if not p.min() < fit.threshold < p.max():
            return Refusal(
                "no_crossing",
                "The fit puts the crossing outside its points; widen the range of rates or add "
                "shots.",
            )
        if not _plausible(fit.threshold, crossing):
            return Refusal(
                "too_few_points", f"{between}, but no fit puts the crossing there; add rates there."
            )
        return Collapse(crossing, windows, chosen, fit)

    def _choose(self, windows: list[Bits], start: float) -> int:
        """The widest window that passes its chi2 test, or else the narrowest.

        A narrower window cures a wrong shape but no drift with L, so the test allows for a drift.
        """
        corrected = len(self.points[windows[0]].sizes) > 2
        for index, window in enumerate(windows[:-1]):
            if self.fit(window, start, corrected=corrected).p_value >= ACCEPTABLE_P_VALUE:
                return index
        return len(windows) - 1


def _plausible(threshold: float, crossing: Crossing) -> bool:
    """The margin is for drifting curves on a fine grid, whose crossing depends on the weights."""
    return crossing.low / 1.1 <= threshold <= crossing.high * 1.1


def _why_no_crossing(crossing: Crossing) -> str:
    if crossing.evidence_below >= EVIDENT:
        return "Larger sizes fail less, and never clearly more; add higher rates or more shots."
    if crossing.evidence_above >= EVIDENT:
        return "Larger sizes fail more, and never clearly less; add lower rates or more shots."
    return "The sizes do not differ beyond noise; widen the range of rates or add shots."
