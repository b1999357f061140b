"""From a cell's replicas to its rate, its curve over the confidence, and a status for each.

The rate is the mean of P(fails and is kept) over the mean of P(is kept). It averages the two
methods. Above a level of confidence it is `guided` with flips (methods.py), which `blind` checks.
A method errs by missing a kind of failure, so where they disagree the larger one stands.
"""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tqdlib.arrays import Floats
from tqdlib.sampling.rare.replicas import Replica

STATUSES = {
    "ok": "",
    "none_kept": "No shot was kept, so there is no rate. Discard less.",
    "no_failures": "Neither method found a failure that is kept. The rate may still be above 0.",
    "disagree": "The two methods disagree, so one has missed a kind of failure. The larger "
    "estimate is given, and the rate may be larger still.",
    "few_replicas": "A few replicas carry the mean, so the rate and its error may both be too "
    "small. Ask for more replicas.",
    "unchecked": "Too few replicas hold both methods. Ask for more replicas.",
}
_LEAST_CHECKED = 4  # Fewer replicas say too little of their own error.
_FALSE_ALARMS = 0.002  # How often two sound methods may be taken to disagree.
# Relative errors. The mean of n replicas of which k are equal, and the rest 0, has sqrt(1/k - 1/n).
_MOST_ERROR, _MOST_ERROR_OF_A_METHOD = 0.35, 0.65


class Rate(NamedTuple):
    value: float
    error: float


class Point(NamedTuple):
    """The shots with at least some confidence: their share, and their failure rate."""

    level: int
    kept: float
    rate: Rate
    status: str


class Summary(NamedTuple):
    """`checks` holds the `guided` and the `blind` estimate at each level that has both."""

    curve: list[Point]
    checks: dict[int, tuple[Rate, Rate]]
    given_up: float

    def columns(self) -> dict[str, object]:
        """Its part of a row of stats."""
        first = self.curve[0]
        return {
            "p_log": first.rate.value,
            "p_log_error": first.rate.error,
            "status": first.status,
            "splitting_checks": " ".join(
                ":".join([str(level), *(f"{x:.4g}" for rate in both for x in rate)])
                for level, both in self.checks.items()
            ),
            "splitting_curve": " ".join(
                f"{level}:{kept:.6g}:{value:.6g}:{error:.4g}:{status}"
                for level, kept, (value, error), status in self.curve
            ),
        }


def parse_curve(text: str) -> list[Point]:
    words = (word.split(":") for word in text.split())
    return [Point(int(c), float(k), Rate(float(v), float(e)), s) for c, k, v, e, s in words]


def summarise(replicas: Sequence[Replica]) -> Summary:
    found = [estimates for replica in replicas if (estimates := replica.estimates)]
    if not found:
        return Summary([Point(0, 1, _ratio([r.p_log for r in replicas], 1), "unchecked")], {}, 0)
    first = found[0]
    kept, guided, blind, best = (
        np.array([getattr(each, name) for each in found]).T
        for name in ("kept", "guided", "blind", "best")
    )
    at = [level - first.level for level in first.checks]
    checks = {
        i: (_ratio(guided[i], kept[i]), _ratio(b, kept[i])) for i, b in zip(at, blind, strict=True)
    }
    verdicts = {i: _compared(*both, len(found)) for i, both in checks.items()}
    curve = []
    for i in range(len(kept)):
        # A level answers to the checks on either side of it.
        around = {max(j for j in at if j <= i), min((j for j in at if j >= i), default=at[-1])}
        rate, status = _ratio(best[i], kept[i]), _worst([verdicts[j] for j in around])
        if status == "disagree":
            shown = [_ratio(blind[at.index(j)], kept[i]) for j in around if j >= i]
            rate = max([rate, _ratio(guided[i], kept[i]), *shown])
        elif i == 0 and len(found) < len(replicas):  # Those of version 1 have no discards.
            rate = _ratio([replica.p_log for replica in replicas], 1)
        elif first.level + i == 0:
            rate = _ratio((guided[0] + blind[0]) / 2, kept[0])
        status = _worst([status, _status_of(rate, _MOST_ERROR)])
        curve.append(Point(first.level + i, float(kept[i].mean()), rate, status))
    shown_checks = {first.level + i: both for i, both in checks.items()}
    return Summary(curve, shown_checks, statistics.fmean(e.given_up for e in found))


def _ratio(failing: Sequence[float] | Floats, kept: float | Floats) -> Rate:
    """With its standard error, which one replica cannot give.

    >>> _ratio([1.0, 3.0], 0.5)
    Rate(value=4.0, error=2.0)
    """
    failing, kept = np.broadcast_arrays(failing, kept)
    if not kept.any():
        return Rate(math.nan, math.nan)
    value, count = float(failing.mean() / kept.mean()), len(failing)
    spread = float(np.std(failing - value * kept, ddof=1)) if count > 1 else math.nan
    return Rate(value, spread / math.sqrt(count) / float(kept.mean()))


def _status_of(rate: Rate, most_error: float) -> str:
    if not rate.value > 0:
        return "none_kept" if math.isnan(rate.value) else "no_failures"
    return "ok" if rate.error <= most_error * rate.value else "few_replicas"


def _compared(one: Rate, other: Rate, replicas: int) -> str:
    """Student's test on the logarithms, since replicas are skewed upward."""
    from scipy.special import stdtrit

    if not (one.value > 0 or other.value > 0):
        return _status_of(one, 0)
    if replicas < _LEAST_CHECKED:
        return "unchecked"
    if not (one.value > 0 and other.value > 0):
        return "disagree"
    error = math.hypot(one.error / one.value, other.error / other.value)
    allowed = stdtrit(1.5 * (replicas - 1), 1 - _FALSE_ALARMS / 2) * error
    if abs(math.log(one.value / other.value)) > allowed + 1e-9:
        return "disagree"
    return _worst([_status_of(rate, _MOST_ERROR_OF_A_METHOD) for rate in (one, other)])


def _worst(statuses: list[str]) -> str:
    return next((status for status in list(STATUSES)[1:] if status in statuses), "ok")
