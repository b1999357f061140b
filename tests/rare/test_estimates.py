"""Splitting against direct sampling and against exact rates, its statuses and its error bars."""

import json
import math

import known_rare_rates as known
import numpy as np
import pandas as pd
import pytest
import stim
from small_circuits import needs_compiler

from tqdlib import Cell, InputError, register_x_decoder, sample
from tqdlib.analysis.intervals import replica_interval, wilson_interval, with_intervals
from tqdlib.decoding import registry
from tqdlib.model.draws import Draws
from tqdlib.sampling.circuits.shots import CircuitShots
from tqdlib.sampling.rare import journey, methods, replicas, start
from tqdlib.sampling.rare.replicas import SPLITTING_VERSION, Estimates, Replica, sample_replica
from tqdlib.sampling.rare.summary import summarise
from tqdlib.tables.confidence import cuts

pytestmark = [needs_compiler, pytest.mark.filterwarnings("ignore:In (known|ccz)")]
NAIVE, SOFT = "jit-follow+naive", "jit-follow+soft"


@pytest.fixture(autouse=True)
def _small_populations(monkeypatch):
    monkeypatch.setattr(start, "_POPULATIONS", (128, 128, 64))
    monkeypatch.setattr(start, "_MOST_BATCHES", 2)
    monkeypatch.setattr(start, "_MOST_GROWN", 8192)
    monkeypatch.setattr(journey, "_MOST_ROUNDS", (1, 1, 1))
    monkeypatch.setattr(methods, "_FLIPS", 64)


def summary_of(cell, count=4):
    return summarise([sample_replica(cell, seed=1, index=index) for index in range(count)])


def assert_agrees(cell, expected, factor=1.5):
    """Each method by itself. A factor of 1.5 is four or more of their usual standard errors."""
    summary = summary_of(cell)
    for rate in (summary.curve[0].rate, *next(iter(summary.checks.values()))):
        assert abs(math.log(rate.value / expected)) < math.log(factor)


@pytest.mark.parametrize(
    "torus",
    [
        {"decoder": "jit", "protocol": "published", "p": 0.002},
        {"decoder": "jit-follow", "p": 0.002, "p_meas": 0.0002, "rounds": 6},
        {"decoder": "jit-follow", "p": 0.004, "p_meas": 0, "rounds": 2},
        {"decoder": "jit+clgr", "p": 0.0025},
    ],
    ids=str,
)
def test_the_torus_agrees_with_direct_sampling(torus):
    counts = sample(cell := Cell(L=3, **torus), shots=1e5 if "+" in torus["decoder"] else 6e5)
    assert counts.failures > 150
    assert_agrees(cell, counts.p_log)


def test_it_finds_the_lightest_failures_of_global():
    """Those are 2 errors on any of 2 L T straight lines."""
    cell = Cell(L=3, p_x=1e-7, decoder="global", protocol="published")
    assert_agrees(cell, known.leading_term(cell))


def test_it_finds_a_cause_that_is_rare_under_high_noise():
    exact = known.by_majority(11, 0.002, known.BURSTS, 1e-7)
    assert exact == pytest.approx(1.67e-11, rel=0.005)
    assert_agrees(Cell(circuit=known.CASES / "rare_bursts.stim", decoder="global+naive"), exact)


def test_it_finds_a_cause_that_only_confident_shots_show():
    noise = 9, 0.01, [range(9)], 1e-9
    cell = known.cell_of(known.repetition(*noise), SOFT, min_confidence=80)
    assert known.by_majority(*noise) > 10 * known.by_majority(*noise, most=2)
    assert_agrees(cell, known.by_majority(*noise, most=2))


def test_seeking_the_rest_in_only_some_replicas_keeps_its_mean(monkeypatch):
    monkeypatch.setattr(methods, "LARGE_VOLUME", 0)
    noise = 9, 0.01, [range(9)], 1e-9
    cell = known.cell_of(known.repetition(*noise), SOFT, min_confidence=80)
    estimator, draws = replicas._estimator(cell, "any"), Draws(np.random.SeedSequence(1))
    shares = [estimator.blind(draws)[0] / known.by_majority(*noise, most=2) for _ in range(12)]
    sought = [share for share in shares if share > 0.1]
    assert 0 < len(sought) < 10
    assert np.mean(sought) * methods._REST_CHANCE == pytest.approx(1, rel=0.4)


@pytest.mark.parametrize("noise", [(7, 0.001), (7, 0.001, [(0, 2, 4)], 1e-7), (15, 0.3)], ids=str)
def test_post_selection_on_every_detector(noise):
    cell = known.cell_of(known.repetition(*noise), "none", postselect="all")
    assert_agrees(cell, known.by_majority(*noise, most=0), factor=2)


def test_post_selection_on_some_detectors():
    memory = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=2, after_clifford_depolarization=0.02
    )
    text = str(memory.flattened()).replace(", 0) rec", ", 0, 0, 1) rec")
    counts = sample(cell := known.cell_of(text, NAIVE, postselect="marked"), shots=2e6)
    assert counts.failures > 100 < counts.discards
    assert_agrees(cell, counts.p_log)


def test_twisted_errors_under_post_selection():
    cell = Cell(experiment="ccz", L=2, p=0.002, decoder="none", postselect="all")
    assert_agrees(cell, sample(cell, shots=2e6).p_log, factor=2)


def test_a_code_that_grows():
    cell = known.cell_of(known.growing_code(0.02), SOFT, min_confidence=5)
    assert_agrees(cell, sample(cell, shots=3e5).p_log)


def test_the_curve_of_ccz_agrees_with_direct_sampling():
    cell = Cell(experiment="ccz", L=3, p=0.001, decoder=SOFT)
    counts, summary = sample(cell, shots=40_000), summary_of(cell, 2)
    table = cuts(counts.confidence, counts.kept, counts.failures)
    for level in (0, 10, 20):
        _, kept, failures = table[np.searchsorted(table[:, 0], level)]
        assert summary.curve[level].kept == pytest.approx(kept / counts.shots, abs=0.03)
        assert abs(math.log(summary.curve[level].rate.value * kept / failures)) < math.log(2)


def test_the_blind_method_gives_the_same_whatever_the_confidence(monkeypatch):
    cell = known.cell_of(known.repetition(9, 0.01), SOFT)
    estimator = replicas._estimator(cell, "")
    usual = estimator.blind(Draws(np.random.SeedSequence(1)))
    level, grade = estimator.checks[-1], CircuitShots.grade_backward

    def only_kept_or_not(self, outputs, history, least):
        levels, given_up = grade(self, outputs, history, least)
        return np.where(levels >= level, level, 0), given_up

    monkeypatch.setattr(CircuitShots, "grade_backward", only_kept_or_not)
    assert usual.all()
    assert estimator.blind(Draws(np.random.SeedSequence(1))) == pytest.approx(usual, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "more", "status", "rate"),
    [
        (known.repetition(3, 0), {}, "no_failures", 0),
        (known.repetition(3, 1), {}, "ok", 1),
        (
            "R 0 1\nX_ERROR(1) 0\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]",
            {"postselect": "all"},
            "none_kept",
            math.nan,
        ),
        ("R 0\nX_ERROR(1e-13) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", {}, "ok", 1e-13),
        (known.repetition(3, 0), {"decoder": SOFT, "min_confidence": 145}, "no_failures", 0),
    ],
)
def test_degenerate_circuits(text, more, status, rate):
    point = summary_of(known.cell_of(text, **{"decoder": "none"} | more)).curve[0]
    assert point.status == status
    assert point.rate.value == pytest.approx(rate, rel=0.25, abs=0, nan_ok=True)


def made_up(guided, blind):
    texts = (
        json.dumps(Estimates(0, [0.5], [g], [0], [b], 0)._asdict())
        for g, b in zip(guided, blind, strict=True)
    )
    return summarise([Replica(0, 0, 0, text) for text in texts]).curve[0]


def test_each_doubt_has_its_status():
    even = np.linspace(0.9, 1.1, 8)
    assert made_up(even, even[::-1])[2:] == (pytest.approx((2, 0), abs=1e-9), "ok")
    assert made_up(even, 3 * even)[2:] == (pytest.approx((6, 0.148), rel=0.01), "disagree")
    assert made_up(even, 0 * even).status == "disagree"
    assert made_up(even, [8, *even[1:] / 100]).status == "few_replicas"
    assert made_up(even[:2], even[:2]).status == "unchecked"


def test_the_curve_has_flips_and_the_checks_do_not():
    found = (Estimates(80, [0.5], [g], [80], [g], 0, [1.0]) for g in (1.0, 1.2, 1.4, 1.6))
    summary = summarise([Replica(0, 0, 0, json.dumps(each._asdict())) for each in found])
    assert summary.curve[0][2:] == ((2, 0), "ok")
    assert summary.checks[80][0].value == pytest.approx(2.6)


def test_seeded_replicas_are_pinned_to_their_version(monkeypatch):
    monkeypatch.undo()
    cell = Cell(L=3, p_x=0.01, decoder="jit", protocol="published")
    second, first = (sample_replica(cell, seed=7, index=index) for index in (1, 0))
    assert SPLITTING_VERSION == 5
    assert (first.p_log, second.p_log) == pytest.approx((0.01800742778, 0.01777707197), rel=1e-6)


def test_a_replica_with_flips_is_pinned_to_its_version(monkeypatch):
    monkeypatch.undo()
    cell = known.cell_of(known.repetition(9, 0.01), SOFT, min_confidence=80)
    found = sample_replica(cell, seed=7, index=0).estimates
    pinned = pytest.approx([2.652873813e-13, 3.431843476e-13, 3.668371391e-13], rel=1e-6, abs=0)
    assert [found.guided[0], found.with_flips[0], found.blind[0]] == pinned


def test_a_decoder_that_changes_its_mind_is_refused(monkeypatch):
    class Moody:
        def __init__(self, setting):
            self.setting, self.random = setting, np.random.default_rng(0)

        def decode(self, syndromes):
            weights = self.random.integers(1, 9, (*syndromes.shape, 3))
            return self.setting.match(syndromes, weights)

    monkeypatch.setattr(registry, "_X_DECODERS", dict(registry._X_DECODERS))
    register_x_decoder("moody", Moody)
    with pytest.raises(InputError, match="depends on the syndrome alone"):
        sample_replica(Cell(L=3, p_x=1e-5, decoder="moody"), seed=0, index=0)


@pytest.mark.parametrize("count", [8, 32])
def test_intervals_cover_the_mean_of_skewed_replicas(count):
    """Log-normal replicas that spread by 40 %. The coverage has a standard error of 0.2 %."""
    values = 1e-9 * np.random.default_rng(5).lognormal(-0.075, 0.15**0.5, (10_000, count))
    error = values.std(axis=1, ddof=1) / count**0.5
    low, high = replica_interval(values.mean(axis=1), error, count)
    assert np.mean((low < 1e-9) & (high > 1e-9)) == pytest.approx(0.95, abs=0.015)


def test_each_row_gets_the_interval_of_its_method():
    rare = {"method": "splitting", "shots": 0, "failures": 0}
    rows = [
        {"method": "direct", "shots": 100, "failures": 7, "replicas": 0},
        rare | {"replicas": 16, "p_log": 1e-9, "p_log_error": 1e-10},
        rare | {"replicas": 1, "p_log": 1e-9, "p_log_error": math.nan},
        rare | {"replicas": 8, "p_log": 0.0, "p_log_error": 0.0},
    ]
    table = with_intervals(pd.DataFrame(rows))
    factor = math.exp(2.13145 * 0.1)  # Student's 97.5 % point with 15 degrees of freedom.
    expected = [
        [0.07, *map(float, wilson_interval(7, 100))],
        [1e-9, 1e-9 / factor, 1e-9 * factor],
        [1e-9, 0, 1],
        [0, 0, 1],
    ]
    np.testing.assert_allclose(table[["p_log", "p_log_low", "p_log_high"]], expected, rtol=1e-5)
    assert with_intervals(table).equals(table)
