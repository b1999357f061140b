"""Circuits for the tests of the circuit sampler and its decoders."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
import stim

from tqdlib.circuits import Circuit
from tqdlib.circuits.ccz import ccz_circuit

EXAMPLES = Path(__file__).parents[1] / "data" / "circuits"
needs_compiler = pytest.mark.skipif(
    not find_spec("tqdlib.decoding._native"), reason="the C++ modules are not built"
)

# Transversal T and CS on two small repetition codes, undone after a round of checks and a slot.
WITH_T_GATES = """
    RX 0 3
    CX 0 1 0 2 3 4 3 5
    DEPOLARIZE1(0.05) 0 1 2 3 4 5
    T 0 1 2
    S 3
    CS 0 3 1 4 2 5
    DEPOLARIZE2(0.05) 0 3 1 4 2 5
    CX 0 6 1 6 1 7 2 7 3 8 4 8 4 9 5 9
    MR(0.02) 6 7 8 9
    DETECTOR rec[-4]
    DETECTOR rec[-3]
    DETECTOR rec[-2]
    DETECTOR rec[-1]
    I[correct] 0 1 2 3 4 5
    X 0 1 2
    T 0 1 2
    X 0 1 2
    S_DAG 4
    CS_DAG 0 3 1 4 2 5
    MX 0 1 2 3 4 5
    OBSERVABLE_INCLUDE(0) rec[-4] rec[-5] rec[-6]
    OBSERVABLE_INCLUDE(1) rec[-1] rec[-2] rec[-3]
"""


@cache
def ccz(L, p, schedule="reference"):
    return Circuit(ccz_circuit(L, p, schedule=schedule))


def generated(task, distance, p):
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )
