"""A plain state-vector simulator that stores only nonzero amplitudes. Qubit q is bit q."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class State:
    basis: np.ndarray
    amplitudes: np.ndarray

    @classmethod
    def of(cls, basis, amplitudes=1):
        """The sum of these basis states, which may repeat."""
        basis, where = np.unique(np.atleast_1d(basis), return_inverse=True)
        sums = np.zeros(basis.size, complex)
        np.add.at(sums, where, amplitudes)
        kept = np.abs(sums) > 1e-12
        return cls(basis[kept], sums[kept])

    def __add__(self, other):
        basis = np.concatenate([self.basis, other.basis])
        return State.of(basis, np.concatenate([self.amplitudes, other.amplitudes]))

    def __mul__(self, factor):
        return State(self.basis, self.amplitudes * factor)

    def __eq__(self, other):
        return (self + other * -1).basis.size == 0

    def weight(self):
        return float(np.sum(np.abs(self.amplitudes) ** 2))

    def normalised(self):
        return self * self.weight() ** -0.5

    def x(self, *qubits):
        return State(self.basis ^ _mask(qubits), self.amplitudes)

    def z(self, *qubits):
        return self * (-1.0) ** np.bitwise_count(self.basis & _mask(qubits))

    def cx(self, control, target):
        return State(self.basis ^ (self.basis >> control & 1) << target, self.amplitudes)

    def phase(self, factor, *qubits):
        """The factor where all these qubits are 1: T, CZ, CS, CCZ and their like."""
        return self * np.where(self.basis & _mask(qubits) == _mask(qubits), factor, 1)

    def project(self, operator, outcome):
        """(1 + (-1)^outcome operator)/2, for an operator given as a function of a state."""
        return (self + operator(self) * (-1) ** int(outcome)) * 0.5

    def measure(self, operator, rng):
        """An outcome drawn by Born's rule, and the state after it."""
        outcome = int(rng.random() * self.weight() >= self.project(operator, 0).weight())
        return outcome, self.project(operator, outcome).normalised()


def _mask(qubits):
    return sum(1 << int(qubit) for qubit in qubits)
