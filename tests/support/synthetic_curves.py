"""Failure counts drawn from scaling curves with a known threshold."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from tqdlib.analysis.curves import Curves

THRESHOLD = 0.0283
QUICK_RATES = (0.022, 0.024, 0.026, 0.028, 0.030, 0.032, 0.034)


def synthetic_stats(
    seed=0,
    *,
    sizes=(7, 9, 11),
    rates=QUICK_RATES,
    shots=5000,
    threshold=THRESHOLD,
    nu=1.0,
    ceiling=0.75,
    offset=-0.9,
    drift=0.0,
    drift_power=2,
    logarithmic=False,
    **labels,
):
    """A Gaussian step up to `ceiling`, which is not of the form that the fit assumes.

    `rates` may be a dict by size. With `drift`, size L has its step at
    threshold (1 - drift / L^drift_power).
    """
    rows = [(L, p) for L in sizes for p in (rates[L] if isinstance(rates, dict) else rates)]
    L, p = np.array(rows).T
    distance = np.log(p / threshold) if logarithmic else p / threshold - 1
    x = (distance + drift / L**drift_power) * 9 * (L / 9) ** (1 / nu)
    rate = np.where(p > 0, ceiling * ndtr(offset + 0.55 * x), 0)
    failures = np.random.default_rng(seed).binomial(shots, rate)
    columns = {"L": L.astype(int), "p_x": p, "p_z": 0.0, "shots": shots, "failures": failures}
    return pd.DataFrame({"decoder": "global", **columns, **labels})


def saturating_stats(
    seed=0,
    *,
    sizes=(3, 5, 7, 9),
    rates=(0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1),
    threshold=0.007,
    height=0.1,
    growth=0.0,
    ceiling=0.5,
    max_failures=1000,
):
    """Curves as a memory experiment has them, sampled until `max_failures`, as sinter does.

    They rise as height (L/7)^growth (p/threshold)^((L+1)/2), and level off at `ceiling`.
    """
    L, p = np.array([(size, rate) for size in sizes for rate in rates]).T
    faults = height * (L / 7) ** growth * (p / threshold) ** ((L + 1) / 2)
    rate = -ceiling * np.expm1(-faults / ceiling)
    shots = np.minimum(max_failures / rate, 1e8).astype(int)
    failures = np.random.default_rng(seed).binomial(shots, rate)
    columns = {"L": L.astype(int), "p_x": p, "p_z": 0.0, "shots": shots, "failures": failures}
    return pd.DataFrame({"decoder": "global", **columns})


def saturating_crossing(small, large, *, threshold=0.007, growth=0.0, **_):
    """Where two sizes of `saturating_stats` cross."""
    return threshold * (small / large) ** (2 * growth / (large - small))


def curves_of(stats):
    """The one family in a table of either generator."""
    rows = stats.sort_values(["L", "p_x"])
    return Curves(*rows[["L", "p_x", "shots", "failures"]].to_numpy(dtype=float).T)
