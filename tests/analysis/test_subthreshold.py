import json

import numpy as np
import pandas as pd
import pytest
from paper_run import rare_stats
from scipy.optimize import minimize
from scipy.stats import binom
from synthetic_curves import THRESHOLD, synthetic_stats

from tqdlib.analysis.fits import fit_sweep
from tqdlib.analysis.intervals import with_intervals
from tqdlib.analysis.subthreshold import fit_effective_distance, fit_suppression
from tqdlib.analysis.thresholds import fit_thresholds
from tqdlib.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SIZES = [5, 7, 9, 11, 13]


def counted(seed, law, *, sizes=SIZES, rates=(0.009,), shots=10**6, **labels):
    L, p = np.array([(size, rate) for size in sizes for rate in rates]).T
    failures = np.random.default_rng(seed).binomial(shots, law(L, p))
    columns = {"L": L, "p_x": p, "p_z": 0.0, "shots": shots, "failures": failures}
    return pd.DataFrame({"decoder": "global", **columns, **labels})


def suppressed(alpha):
    return lambda L, p: 0.3 * p ** (alpha * L)


def test_each_size_gets_its_own_distance_and_prefactor():
    def law(L, p):
        return 10 ** (L / 2) * p ** ((L + 1) / 2)

    fits = fit_effective_distance(counted(0, law, sizes=[3, 5], rates=[0, 0.01, 0.02, 0.04]))
    assert fits[["L", "status", "dof"]].to_numpy().tolist() == [[3, "ok", 1], [5, "ok", 1]]
    assert (abs(fits["d_eff"] - [2, 3]) < 3 * fits["d_eff_error"]).all()
    np.testing.assert_allclose(fits["prefactor"], [10**1.5, 10**2.5], rtol=0.3)
    assert json.loads(fits["rates"][0]) == [0.01, 0.02, 0.04]


def test_the_fit_maximises_the_binomial_likelihood_with_empty_points():
    stats = counted(3, suppressed(0.24), shots=10**5)
    assert (stats["failures"] == 0).any()

    def cost(parameters):
        rate = np.exp(parameters[0]) * 0.009 ** (parameters[1] * stats["L"])
        return -binom.logpmf(stats["failures"], stats["shots"], rate).sum()

    best = minimize(cost, [-1, 0.3], method="Nelder-Mead", options={"xatol": 1e-7})
    assert fit_suppression(stats)["alpha"][0] == pytest.approx(best.x[1], abs=1e-4)


@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: counted(seed, suppressed(0.24), group=seed),
        lambda seed: counted(seed, suppressed(0.24), sizes=[1, 2, 3], rates=[0.3], group=seed),
        lambda seed: rare_stats(seed, suppressed(0.24), sizes=SIZES, rates=[0.0045], group=seed),
    ],
    ids=["few failures", "high rates", "rare events"],
)
def test_error_bars_have_the_right_size(draw):
    fits = fit_suppression(pd.concat(draw(seed) for seed in range(100)))
    pulls = (fits["alpha"] - 0.24) / fits["alpha_error"]
    assert abs(pulls.mean()) < 0.3  # three standard errors of 100 pulls, as below
    assert pulls.std() == pytest.approx(1, abs=0.21)
    assert (fits["status"] == "ok").sum() >= 98


def test_a_bent_curve_is_flagged_and_its_error_grows():
    grid = {"sizes": SIZES, "rates": [0.009]}
    straight = fit_suppression(rare_stats(0, suppressed(0.24), **grid)).iloc[0]
    bent = fit_suppression(rare_stats(0, lambda L, p: p ** (1.4 * L**0.5), **grid)).iloc[0]
    assert (straight.status, bent.status) == ("ok", "poor_fit")
    scaled = straight.alpha_error * bent.chi2_per_dof**0.5
    assert bent.alpha_error == pytest.approx(scaled, rel=0.15)


@pytest.mark.parametrize(
    ("failures", "status"),
    [
        ([0, 0, 0], "too_few_points"),
        ([90, 0, 0], "too_few_points"),
        ([90], "too_few_points"),
        ([90, 9], "untested_fit"),
        ([90, 5, 0], "untested_fit"),
        ([100, 200, 400], "not_suppressed"),
        ([1000, 1000, 1000], "not_suppressed"),
    ],
)
def test_data_that_cannot_carry_the_fit_say_so(failures, status):
    stats = pd.DataFrame({"L": SIZES[: len(failures)], "p": 0.01, "failures": failures})
    (fit,) = fit_suppression(stats.assign(shots=1000)).itertuples()
    assert (fit.status, bool(fit.note)) == (status, True)
    assert np.isnan(fit.alpha) == (status == "too_few_points")


def test_the_overhead_is_taken_against_global_at_the_same_point():
    parts = [
        rare_stats(1, suppressed(alpha), sizes=SIZES, rates=[p], decoder=decoder, engine=engine)
        for decoder, engine, p, alpha in [
            ("global", "native", 0.009, 0.3),
            ("global", "native", 0.0045, 0.4),
            ("jit", "native", 0.009, 0.2),
            ("jit", "native", 0.0045, 0.2),
            ("jit", "pymatching", 0.009, 0.2),
        ]
    ]
    fits = fit_suppression(pd.concat(parts))
    np.testing.assert_allclose(fits["overhead"], [np.nan, np.nan, 8, 1.5**3, np.nan], rtol=0.03)
    rng = np.random.default_rng(0)
    reference, alpha = (rng.normal(fits.alpha[i], fits.alpha_error[i], 10_000) for i in (0, 2))
    assert fits["overhead_error"][2] == pytest.approx(np.std((reference / alpha) ** 3), rel=0.03)


def test_thresholds_read_rare_event_rows_by_their_estimate():
    direct = synthetic_stats()
    rate = direct["failures"] / direct["shots"]
    error = np.sqrt(rate * (1 - rate) / direct["shots"])
    rare = direct.assign(method="splitting", shots=0, failures=0, p_log=rate, p_log_error=error)
    with pytest.raises(InputError, match="estimates, not counts"):
        fit_thresholds(rare)
    fit = fit_thresholds(with_intervals(rare.assign(replicas=10**7))).iloc[0]
    assert fit.threshold == pytest.approx(fit_thresholds(direct)["threshold"][0], rel=1e-6)


def test_few_replicas_widen_the_error_and_a_single_one_is_left_out():
    stats = rare_stats(0, suppressed(0.24), sizes=SIZES, rates=[0.009])
    many, few = (fit_suppression(with_intervals(stats.assign(replicas=n))) for n in (1000, 8))
    assert few["alpha_error"][0] / many["alpha_error"][0] == pytest.approx(2.365 / 1.962, rel=1e-3)
    stats.loc[3:, ["replicas", "p_log_error"]] = 1, np.nan
    stats.loc[4, "p_log"] = 0
    assert fit_suppression(with_intervals(stats))["sizes"].tolist() == ["[5, 7, 9]"]


def test_a_grid_of_both_rates_is_fitted_along_p_z_however_few_it_has():
    parts = [
        synthetic_stats(seed, rates=(0.026, 0.0285, 0.031), decoder="jit+clgr", shots=20_000)
        for seed in range(4)
    ]
    stats = pd.concat(part.assign(p_z=part["p_x"], p_x=i / 200) for i, part in enumerate(parts))
    fits = fit_sweep(stats, "threshold_vs_px")
    assert fits[["axis", "p_x"]].to_numpy().tolist() == [["p_z", i / 200] for i in range(4)]
    assert (abs(fits["threshold"] - THRESHOLD) < 3 * fits["threshold_error"]).all()
