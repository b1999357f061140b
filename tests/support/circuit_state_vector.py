"""The exact distribution of a small circuit's outputs, from a state vector for every history.

It knows nothing of detecting regions or quadratic forms. A history's vector is not normalised: its
squared length is the history's probability.
"""

from itertools import product

import numpy as np
from circuit_text import operations

EIGHTHS = {
    "Z": 4,
    "S": 2,
    "S_DAG": -2,
    "T": 1,
    "T_DAG": -1,
    "CZ": 4,
    "CS": 2,
    "CS_DAG": -2,
    "CCZ": 4,
}


class Histories:
    def __init__(self, qubits):
        self.basis = np.arange(1 << qubits)
        self.states = (self.basis == 0).astype(complex)[None]
        self.records = np.zeros((1, 0), bool)

    def bit(self, qubit):
        return self.basis >> qubit & 1

    def pauli(self, name, qubit, states):
        if name in "YZ":
            states = states * (1 - 2 * self.bit(qubit))
        return states[:, self.basis ^ 1 << qubit] if name in "XY" else states

    def hadamard(self, qubit):
        self.states = sum(self.pauli(name, qubit, self.states) for name in "XZ") / 2**0.5

    def branch(self, branches, outcomes=None):
        records = np.tile(self.records, (len(branches), 1))
        if outcomes is not None:
            records = np.column_stack([records, np.repeat(outcomes, len(self.states))])
        states = np.concatenate(branches)
        possible = (np.abs(states) ** 2).sum(axis=1) > 1e-20
        self.states, self.records = states[possible], records[possible]

    def noise(self, qubits, chances):
        branches = [self.states * max(1 - sum(chances.values()), 0) ** 0.5]
        for paulis, chance in chances.items():
            states = self.states * chance**0.5
            for name, qubit in zip(paulis, qubits, strict=True):
                states = self.pauli(name, qubit, states)
            branches.append(states)
        self.branch(branches)

    def measure(self, qubit, flip=0.0):
        parts = [self.states * (self.bit(qubit) == value) for value in (0, 1)]
        branches = [part * chance**0.5 for chance in (1 - flip, flip) for part in parts]
        self.branch(branches, [False, True, True, False])

    def reset(self, qubit):
        zero, one = (self.states * (self.bit(qubit) == value) for value in (0, 1))
        self.branch([zero, self.pauli("X", qubit, one)])

    def run(self, name, args, qubits):
        first = qubits[0]
        if name in EIGHTHS:
            on = np.prod([self.bit(qubit) for qubit in qubits], axis=0)
            self.states = self.states * np.exp(0.25j * np.pi * EIGHTHS[name] * on)
        elif name == "CX":
            self.states = self.states[:, self.basis ^ self.bit(first) << qubits[1]]
        elif name in ("X", "Y"):
            self.states = self.pauli(name, first, self.states)
        elif name in ("R", "RX"):
            self.reset(first)
        elif name in ("M", "MX"):
            if name == "MX":
                self.hadamard(first)
            self.measure(first, *args)
        elif name.endswith("_ERROR"):
            self.noise(qubits, {name[0]: args[0]})
        else:
            assert name.startswith("DEPOLARIZE"), name
            paulis = list(product("IXYZ", repeat=len(qubits)))[1:]
            self.noise(qubits, dict.fromkeys(paulis, args[0] / len(paulis)))
        if name in ("RX", "MX"):
            self.hadamard(first)

    def parities(self, sets):
        columns = [self.records[:, list(records)].sum(axis=1) % 2 for records in sets]
        return np.array(columns, bool).reshape(len(sets), len(self.records)).T


def histories(text, correct=None):
    """Each history's probability and outputs: detectors, then observables, as raw parities.

    `correct(slot, detectors)` gets a row of the detectors so far for each history, and returns a
    row that says which of the slot's qubits to flip.
    """
    ops = list(operations(text))
    parities = ("DETECTOR", "OBSERVABLE_INCLUDE")
    state = Histories(1 + max(q for op in ops if op.name not in parities for q in op.targets))
    detectors, observables, slots = [], [], 0
    for name, args, targets in ops:
        if name in parities:
            (detectors if name == "DETECTOR" else observables).append(targets)
        elif name == "I[correct]":
            if correct is not None:
                flips = correct(slots, state.parities(detectors))
                for qubit, flipped in zip(targets, flips.T, strict=True):
                    state.states[flipped] = state.pauli("X", qubit, state.states[flipped])
            slots += 1
        elif name != "TICK":
            state.run(name, args, targets)
    return (np.abs(state.states) ** 2).sum(axis=1), state.parities(detectors + observables)


def as_numbers(outputs):
    return outputs @ (1 << np.arange(outputs.shape[1]))


def distribution(text, correct=None):
    """The probability of each pattern of outputs, each relative to its value without noise."""
    quiet = [line for line in text.splitlines() if "ERROR" not in line and "DEPOL" not in line]
    _, reference = histories("\n".join(line.replace("(0.1)", "") for line in quiet))
    assert (reference == reference[0]).all(), "the circuit is not deterministic"

    def relative(slot, detectors):
        return correct(slot, detectors ^ reference[0, : detectors.shape[1]])

    chances, outputs = histories(text, correct and relative)
    return np.bincount(as_numbers(outputs ^ reference[0]), chances, 1 << outputs.shape[1])
