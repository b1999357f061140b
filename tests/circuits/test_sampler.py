"""The raw sampler against Stim and against its own reference. tests/oracles/ has the T gates."""

import hashlib

import numpy as np
import pytest
import stim
from small_circuits import WITH_T_GATES, ccz, generated, needs_compiler

from tqdlib.circuits import Circuit
from tqdlib.circuits.reference import ReferenceKernel

CHANNELS = """
    R 0 1 2 3
    H 0 2
    PAULI_CHANNEL_1(0.02, 0.05, 0.11) 0 1
    PAULI_CHANNEL_2(0.01,0,0.02,0,0.03,0,0,0.04,0,0.05,0,0.06,0,0,0.07) 0 1 3 2
    CX 0 1 2 3
    E(0.2) X0 Y1 Z2 X0
    ELSE_CORRELATED_ERROR(0.3) Z0 X3
    ELSE_CORRELATED_ERROR(0.4) Y2
    S 0
    CZ 0 2 1 2
    Y_ERROR(0.1) 1 1
    Y 1
    X 3
    S 1
    DEPOLARIZE2(0.1) 1 2
    CX 0 1 2 3
    H 0 2
    E(0.1) X0 Z2
    M(0.05) !0 1
    MR(0.1) 2 3 3
    DETECTOR rec[-5]
    DETECTOR rec[-4]
    DETECTOR rec[-3]
    DETECTOR rec[-1]
    OBSERVABLE_INCLUDE(1) rec[-2]
    OBSERVABLE_INCLUDE(1) rec[-4] rec[-1] rec[-1]
"""


@pytest.mark.parametrize(
    "theirs",
    [
        stim.Circuit(CHANNELS),
        generated("surface_code:rotated_memory_x", 3, 0.01),
        generated("surface_code:unrotated_memory_z", 3, 0.01),
        generated("repetition_code:memory", 5, 0.03),
    ],
    ids=["channels", "rotated", "unrotated", "repetition"],
)
def test_clifford_circuits_have_stims_distribution(theirs):
    shots = 40_000
    samplers = Circuit(theirs).compile_detector_sampler, theirs.compile_detector_sampler
    samples = [make(seed=1).sample(shots, append_observables=True) for make in samplers]
    width = samples[0].shape[1]
    subsets = np.hstack([np.eye(width), np.random.default_rng(0).random((width, 200)) < 3 / width])
    ours, stims = ((bits.astype("f") @ subsets.astype("f") % 2).mean(axis=0) for bits in samples)
    errors = np.sqrt((ours * (1 - ours) + stims * (1 - stims)) / shots)
    assert (abs(ours - stims) <= 4.5 * errors).all()


@needs_compiler
@pytest.mark.parametrize(
    "make",
    [
        lambda: ccz(2, 0.05),
        lambda: ccz(3, 0.004),
        lambda: Circuit(WITH_T_GATES),
        lambda: Circuit(CHANNELS),
    ],
    ids=["dense", "sparse", "T", "channels"],
)
def test_native_gives_the_bits_of_the_reference(make):
    from tqdlib.circuits.native_kernel import NativeKernel

    key, found = (2**64 - 1, 7), []
    for kernel in (ReferenceKernel(make().compiled), NativeKernel(make().compiled)):
        faults = kernel.faults(key, 3, 100)
        found.append([*faults, kernel.flux(100, faults), *kernel.run(key, 3, 100, faults)])
    for plain, native in zip(*found, strict=True):
        assert plain.any()
        np.testing.assert_array_equal(plain, native)


def test_shots_do_not_depend_on_how_they_are_asked_for():
    whole = ccz(2, 0.01).compile_detector_sampler(seed=5).sample(300, append_observables=True)
    sampler = ccz(2, 0.01).compile_detector_sampler(seed=5)
    parts = [np.hstack(sampler.sample(n, separate_observables=True)) for n in (1, 0, 63, 130, 106)]
    np.testing.assert_array_equal(np.vstack(parts), whole)
    assert sampler.sample(2).shape == (2, ccz(2, 0.01).num_detectors)


def test_seeds_are_pinned_and_no_seed_is_new_each_time():
    def digest(seed):
        bits = ccz(2, 0.01).compile_detector_sampler(seed=seed).sample(200, append_observables=True)
        return hashlib.sha256(bits.tobytes()).hexdigest()[:12]

    assert digest(0) == "fe7d215c7184"
    assert len({digest(seed) for seed in (0, 1, None, None)}) == 4


def test_rare_and_certain_faults_have_their_rates():
    lines = [
        "X_ERROR(1) 0",
        "X_ERROR(0) 1",
        "REPEAT 100 {",
        "X_ERROR(1e-5)" + " 2" * 10,
        "}",
        "M 0 1 2",
    ]
    circuit = Circuit("\n".join([*lines, *(f"DETECTOR rec[{i}]" for i in (-3, -2, -1))]))
    counts = circuit.compile_detector_sampler(seed=2).sample(100_000).sum(axis=0)
    assert counts[:2].tolist() == [100_000, 0]
    assert abs(counts[2] - 990) < 4 * 990**0.5
