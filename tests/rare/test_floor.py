"""Failures that come too late for the decision, against exact rates and direct counts."""

import known_rare_rates as known
import numpy as np
import pytest
from small_circuits import needs_compiler

from tqdlib import Cell, sample
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare import journey, methods, start
from tqdlib.sampling.rare.floor import NARROW, WIDE, Floor
from tqdlib.sampling.rare.methods import Estimator
from tqdlib.sampling.rare.parts import Part
from tqdlib.sampling.rare.terrain import Noise, Terrain

pytestmark = [needs_compiler, pytest.mark.filterwarnings("ignore:In known")]
SOFT = "jit-follow+soft"


def draws(seed):
    return Draws(np.random.SeedSequence(seed))


def estimator_of(cell):
    return Estimator(cell.definition.landscape(cell))


def unread(text):
    return text.replace("MX", "TICK[decide]\nMX")


@pytest.mark.parametrize("noise", [(5, 0.05), (21, 0.0001)], ids=str)
def test_a_code_whose_detectors_are_never_read(noise):
    floor = estimator_of(known.cell_of(unread(known.repetition(*noise)), SOFT)).floor
    (rate,) = floor.count(np.array([0]), 40_000, draws(1))
    assert rate == pytest.approx(known.by_majority(*noise), rel=0.06, abs=0)  # Over four errors.


def read_but_for_its_end(size, p):
    """A repetition code whose last two detectors are not read. Its one logical path is long."""
    lines = [
        f"RX {' '.join(map(str, range(size)))}",
        f"Z_ERROR({p}) {' '.join(map(str, range(size)))}",
        "MX 0",
    ]
    for qubit in range(1, size):
        lines += ["TICK[decide]"] * (qubit == size - 2) + [
            f"MX {qubit}",
            "DETECTOR rec[-1] rec[-2]",
        ]
    return "\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-1]"])


def test_a_path_that_begins_long_before_the_unread_detectors():
    estimator = estimator_of(known.cell_of(read_but_for_its_end(15, 0.001), SOFT))
    (rate,) = estimator.floor.count(np.array([0]), 20_000, draws(1))
    assert rate == pytest.approx(known.by_majority(15, 0.001), rel=0.1, abs=0)  # Over four errors.


def test_the_floor_of_a_grown_code_has_paths_from_before_it_grew():
    """Its late rounds alone would promise 2e-11."""
    cell = Cell(experiment="ccz-factory", L=4, D=19, hold=6, p=0.001, decoder=SOFT)
    terrain = Terrain(cell.definition.landscape(cell))
    (rate,) = Floor.of(terrain, NARROW).count(np.array([40]), 4096, draws(8))
    assert rate > 1e-9
    assert 1 / 10 < rate / terrain.landscape.floor < 10


def test_it_counts_exactly_the_failures_that_it_covers():
    terrain = estimator_of(known.cell_of(unread(known.SMALL), "global+soft")).terrain
    floor, (every, chances) = Floor.of(terrain, NARROW), known.every_shot(terrain)
    covered = floor.covers(every)
    exact = chances @ (covered & terrain.judge(every).failed)
    assert 0.05 < chances @ covered < 0.95
    assert floor.count(np.array([0]), 100_000, draws(2)) == pytest.approx(exact, rel=0.03)


def test_a_large_code_has_the_floor_that_its_confidence_promises():
    memory = known.memory_with_a_decision(13, 0.002)
    estimator = estimator_of(known.cell_of(memory, SOFT, min_confidence=80))
    wide, narrow = (
        floor.count(np.array([80]), 16_000, draws(6))[0]
        for floor in (estimator.floor, Floor.of(estimator.terrain, NARROW))
    )
    assert wide > 1.3 * narrow
    assert 1 / 3 < wide / estimator.landscape.floor < 3  # The count's error is about 30 %.


def test_a_floor_far_under_the_rate_gets_the_narrow_count():
    cell = Cell(
        experiment="ccz-factory", L=3, D=11, hold=5, p=0.001, decoder=SOFT, min_confidence=5
    )
    estimator = estimator_of(cell)
    terrain = estimator.terrain
    shots = Noise(terrain, 8 * terrain.faults.odds).shots(200, draws(7))
    narrow, wide = (Floor.of(terrain, reach).covers(shots) for reach in (NARROW, WIDE))
    assert (estimator.floor.covers(shots) == narrow).all()
    assert (wide >= narrow).all()
    assert wide.sum() > narrow.sum()


def test_each_method_adds_up_to_the_direct_count_of_a_memory(monkeypatch):
    monkeypatch.setattr(start, "_POPULATIONS", (128, 128, 64))
    monkeypatch.setattr(journey, "_MOST_ROUNDS", (1, 1, 1))
    monkeypatch.setattr(methods, "_FLIPS", 64)
    cell = known.cell_of(known.memory_with_a_decision(3, 0.004), SOFT, min_confidence=20)
    counts, estimator = sample(cell, shots=300_000), estimator_of(cell)
    counted = counts.failures / counts.shots
    assert counts.failures > 100
    assert counted / 2 < estimator.floor.count(np.array([20]), 10_000, draws(3)) < 1.3 * counted
    for rate in (*estimator.guided(draws(4))[:, 0], *estimator.blind(draws(5))):
        assert rate == pytest.approx(counted, rel=0.4)  # Four errors of the count.


def test_the_hold_of_a_grown_code_is_not_heated():
    cell = Cell(experiment="ccz-factory", L=4, hold=8, p=0.001, decoder=SOFT)
    terrain = estimator_of(cell).terrain
    heated = Part(np.ones_like(terrain.watched)).heated(terrain)[terrain.sizes > 0]
    # Faults are numbered in the order of the circuit.
    assert heated[: len(heated) // 2].mean() > 0.99
    assert not heated[-len(heated) // 20 :].any()
