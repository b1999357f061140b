"""Splitting against direct sampling and against exact counts, and its error bars."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from tqdlib import Cell, InputError, register_x_decoder, sample
from tqdlib.analysis.intervals import replica_interval, wilson_interval, with_intervals
from tqdlib.decoding import registry
from tqdlib.sampling.rare.landscape import Landscape
from tqdlib.sampling.rare.replicas import SPLITTING_VERSION, mean_and_error, sample_replica


def replicas(cell, count):
    return [sample_replica(cell, seed=1, index=index) for index in range(count)]


def assert_agrees(found, expected, expected_error=0.0):
    """Within four standard errors, which must be small enough for that to say something."""
    mean, error = mean_and_error([replica.p_log for replica in found])
    error = math.hypot(error, expected_error)
    assert error < 0.1 * expected
    assert abs(mean - expected) < 4 * error


@pytest.mark.parametrize(("decoder", "protocol"), [("jit", "published"), ("jit-follow", "stated")])
def test_it_agrees_with_direct_sampling(decoder, protocol):
    cell = Cell(L=3, p_x=0.001, decoder=decoder, protocol=protocol)
    found, counts = replicas(cell, 8), sample(cell, shots=2_000_000, seed=1)
    assert min(replica.p_start for replica in found) > 2 * cell.p_x
    assert_agrees(found, counts.failures / counts.shots, counts.failures**0.5 / counts.shots)


@pytest.mark.parametrize(
    "noise",
    [{"p_meas": 0.004}, {"p_meas": 0.0002, "rounds": 6}, {"p_meas": 0, "rounds": 2}],
    ids=str,
)
def test_it_agrees_with_direct_sampling_under_the_users_own_noise(noise):
    cell = Cell(L=3, p_x=0.002, decoder="jit-follow", **noise)
    found, counts = replicas(cell, 6), sample(cell, shots=1_500_000, seed=1)
    assert min(replica.p_start for replica in found) > cell.p_x
    assert_agrees(found, counts.failures / counts.shots, counts.failures**0.5 / counts.shots)


def test_it_finds_the_lightest_failures_of_global():
    """Those are 3 errors on any of 2 L T straight lines. Heavier ones add under 1 % at this p."""
    cell = Cell(L=5, p_x=1e-4, decoder="global", protocol="published")
    assert_agrees(replicas(cell, 6), 2 * 5 * 8 * math.comb(5, 3) * cell.p_x**3)


@pytest.mark.parametrize("engine", ["auto", "pymatching"])
def test_it_finds_the_lightest_failures_of_jit(engine):
    cell = Cell(L=3, p_x=1e-4, decoder="jit", protocol="published", engine=engine)
    landscape = Landscape(cell)
    pairs = np.array(list(itertools.combinations(np.flatnonzero(landscape.noisy), 2)))
    errors = np.zeros((len(pairs), landscape.width), bool)
    np.put_along_axis(errors, pairs, True, axis=1)
    assert_agrees(replicas(cell, 6), landscape.fails(errors).sum() * cell.p_x**2)


def test_a_common_failure_is_simply_counted():
    cell = Cell(L=3, p_x=0.06, decoder="global")
    found, counts = replicas(cell, 6), sample(cell, shots=50_000)
    assert {replica.p_start for replica in found} == {cell.p_x}
    assert_agrees(found, counts.failures / counts.shots, counts.failures**0.5 / counts.shots)


def test_seeded_replicas_are_pinned_to_their_version():
    cell = Cell(L=3, p_x=0.001, decoder="jit", protocol="published", engine="pymatching")
    second, first = (sample_replica(cell, seed=7, index=index) for index in (1, 0))
    assert SPLITTING_VERSION == 1
    assert (first.p_log, second.p_log) == pytest.approx(
        (1.41979730933e-04, 1.44709820514e-04), rel=1e-9
    )
    assert sample_replica(cell, seed=8, index=0).p_log != first.p_log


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
