import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from tqdlib.analysis.intervals import with_intervals


def test_wilson_intervals_equal_scipys():
    rng = np.random.default_rng(1)
    shots = np.concatenate([[1, 1, 100, 100], rng.integers(1, 10**4, 20)])
    failures = np.concatenate([[0, 1, 0, 100], rng.integers(0, shots[4:])])
    table = with_intervals(pd.DataFrame({"shots": shots, "failures": failures}))
    for row in table.itertuples():
        expected = binomtest(row.failures, row.shots).proportion_ci(method="wilson")
        assert (row.p_log_low, row.p_log_high) == pytest.approx(tuple(expected), abs=1e-12)
        assert 0 <= row.p_log_low <= row.p_log <= row.p_log_high <= 1


def test_no_shots_say_nothing():
    row = with_intervals(pd.DataFrame({"shots": [0], "failures": [0]})).iloc[0]
    assert np.isnan(row.p_log)
    assert (row.p_log_low, row.p_log_high) == (0, 1)
