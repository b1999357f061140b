"""`p_meas`, `rounds`, `p_z_ratio` and periodic time. Tolerances are 4 combined standard errors."""

import dataclasses
import pickle

import numpy as np
import pymatching
import pytest
from known_rates import sigmas
from matching_oracles import ENGINES

from tqdlib import Cell, Counts, InputError, Lattice, sample
from tqdlib.model.lattice import TIME
from tqdlib.model.twisted import twisted_support
from tqdlib.sampling.memory.algorithm1 import TorusSampler
from tqdlib.sampling.series import Series


def plain_matching(L, T, p, q):
    """PyMatching on the torus with weights log((1 - p) / p), built without tqdlib."""
    matching, ends, rates = pymatching.Matching(), [], []
    for t, y, x in np.ndindex(T, L, L):
        here = (t * L + y) * L + x
        steps = [(here - x + (x + 1) % L, p), (here + ((y + 1) % L - y) * L, p), (here + L * L, q)]
        for axis, (there, rate) in enumerate(steps):
            ends.append((here, there))
            rates.append(rate if there < T * L * L else 0)
            if rates[-1]:
                weight = np.log((1 - rate) / rate)
                matching.add_edge(here, there, fault_ids=3 * here + axis, weight=weight)
    return matching, np.array(ends), np.array(rates)


def plain_failures(L, rounds, p, q, shots):
    T = rounds + (L + 1) // 2
    matching, ends, rates = plain_matching(L, T, p, q)
    rates[3 * rounds * L * L :] = 0
    errors = np.random.default_rng(1).random((shots, rates.size)) < rates
    shot, edge = np.nonzero(errors)
    syndromes = np.zeros((shots, T * L * L), np.uint8)
    np.add.at(syndromes, (shot[:, None], ends[edge]), 1)
    corrections = matching.decode_batch(syndromes & 1).astype(bool)
    errors[:, : corrections.shape[1]] ^= corrections
    loops = errors.reshape(shots, T, L, L, 3)
    return ((loops[:, :, :, 0, 0].sum((1, 2)) | loops[:, :, 0, :, 1].sum((1, 2))) & 1).sum()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("p", "q", "rounds"), [(0.045, 0.005, 5), (0.015, 0.12, 10), (0.09, 0, 1)])
def test_unequal_rates_fail_as_in_plain_pymatching(p, q, rounds, engine):
    shots = 5000
    noise = {"p": p, "p_meas": q, "rounds": rounds, "protocol": "first-parity"}
    ours = sample(Cell(L=5, decoder="global", engine=engine, **noise), shots=shots, seed=1)
    plain = plain_failures(5, rounds, p, q, shots)
    assert plain > 300
    assert abs(sigmas(ours.p_log, shots, plain / shots, shots)) < 4


@pytest.mark.parametrize(("p", "sign"), [(0.097, -1), (0.109, 1)])
def test_perfect_measurements_have_the_threshold_of_10_3_percent(p, sign):
    noise = {"p": p, "p_meas": 0, "rounds": 1, "protocol": "first-parity"}
    small, large = (sample(Cell(L=L, decoder="global", **noise), shots=8000) for L in (7, 21))
    assert sign * sigmas(large.p_log, 8000, small.p_log, 8000) > 4


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("decoder", ["global+naive", "jit+naive", "jit-follow-late0+naive"])
def test_no_decoder_blames_a_measurement_that_cannot_fail(decoder, engine):
    torus = TorusSampler(Cell(L=4, p=0.08, p_meas=0, decoder=decoder, engine=engine))
    noise = torus.noise(seed=1, index=0)
    step = torus.x_step(noise, 10)
    z_syndromes = torus.lattice.boundary(noise.z_errors(10))
    z_corrections = torus._z_decoder.decode(z_syndromes, step.syndromes, step.corrections)
    for corrections in (step.corrections, z_corrections):
        assert corrections.any()
        assert not corrections[..., TIME].any()


@pytest.mark.parametrize("z", ["naive", "clgr", "soft"])
def test_a_z_decoder_does_better_for_knowing_the_rates(z):
    noise = {"L": 5, "p_x": 0.002, "p_z": 0.008, "decoder": f"global+{z}"}
    told = TorusSampler(Cell(**noise, p_meas=0.07))
    untold = TorusSampler(Cell(**noise, p_meas=0.07))
    untold._z_decoder = TorusSampler(Cell(**noise))._z_decoder
    good, bad = (torus.run(torus.noise(seed=1, index=0), 1500)[0] for torus in (told, untold))
    saved, lost = (bad & ~good).sum(), (good & ~bad).sum()
    assert saved - lost > 3 * np.sqrt(saved + lost)  # A sign test on the same shots.


def test_a_parameter_at_its_default_changes_neither_the_folder_nor_the_shots():
    plain = Cell(L=5, p_x=0.03, decoder="jit+naive")
    spelt = Cell(L=5.0, p="3%", p_meas=0.03, rounds="1L", p_z_ratio=1, decoder="jit+naive")
    assert (spelt, Series.of(spelt, 1)) == (plain, Series.of(plain, 1))
    first, second = (next(TorusSampler(c).shots(200, seed=1, index=0)) for c in (plain, spelt))
    assert first == second
    assert vars(spelt) == vars(plain) | {"p_z_ratio": 1, "p_meas": 0.03, "rounds": "L"}
    assert Cell(L=5, p_x=0.03, p_z=0.01, p_meas=0.03, decoder="jit+naive").identity["p_meas"]


def test_rounds_and_the_ratio_mean_what_they_say():
    cell = Cell(L=5, p=0.01, p_z_ratio=3, rounds="1.5L", decoder="jit+naive")
    assert cell == Cell(L=5, p_x=0.01, p_z=0.03, rounds=8, decoder="jit+naive")
    errors = TorusSampler(cell).noise(seed=1, index=0).z_errors(50)
    assert errors.any(axis=(0, 1, 3, 4, 5)).tolist() == [True] * 8 + [False] * 3


def test_a_cell_is_a_value():
    cell = Cell(L=5, p=0.01, p_meas=0.02, decoder="jit+naive")
    copies = pickle.loads(pickle.dumps(cell)), Cell(**dataclasses.asdict(cell)), eval(repr(cell))
    assert all(vars(copy) == vars(cell) for copy in copies)
    larger = dataclasses.replace(cell, L=11)
    assert (larger.L, larger.p_meas, larger.rounds) == (11, 0.02, None)
    assert sorted([larger, cell]) == [cell, larger]
    with pytest.raises(dataclasses.FrozenInstanceError):
        cell.L = 7


def test_adding_the_same_shots_warns(recwarn):
    cell = Cell(L=3, p=0.02, decoder="jit")
    total = sum(sample(cell, shots=3e2, seed=seed) for seed in (0, 1))
    assert (total.shots, list(recwarn)) == (600, [])
    assert total.interval[0] < total.p_log == total.failures / 600 < total.interval[1]
    assert set(vars(total)) == {"shots", "failures", "x_failures", "seconds"}
    with pytest.warns(UserWarning, match="same shots twice.*seed 1.*`seed`"):
        Counts() + pickle.loads(pickle.dumps(total)) + sample(cell, shots=10, seed=1)


@pytest.mark.parametrize("shape", [{"L": (5, 7), "T": 8}, {"L": 5, "T": 2.5}, {"L": "5", "T": 8}])
def test_a_bad_lattice_is_refused(shape):
    with pytest.raises(InputError, match="whole number"):
        Lattice(**shape)


@pytest.mark.parametrize("z", ["naive", "clgr", "soft"])
def test_periodic_time_has_a_seam_that_only_the_decoders_use(z):
    torus = TorusSampler(Cell(L=4, p=0.04, decoder=f"global+{z}", protocol="periodic"))
    noise = torus.noise(seed=1, index=0)
    step, seam = torus.x_step(noise, 100), np.s_[:, :, -1, :, :, TIME]
    assert step.errors.shape[2] == 4
    assert step.errors[:, :, -1].any()
    assert step.corrections[seam].any()
    for errors in (step.errors, noise.z_errors(100), twisted_support(torus.lattice, step.flux)):
        assert not errors[seam].any()
    failed, x_failed = torus.run(noise, 50)
    assert failed.sum() > x_failed.sum()
