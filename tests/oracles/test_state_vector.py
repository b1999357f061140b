"""Samples of random small circuits against their exact distribution."""

import numpy as np
import pytest
from circuit_state_vector import as_numbers, distribution
from random_circuits import GATES, random_circuit
from sampler_mutants import sample_without
from scipy.special import rel_entr

from tqdlib.circuits import Circuit
from tqdlib.circuits.kernel import Flips
from tqdlib.circuits.program import Kind
from tqdlib.circuits.sampler import make_kernel

SHOTS = 20_000
SEEDS = range(25)


def agrees(samples, exact):
    """Each pattern is as frequent as it should be. By chance, under 1e-6 of such tests fail."""
    seen = np.bincount(as_numbers(samples), minlength=len(exact)) / len(samples)
    ratio = len(samples) * (rel_entr(seen, exact) + rel_entr(1 - seen, np.maximum(1 - exact, 0)))
    return ratio.max() < np.log(2 * len(exact) / 1e-6)


@pytest.mark.parametrize("family", GATES)
def test_raw_samples_have_the_exact_distribution(family):
    for seed in SEEDS:
        text = random_circuit(seed, family)
        sampler = Circuit(text).compile_detector_sampler(seed=seed)
        assert agrees(sampler.sample(SHOTS, append_observables=True), distribution(text)), text


def corrected_samples(circuit, correct, seed):
    program, kernel, key = circuit.compiled.program, make_kernel(circuit.compiled), (seed, 0)
    flips = kernel.faults(key, 0, SHOTS)
    for number, slot in enumerate(program.steps_of(Kind.SLOT)):
        shot, place = np.nonzero(correct(number, kernel.flux(SHOTS, flips)[:, : slot.value]))
        flips = flips.joined(Flips(shot, slot.start + place, np.ones_like(shot)))
    order = np.argsort(np.concatenate([program.flux.columns, program.charge.columns]))
    return np.hstack(kernel.run(key, 0, SHOTS, flips))[:, order]


@pytest.mark.parametrize("family", GATES)
def test_corrections_at_a_slot_act_as_x_gates(family):
    changed = 0
    for seed in SEEDS[:12]:
        text = random_circuit(seed, family, slots=True)
        table = np.random.default_rng(seed).random((4, 3)) < 0.5

        def correct(_, detectors, table=table):
            """A decoder that answers at random, so that it leaves every kind of flux."""
            return table[as_numbers(detectors)]

        samples = corrected_samples(Circuit(text), correct, seed)
        assert agrees(samples, distribution(text, correct)), text
        changed += not agrees(samples, distribution(text))
    assert changed >= 6


@pytest.mark.parametrize("part", ["twist", "linking", "signs"])
@pytest.mark.parametrize("family", GATES)
def test_a_sampler_that_lacks_a_part_is_noticed(family, part):
    assert not all(
        agrees(sample_without(Circuit(text), part, 2_000, seed=0), distribution(text))
        for text in (random_circuit(seed, family) for seed in SEEDS)
    )
