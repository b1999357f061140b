"""Short uses of the public API, as a user would write them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flux_examples import GREEN, RED, hopf_link
from matplotlib.figure import Figure
from path_integral import PathIntegral, flux_of

import tqdlib
from tqdlib.circuits.ccz import SCHEDULES
from tqdlib.model.linking import linking_charge


def test_cells_and_counts_make_a_table_that_can_be_fitted():
    cells = [
        tqdlib.Cell(L=L, p_x=p / 1000, decoder="global", protocol="published")
        for L in (5, 9)
        for p in range(20, 41, 4)
    ]
    stats = pd.DataFrame(vars(c) | vars(tqdlib.sample(c, shots=2000, seed=1)) for c in cells)
    assert 0.025 < tqdlib.fit_thresholds(stats).threshold[0] < 0.033


def test_a_stream_sends_a_measurement_error_into_the_future():
    stream = tqdlib.JitDecoder(tqdlib.Lattice.of_size(5), follow=True).stream()
    layer = np.zeros((5, 5), bool)
    layer[1, 2] = True
    assert np.argwhere(stream.push(layer)).tolist() == [[0, 1, 2, 2]]
    assert not stream.push(layer).any()


def test_a_file_is_fitted_and_drawn_on_given_axes():
    path = Path(__file__).parents[1] / "tables/cases/two_codes.csv"
    left, right = Figure().subplots(1, 2)
    fits = tqdlib.fit_thresholds(path)
    assert tqdlib.plot_rates(path, ax=left, thresholds=fits) is left
    assert tqdlib.plot_thresholds(fits, ax=right, x="code") is right
    assert fits.set_index("code")["threshold"].round(3).to_dict() == {"A": 0.03, "B": 0.031}


def test_an_x_error_between_t_gates_becomes_a_fair_coin():
    circuit = tqdlib.Circuit("RX 0\nT 0\nX_ERROR(1) 0\nT_DAG 0\nMX 0\nDETECTOR rec[-1]")
    detectors = circuit.compile_detector_sampler(seed=1).sample(10_000)
    assert detectors.mean() == pytest.approx(0.5, abs=0.02)  # Four standard errors.


def test_a_schedule_of_ones_own_can_be_swept():
    def late_red(L, p):
        return tqdlib.ccz_circuit(L, p, schedule=replace(SCHEDULES["reference"], red_ramp=1))

    tqdlib.register_circuit("late-red", late_red)
    cell = tqdlib.Cell(experiment="late-red", L=2, p=0, decoder="jit-follow+soft")
    assert tqdlib.sample(cell, shots=100).failures == 0


def test_linked_loops_forbid_the_trivial_charge():
    membranes = hopf_link(RED, GREEN)
    integral = PathIntegral(membranes)
    charge = linking_charge(tqdlib.Lattice.of_size(5), flux_of(membranes))
    assert integral.amplitude(charge & False) == 0
    assert integral.amplitude(charge) ** -2 == 2**24
