"""Pauli noise, as tables of outcomes that exclude each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tqdlib.arrays import Floats
from tqdlib.circuits import gates
from tqdlib.circuits.reader import Instruction

# A Pauli is two bits.
X, Z = 1, 2
_CODES = {"I": 0, "X": X, "Y": X | Z, "Z": Z}


@dataclass(frozen=True, eq=False)
class Channel:
    """Outcome i has `probabilities[i]`, and applies `paulis[i, j]` to qubit j of the channel."""

    paulis: NDArray[np.uint8]
    probabilities: Floats

    @classmethod
    def of(cls, paulis: NDArray[np.uint8], probabilities: Sequence[float]) -> "Channel":
        possible = np.array(probabilities) > 0
        return cls(paulis[possible], np.array(probabilities, float)[possible])

    @property
    def arity(self) -> int:
        return int(self.paulis.shape[1])


@lru_cache(maxsize=1024)
def named_channel(name: str, arguments: tuple[float, ...]) -> Channel:
    if name.endswith("_ERROR"):
        return Channel.of(np.array([[_CODES[name[0]]]], np.uint8), arguments)
    paulis = np.array(list(product(_CODES.values(), repeat=gates.NOISE[name]))[1:], np.uint8)
    if name.startswith("DEPOLARIZE"):
        arguments = (arguments[0] / len(paulis),) * len(paulis)
    return Channel.of(paulis, arguments)


def chained_channel(chain: Sequence[Instruction]) -> tuple[Channel, list[int]]:
    """An E with the ELSE_CORRELATED_ERROR that follow it, and the qubits that they act on."""
    qubits = sorted({qubit for link in chain for qubit in link.targets.tolist()})
    column = {qubit: index for index, qubit in enumerate(qubits)}
    paulis = np.zeros((len(chain), len(qubits)), np.uint8)
    probabilities, none_yet = [], 1.0
    for row, link in zip(paulis, chain, strict=True):
        for qubit, letter in zip(link.targets.tolist(), link.paulis, strict=True):
            row[column[qubit]] ^= _CODES[letter]
        probabilities.append(none_yet * link.arguments[0])
        none_yet *= 1 - link.arguments[0]
    return Channel.of(paulis, probabilities), qubits


@lru_cache(maxsize=1024)
def conjugated(channel: Channel, turned: tuple[bool, ...]) -> Channel:
    """The channel with X and Z exchanged on the qubits that are `turned` by an H."""
    if not any(turned):
        return channel
    exchanged = np.array([0, Z, X, X | Z], np.uint8)[channel.paulis]
    return Channel(np.where(turned, exchanged, channel.paulis), channel.probabilities)
