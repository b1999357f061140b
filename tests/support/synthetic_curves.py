"""Failure counts drawn from scaling curves with a known threshold."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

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
    logarithmic=False,
    **labels,
):
    """A Gaussian step up to `ceiling`, which is not of the form that the fit assumes.

    `rates` may be a dict by size. With `drift`, size L has its step at threshold (1 - drift / L^2).
    """
    rows = [(L, p) for L in sizes for p in (rates[L] if isinstance(rates, dict) else rates)]
    L, p = np.array(rows).T
    distance = np.log(p / threshold) if logarithmic else p / threshold - 1
    x = (distance + drift / L**2) * 9 * (L / 9) ** (1 / nu)
    rate = np.where(p > 0, ceiling * ndtr(offset + 0.55 * x), 0)
    failures = np.random.default_rng(seed).binomial(shots, rate)
    columns = {"L": L.astype(int), "p_x": p, "p_z": 0.0, "shots": shots, "failures": failures}
    return pd.DataFrame({"decoder": "global", **columns, **labels})
