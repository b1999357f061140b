"""A printed threshold is one that the data show. benchmarks/fit_coverage.py has larger samples."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic_curves import (
    THRESHOLD,
    curves_of,
    saturating_crossing,
    saturating_stats,
    synthetic_stats,
)

from tqdlib.analysis.curves import Curves
from tqdlib.analysis.estimate import estimate_threshold
from tqdlib.analysis.rounding import with_error
from tqdlib.analysis.saturation import find_ceiling
from tqdlib.analysis.scaling import fit_scaling

pytestmark = pytest.mark.filterwarnings("error")
TESTS = Path(__file__).parents[1]


def estimate(stats):
    return estimate_threshold(curves_of(stats))


def case(name):
    return pd.read_csv(TESTS / "data" / "cases" / name).rename(columns={"p": "p_x"})


def shipped(run, decoder):
    stats = pd.read_csv(TESTS.parent / "results" / run / "stats.csv")
    return stats[stats["decoder"] == decoder]


def test_the_error_is_steady_when_the_shipped_counts_are_redrawn():
    counts, rng = shipped("decoders", "jit-follow+soft"), np.random.default_rng(0)
    draws = rng.binomial(counts["shots"], counts["failures"] / counts["shots"], (30, len(counts)))
    errors = [estimate(counts.assign(failures=draw)).threshold_error for draw in draws]
    assert np.percentile(errors, 90) < 3 * np.percentile(errors, 10)


@pytest.mark.parametrize(("sizes", "largest"), [((7, 11, 15), 8), ((7, 9, 13, 17), 3)])
def test_the_error_grows_without_a_jump_as_a_drift_emerges(sizes, largest):
    errors = []
    for drift in np.linspace(0, largest, 10):
        stats = synthetic_stats(sizes=sizes, drift=drift, shots=10**12)
        exact = stats.assign(shots=20_000, failures=stats["failures"] * 2e-8)
        errors.append(estimate(exact).threshold_error)
    assert errors[-1] > 3 * errors[0]
    assert np.abs(np.diff(np.log(errors))).max() < math.log(1.6)


def test_four_sizes_cover_the_limit_under_shifts_of_any_sign_and_exponent():
    rng, covered = np.random.default_rng(0), []
    for seed in range(30):
        power, share = rng.choice([1.5, 2, 3]), rng.choice([-0.04, -0.02, 0.02, 0.04])
        shift = {"drift": share * 9**power, "drift_power": power}
        fit = estimate(synthetic_stats(seed, sizes=(7, 9, 13, 17), shots=20_000, **shift))
        assert fit.kind == "limit"
        covered.append(abs(fit.threshold - THRESHOLD) <= 2 * fit.threshold_error)
    assert np.mean(covered) >= 0.9


def test_without_a_shift_the_bar_stays_useful():
    fit = estimate(synthetic_stats(sizes=(9, 13, 17, 21, 25), shots=20_000))
    assert (fit.status, fit.note) == ("ok", "")
    assert fit.threshold_error < 0.01 * THRESHOLD


def test_the_correction_finds_the_limit_of_a_shift_of_its_own_form():
    stats = synthetic_stats(sizes=(7, 9, 13, 17), shots=10**7, drift=1, drift_power=1.5)
    fit = estimate(stats)
    assert abs(fit.limit - THRESHOLD) < 0.15 * abs(fit.threshold - THRESHOLD)


@pytest.mark.parametrize("corrected", [False, True])
def test_first_order_noise_is_the_scatter_of_redrawn_fits(corrected):
    near = np.linspace(0.026, 0.031, 6)  # where a cubic fits
    curves = curves_of(synthetic_stats(sizes=(7, 9, 13, 17), rates=near, shots=10**5))
    draws = np.random.default_rng(1).binomial(10**5, curves.rate, (400, len(curves)))
    fit = fit_scaling(curves, draws, start=THRESHOLD, corrected=corrected)
    assert fit.noise == pytest.approx(fit.replica_thresholds.std(), rel=0.12)  # 3 standard errors


def test_sizes_that_show_no_crossing_give_no_drift():
    fit = estimate(shipped("delay", "jit-ahead4"))
    assert fit.status == "weak_crossing"
    assert [pair["p"] is None for pair in fit.crossings] == [False, True]
    assert math.isnan(fit.drift)
    assert fit.threshold_error < 0.001


@pytest.mark.parametrize(
    ("stray", "factor", "status"),
    [(5, 1.1, "ok"), (15, 1.1, "partial_crossing"), (15, 0.9, "partial_crossing")],
)
def test_a_size_that_never_crosses_its_neighbour_is_left_out(stray, factor, status):
    grid = {"rates": np.linspace(0.024, 0.033, 7), "shots": 10**5}
    crossing = synthetic_stats(sizes=(7, 9, 13), **grid)
    neighbour = crossing[crossing["L"] == (7 if stray == 5 else 13)]
    apart = neighbour.assign(L=stray, failures=np.round(factor * neighbour["failures"]))
    fit = estimate(pd.concat([crossing, apart]))
    assert (fit.status, fit.sizes) == (status, [7, 9, 13])
    assert f"Left out L = {stray}" in fit.note
    assert fit.threshold == estimate(crossing).threshold


def test_mixed_parity_is_flagged():
    assert estimate(case("even_and_odd.csv")).status == "mixed_parity"
    assert estimate(synthetic_stats(sizes=(6, 8, 12))).status == "ok"
    below = estimate(synthetic_stats(sizes=(6, 9), rates=(0.02, 0.022, 0.024)))
    assert below.status == "no_crossing"
    assert "Even and odd" in below.note


def test_pair_crossings_of_saturating_curves_are_right_or_absent():
    fit = estimate(case("saturating.csv"))
    truths = [0.00387, 0.00426, 0.00453, 0.00474, 0.00490, 0.00503]
    shown = [(pair, p) for pair, p in zip(fit.crossings, truths, strict=True) if pair["p"]]
    assert shown
    assert all(abs(pair["p"] - p) < 2 * pair["error"] for pair, p in shown)
    assert truths[0] < fit.threshold < truths[-1]


def test_coarse_logarithmic_grids_put_nothing_in_the_flat_region():
    rng, pulls = np.random.default_rng(0), []
    for seed in range(24):
        shape = {"threshold": rng.uniform(0.004, 0.009), "ceiling": rng.choice([0.5, 0.75])}
        fit = estimate(saturating_stats(seed, height=rng.choice([0.03, 0.1, 0.3]), **shape))
        assert fit.status != "ok" or 0.26 < fit.nu < 9.9
        if math.isfinite(fit.threshold):
            assert fit.threshold == pytest.approx(shape["threshold"], rel=0.25)
            pulls.append((fit.threshold - shape["threshold"]) / fit.threshold_error)
        for pair in fit.crossings:
            if pair["p"]:
                truth = saturating_crossing(*pair["sizes"], **shape)
                pulls.append((pair["p"] - truth) / pair["error"])
    assert len(pulls) > 50
    assert np.mean(np.abs(pulls) <= 2) >= 0.9


@pytest.mark.parametrize("ceiling", [0.4, 0.5, 0.75, 0.9375])
def test_the_ceiling_is_found_only_where_curves_level_off(ceiling):
    curves = curves_of(saturating_stats(ceiling=ceiling, max_failures=10**5))
    assert find_ceiling(curves) == pytest.approx(ceiling, rel=0.01)
    assert find_ceiling(curves[curves.p < 0.007]) == 1


def test_curves_that_part_only_on_their_plateau_have_no_threshold():
    curves = curves_of(saturating_stats(height=5, max_failures=10**6))
    tilted = curves.failures * np.where(curves.p > 0.02, 1 + curves.L / 1000, 1)
    fit = estimate_threshold(Curves(curves.L, curves.p, curves.shots, tilted))
    assert math.isnan(fit.threshold)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2.8991, 0.0312, "2.899 ± 0.031"),
        (2.8991, 0.0361, "2.90 ± 0.04"),
        (2.8991, 0.097, "2.90 ± 0.10"),
        (-0.001, 0.5, "0.0 ± 0.5"),
        (5832.1, 412, "5800 ± 400"),
    ],
)
def test_no_more_digits_than_the_error_supports(value, error, text):
    assert with_error(value, error) == text
