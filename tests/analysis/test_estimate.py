import math

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.special import boxcox, expit
from synthetic_curves import THRESHOLD, curves_of, synthetic_stats

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.estimate import estimate_threshold
from tqdlib.analysis.scaling import fit_scaling


def drawn(seed=0, **case):
    return curves_of(synthetic_stats(seed, **case))


def estimate(seed=0, **case):
    return estimate_threshold(drawn(seed, **case))


def test_error_bars_cover_the_truth_at_their_rate():
    cases = [
        {"shots": 2000},
        {"ceiling": 1.0, "offset": 0.2, "nu": 1.4},
        {"sizes": (9, 13), "rates": np.arange(0.02, 0.04, 0.001), "shots": 10**5},
        {"sizes": (9, 13), "shots": 10**5, "logarithmic": True},
    ]
    fits = [estimate(seed, **cases[seed % 4]) for seed in range(200)]
    pulls = np.array([(fit.threshold - THRESHOLD) / fit.threshold_error for fit in fits])
    # Three standard deviations of 200 trials around 68.3 %, 95.4 % and no bias.
    assert 0.58 <= np.mean(np.abs(pulls) <= 1) <= 0.78
    assert np.mean(np.abs(pulls) <= 2) >= 0.91
    assert abs(pulls.mean()) < 0.22
    assert np.mean([fit.status == "ok" for fit in fits]) >= 0.95


def test_fit_agrees_with_a_binomial_likelihood_fit_by_scipy():
    curves = drawn(shots=50_000)

    def deviance(parameters):
        threshold, nu, bend, *polynomial = parameters
        x = boxcox(curves.p / threshold, 1 + 2 * bend) * (curves.L / 9) ** (1 / nu)
        rate = expit(np.polyval(polynomial, x))
        seen = curves.rate
        entropy = seen * np.log(seen / rate) + (1 - seen) * np.log((1 - seen) / (1 - rate))
        return [*np.sign(seen - rate) * np.sqrt(2 * curves.shots * np.abs(entropy)), bend]

    expected = least_squares(deviance, [0.028, 1, 0, 0, 0, 5, -2], x_scale="jac")
    fit = fit_scaling(curves, start=0.027)
    assert fit.threshold == pytest.approx(expected.x[0], abs=1e-5)  # a tenth of its error
    assert fit.nu == pytest.approx(expected.x[1], abs=0.01)
    assert fit.chi2 == pytest.approx(2 * expected.cost, rel=0.05)


@pytest.mark.parametrize(
    ("case", "advice"),
    [
        ({"rates": np.linspace(0.002, 0.024, 8)}, "higher rates"),
        ({"rates": np.linspace(0.034, 0.1, 12)}, "lower rates"),
        ({"rates": np.linspace(0.034, 0.1, 12), "ceiling": 1.0}, "lower rates"),
    ],
)
def test_curves_that_never_cross_get_no_threshold(case, advice):
    for seed in range(30):
        fit = estimate(seed, **case)
        assert fit.status == "no_crossing"
        assert advice in fit.note
        assert math.isnan(fit.threshold)


def test_noise_alone_rarely_passes_for_a_crossing():
    fits = [estimate(seed, rates=np.linspace(0.07, 0.12, 7)) for seed in range(100)]
    assert sum(fit.status != "no_crossing" for fit in fits) <= 1


@pytest.mark.parametrize(
    ("case", "status"),
    [
        ({"sizes": (9,)}, "one_size"),
        ({"rates": (0.028,)}, "too_few_points"),
        ({"rates": (0.0,)}, "too_few_points"),
        ({"sizes": (7, 9), "rates": {7: (0.02, 0.022), 9: (0.03, 0.032)}}, "too_few_points"),
        ({"rates": (0.0001, 0.0002, 0.0003), "offset": -3}, "no_crossing"),
        ({"rates": (0.018, 0.025, 0.035, 0.042), "sizes": (9, 13, 17)}, "coarse_grid"),
        ({"rates": (0.027, 0.0295), "sizes": (7, 13), "shots": 10**5}, "untested_fit"),
    ],
)
def test_awkward_data_says_why(case, status):
    fit = estimate(**case)
    assert fit.status == status
    assert fit.note


@pytest.mark.parametrize(
    "rates",
    [
        (0, 0.001, 0.005, *np.arange(0.02, 0.037, 0.002), 0.06, 0.08, 0.1, 0.2),
        {7: np.arange(0.02, 0.04, 0.003), 9: np.arange(0.0211, 0.036, 0.002), 11: (0.027, 0.03)},
    ],
    ids=["zero failures and saturation", "a grid for each size"],
)
def test_untidy_grids_still_give_the_threshold(rates):
    fit = estimate(rates=rates, shots=20_000)
    assert fit.status == "ok"
    assert abs(fit.threshold - THRESHOLD) < 3 * fit.threshold_error < 0.001


def test_drift_is_flagged_and_enters_the_error():
    fit = estimate(
        sizes=(7, 9, 13, 17), rates=np.arange(0.024, 0.036, 0.001), shots=10**5, drift=-4
    )
    assert fit.status == "drift"
    assert fit.systematic_error > 5 * fit.statistical_error
    assert fit.threshold_error == math.hypot(fit.statistical_error, fit.systematic_error)
    crossings = [pair["p"] for pair in fit.crossings]
    assert crossings == sorted(crossings)
    assert fit.drift > 0


def test_data_too_noisy_to_show_a_drift_say_so():
    assert "could go unnoticed" in estimate(shots=5000).note
    assert "could go unnoticed" not in estimate(shots=10**6).note


@pytest.mark.parametrize("sizes", [(7, 13), (7, 9, 13)])
def test_fewer_than_four_sizes_give_a_crossing_and_say_so(sizes):
    fit = estimate(sizes=sizes, shots=10**6)
    assert (fit.status, fit.kind) == ("ok", "crossing")
    assert "not the limit of large L" in fit.note
    assert math.isnan(fit.limit)


def test_scatter_beyond_the_error_bars_is_a_poor_fit():
    clean = drawn(sizes=(7, 13), rates=np.arange(0.024, 0.033, 0.0005), shots=10**5)
    noise = np.random.default_rng(1).normal(1, 0.04, len(clean))
    fit = estimate_threshold(Curves(clean.L, clean.p, clean.shots, clean.failures * noise))
    assert fit.status == "poor_fit"
    assert fit.threshold_error > 2 * estimate_threshold(clean).threshold_error


def test_the_unit_of_p_does_not_matter():
    curves = drawn()
    fit = estimate_threshold(curves)
    small = estimate_threshold(Curves(curves.L, curves.p / 1000, curves.shots, curves.failures))
    assert 1000 * small.threshold == pytest.approx(fit.threshold, rel=1e-6)
    assert 1000 * small.threshold_error == pytest.approx(fit.threshold_error, rel=1e-3)
