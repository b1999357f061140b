"""The parts of splitting: its random draws, and moves that keep the distribution of failures."""

import numpy as np
import pytest

from tqdlib import Cell
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.landscape import Landscape
from tqdlib.sampling.rare.population import Population


def draws(seed):
    return Draws(np.random.SeedSequence(seed))


def test_successes_are_independent_trials():
    stream, trials, p, runs = draws(1), 12, 0.2, 4000
    hits = np.zeros((runs, trials), bool)
    for row in hits:
        row[stream.successes(trials, p)] = True
    # Four standard errors on each trial; the variance of the total has a standard error of 2.3 %.
    assert hits.mean(axis=0) == pytest.approx(p, abs=4 * (p * (1 - p) / runs) ** 0.5)
    assert hits.sum(axis=1).var() == pytest.approx(trials * p * (1 - p), rel=0.1)
    assert stream.successes(10, 1e-300).size == 0


def test_resampling_is_unbiased():
    stream, weights = draws(2), np.array([0, 0.3, 2.5, 0, 1.2, 0])
    copies = [np.bincount(stream.resample(weights, 5), minlength=6) for _ in range(2000)]
    assert np.mean(copies, axis=0) == pytest.approx(5 * weights / 4, abs=0.045)  # 4 errors.
    assert not np.any(copies, axis=0)[weights == 0].any()


@pytest.mark.parametrize("L", [3, 4])
def test_an_edge_is_its_neighbours_neighbour_equally_often(L):
    table = Landscape(Cell(L=L, p_x=0.01, decoder="global")).neighbours
    counts = np.zeros((len(table), len(table)), int)
    np.add.at(counts, (np.arange(len(table))[:, None], table), 1)
    assert (counts == counts.T).all()
    assert np.count_nonzero(counts[len(table) // 2]) == 12


def features(landscape, errors):
    """For each row: its errors, its loop's edges, and the errors on its loop."""
    row, edge = landscape.loops(errors)
    on_loop = [np.bincount(rows, minlength=len(errors)) for rows in (row, row[errors[row, edge]])]
    return np.array([errors.sum(axis=1), *on_loop])


@pytest.mark.parametrize("move", ["redraw_anywhere", "redraw_off_loop", "change_core"])
@pytest.mark.parametrize(
    ("decoder", "protocol", "p_meas"),
    [("jit", "published", 0.04), ("jit-follow", "stated", 0.04), ("global", "stated", 0.12)],
)
def test_a_move_keeps_exact_samples_exact(move, decoder, protocol, p_meas):
    p = 0.04
    landscape = Landscape(Cell(L=3, p_x=p, p_meas=p_meas, decoder=decoder, protocol=protocol))
    rates = np.resize([p, p, p_meas], landscape.width)
    shots = (np.random.default_rng(3).random((16_000, landscape.width)) < rates) & landscape.noisy
    start = shots[landscape.fails(shots)][:2000]
    population = Population(landscape, start.copy(), draws(4))
    for _ in range(20):
        getattr(population, move)(p)

    assert landscape.fails(population.errors).all()
    assert not (population.errors & ~landscape.noisy).any()
    assert (population.errors != start).any(axis=1).mean() > 0.8
    change = features(landscape, population.errors) - features(landscape, start)
    assert (np.abs(change.mean(axis=1)) <= 4 * change.std(axis=1) / len(start) ** 0.5).all()
