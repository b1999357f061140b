"""Rare-event estimates as the direct counts that would be as precise, which every fit takes."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tqdlib.errors import InputError

REPORTED = ["reported_low", "reported_high"]
_ESTIMATE = ["p_log", "p_log_error", "p_log_low", "p_log_high"]
_Z_95 = float(ndtri(0.975))


def with_equivalent_counts(stats: pd.DataFrame) -> pd.DataFrame:
    """Replaces `shots` and `failures` of rare-event rows, whose ratio is not a rate.

    Their own intervals go to the columns `REPORTED`. A row without an estimate gets no shots.

    >>> row = {"method": "splitting", "shots": 5, "failures": 4, "p_log": 1e-9}
    >>> row |= {"p_log_error": 1e-10, "p_log_low": 8.2e-10, "p_log_high": 1.22e-9}
    >>> counts = with_equivalent_counts(pd.DataFrame([row])).iloc[0]
    >>> print(f"{counts.failures:.0f} of {counts.shots:.0e}")
    100 of 1e+11
    """
    table = stats.assign(**dict.fromkeys(REPORTED, np.nan))
    if (
        "method" not in table
        or not (rare := ~table["method"].fillna("").isin(["", "direct"])).any()
    ):
        return table
    if missing := [name for name in _ESTIMATE if name not in table]:
        raise InputError(
            f"Rows of the method {table['method'][rare].iloc[0]!r} are estimates, not counts, and "
            f"the table has no column {', '.join(missing)}. Use the stats that the run wrote."
        )
    rate, error, low, high = table.loc[rare, _ESTIMATE].to_numpy(dtype=float).T
    with np.errstate(all="ignore"):
        # Without failures, it is the number of shots that sets the same upper limit.
        shots = np.where(rate > 0, rate * (1 - rate) / error**2, _Z_95**2 * (1 / high - 1))
    known = np.isfinite(shots) & np.isfinite(rate)
    shots, rate = np.where(known, shots, 0), np.where(known, rate, 0)
    table = table.astype({"shots": float, "failures": float})
    table.loc[rare, ["shots", "failures", *REPORTED]] = np.transpose(
        [shots, shots * rate, low, high]
    )
    return table
