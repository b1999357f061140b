"""The matching graphs against Stim's detector error model, and the rates against PyMatching."""

import numpy as np
import pymatching
import pytest
from small_circuits import generated

from tqdlib.circuits import Circuit
from tqdlib.circuits.channels import X, Z
from tqdlib.decoding.circuits.fault_graph import FaultGraph
from tqdlib.errors import InputError
from tqdlib.sampling.circuits.shots import CircuitShots

SEED = np.random.SeedSequence(1)
TASKS = [
    ("surface_code:rotated_memory_x", 5, 0.006),
    ("surface_code:rotated_memory_z", 3, 0.006),
    ("surface_code:unrotated_memory_x", 3, 0.006),
    ("repetition_code:memory", 5, 0.04),
]


def our_edges(circuit):
    """For each pair of detectors, or one alone, its chance and its observables."""
    found, program = {}, circuit.compiled.program
    for pauli, outputs in ((X, program.flux), (Z, program.charge)):
        faults = FaultGraph(circuit.compiled, pauli)
        flips = faults.observables.toarray().any(axis=1)
        for ends, p, odd in zip(faults.graph.edges, faults.probabilities, flips, strict=True):
            found[frozenset(outputs.columns[ends[ends >= 0]].tolist())] = p, odd
    return found


def their_matching(circuit):
    return pymatching.Matching(circuit.detector_error_model(decompose_errors=True))


@pytest.mark.parametrize("task", TASKS, ids=str)
def test_the_edges_are_those_of_stim_and_pymatching(task):
    ours = our_edges(Circuit(generated(*task)))
    theirs = {frozenset({u, v} - {None}): e for u, v, e in their_matching(generated(*task)).edges()}
    assert ours.keys() == theirs.keys()
    for ends, (p, odd) in ours.items():
        assert p == pytest.approx(theirs[ends]["error_probability"], rel=0.02)
        assert odd == bool(theirs[ends]["fault_ids"])


@pytest.mark.parametrize("task", TASKS, ids=str)
@pytest.mark.parametrize("engine", ["auto", "pymatching"])
def test_global_naive_fails_as_often_as_stim_with_pymatching(task, engine):
    circuit, shots = generated(*task), 20_000
    sampler = circuit.compile_detector_sampler(seed=1)
    detectors, observables = sampler.sample(shots, separate_observables=True)
    theirs = (their_matching(circuit).decode_batch(detectors) != observables).sum()
    outcomes = CircuitShots(Circuit(circuit), "global", "naive", engine=engine).sample(SEED, shots)
    ours = outcomes.failed.sum()
    assert theirs > 200
    assert abs(ours - theirs) < 4 * np.sqrt(ours + theirs)
    assert outcomes.x_failed.sum() == (0 if task[0].endswith("_x") else ours)


READOUT = "\nM 0 1 2 3\n" + "DETECTOR rec[-{}]\n" * 4 + "OBSERVABLE_INCLUDE(0) rec[-4]"
READOUT = READOUT.format(4, 3, 2, 1)


def test_a_large_fault_is_split_into_edges_of_other_faults():
    text = "E(0.1) X0 X1\nE(0.2) X2 X3\nE(0.01) X1 X2\nCX 4 0 4 1 4 2 4 3"
    edges = our_edges(Circuit("X_ERROR(0.25) 4\n" + text + READOUT))
    assert edges == {
        frozenset({0, 1}): (pytest.approx(0.1 * 0.75 + 0.9 * 0.25), True),
        frozenset({2, 3}): (pytest.approx(0.2 * 0.75 + 0.8 * 0.25), False),
        frozenset({1, 2}): (pytest.approx(0.01), False),
    }


def test_a_fault_that_cannot_be_split_is_refused_but_can_be_sampled():
    circuit = Circuit("R 4\nX_ERROR(1) 4\nCX 4 0 4 1 4 2" + READOUT)
    with pytest.raises(InputError, match=r"line 2: .*flips 3 detectors"):
        CircuitShots(circuit, "global")
    assert circuit.compile_detector_sampler().sample(1).tolist() == [[True, True, True, False]]
