"""Writes the lines of a circuit, and keeps track of its measurements and idle qubits."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby

STRENGTH = "(p)"
"""Stands for the strength of the noise, so that one text serves every p."""

_NOISE_AFTER = {"R": "X_ERROR", "RX": "Z_ERROR", "CX": "DEPOLARIZE2", "CCZ": "DEPOLARIZE3"}


class Writer:
    """Operations are noiseless unless `noisy` is passed. `alive` are the qubits that can idle."""

    def __init__(self, *, skeleton: bool, flat: bool) -> None:
        self.alive: set[int] = set()
        self._skeleton, self._flat = skeleton, flat
        self._busy: set[int] = set()
        self._blocks: list[list[str]] = [[]]
        self._records: dict[Hashable, int] = {}
        self._time_shift = 0

    def line(self, name: str, targets: Sequence[object]) -> None:
        if targets:
            self._blocks[-1].append(" ".join([name, *map(str, targets)]))

    def gate(self, name: str, qubits: Sequence[int], *, noisy: bool = False) -> None:
        if not (name == "CCZ" and self._skeleton):
            self.line(name, qubits)
        if noisy:
            self.noise(_NOISE_AFTER[name], qubits)

    def noise(self, channel: str, qubits: Sequence[int]) -> None:
        """Noise that stands in place of these qubits' idling in this layer."""
        self.line(channel + STRENGTH, qubits)
        self._busy.update(qubits)

    def measure(self, name: str, qubits: dict[Hashable, int], *, noisy: bool = False) -> None:
        """Measure the qubits, and remember each outcome under its key."""
        self.line(name + STRENGTH * noisy, list(qubits.values()))
        self.alive.difference_update(qubits.values())
        for key in qubits:
            self._records[key] = len(self._records)

    def detector(self, x: int, y: int, time: int, keys: Iterable[Hashable]) -> None:
        self.line(f"DETECTOR({x}, {y}, {time - self._time_shift})", self._lookbacks(keys))

    def observable(self, index: int, keys: Iterable[Hashable]) -> None:
        self.line(f"OBSERVABLE_INCLUDE({index})", self._lookbacks(keys))

    def slot(self, qubits: Sequence[int]) -> None:
        self.line("I[correct]", qubits)

    def has_measured(self, key: Hashable) -> bool:
        return key in self._records

    def end_layer(self) -> None:
        self.line("DEPOLARIZE1" + STRENGTH, sorted(self.alive - self._busy))
        self._blocks[-1].append("TICK")
        self._busy.clear()

    def end_block(self, rounds: int) -> None:
        """Equal blocks in a row become one REPEAT. This one lasted so many rounds."""
        if not self._flat:
            self._blocks[-1].append(f"SHIFT_COORDS(0, 0, {rounds})")
            self._time_shift += rounds
            self._blocks.append([])

    def text(self) -> str:
        lines = []
        for block, run in groupby(self._blocks):
            if (repeats := len(list(run))) > 1:
                block = [f"REPEAT {repeats} {{", *(f"    {line}" for line in block), "}"]
            lines += block
        return "\n".join(lines) + "\n"

    def _lookbacks(self, keys: Iterable[Hashable]) -> list[str]:
        return [f"rec[{self._records[key] - len(self._records)}]" for key in keys]
