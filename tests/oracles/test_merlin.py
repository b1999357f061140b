"""Raw samples against those of merlin-sim, an exact simulator that works in another way."""

from functools import cache

import pytest
from merlin_samples import CASES, merlin_samples
from parities import surprise
from sampler_mutants import sample_without

from tqdlib.circuits import Circuit

SHOTS = {"random": 40_000, "T": 60_000, "L2": 40_000, "L3": 10_000, "L5": 1_000}


@cache
def circuit(name):
    return Circuit(CASES[name][0])


def our_samples(name, shots, seed):
    return circuit(name).compile_detector_sampler(seed=seed).sample(shots, append_observables=True)


def against_merlin(name, samples):
    return surprise(merlin_samples(name), samples, pilot=our_samples(name, 2_000, seed=0))


@pytest.mark.parametrize("name", CASES)
def test_single_outputs_pairs_and_larger_parities_agree(name):
    found = against_merlin(name, our_samples(name, SHOTS[name], seed=1))
    assert max(found.values()) < 1, found


# In the other circuits, linking charge is too rare for the stored shots to show it.
@pytest.mark.parametrize(
    ("name", "part"),
    [("T", "twist"), ("L2", "twist"), ("L3", "twist"), ("random", "linking"), ("random", "signs")],
)
def test_a_sampler_that_lacks_a_part_is_noticed(name, part):
    found = against_merlin(name, sample_without(circuit(name), part, 2_000, seed=1))
    assert max(found.values()) > 1, found
