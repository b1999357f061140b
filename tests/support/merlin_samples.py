"""Stored samples of merlin-sim, an exact simulator that is too slow to run in every test."""

from pathlib import Path

import numpy as np
from circuit_text import EXAMPLES
from t_circuit import t_circuit

STORED = Path(__file__).parents[1] / "oracles/merlin"
CASES = {
    # Random circuits with CCZ and T, one after another. Linking charge is common in them.
    "random": ((STORED / "random.stim").read_text(), 10_000),
    "T": (t_circuit(), 30_000),
    "L2": ((EXAMPLES / "L=2,p=0.004.stim").read_text(), 16_000),
    "L3": ((EXAMPLES / "L=3,p=0.001.stim").read_text(), 2_000),
    "L5": ((EXAMPLES / "L=5,p=0.001.stim").read_text(), 120),
}


def merlin_samples(name):
    """A row for each shot: detectors, then observables."""
    with np.load(STORED / f"{name}.npz") as stored:
        return np.unpackbits(stored["arr_0"], axis=1).T.astype(bool)
