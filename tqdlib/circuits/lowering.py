"""From instructions to a program on wires.

An H is never applied. It stays *pending* on its qubit, where it exchanges X and Z in Paulis,
noise and measurements, until another H cancels it. A reset may start with an H pending, and does
so when that leaves none at the qubit's next gate.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.circuits import gates
from tqdlib.circuits.channels import Channel, chained_channel, conjugated, named_channel
from tqdlib.circuits.program import Kind, Outputs, Parity, Program, Step
from tqdlib.circuits.reader import Block, Instruction, LineError


def lower(circuit: Block, num_qubits: int) -> Program:
    instructions = list(_without_measure_resets(circuit.unrolled()))
    pending = _pending_after_resets(instructions, num_qubits)
    builder = _Builder(pending.pop())
    chain: list[Instruction] = []
    for instruction in instructions:
        if instruction.name != "ELSE_CORRELATED_ERROR":
            builder.add_chain(chain)
            chain = []
        elif not chain:
            raise LineError(
                instruction.line, "ELSE_CORRELATED_ERROR must directly follow an E or another ELSE."
            )
        if instruction.name in gates.CHAINED_NOISE:
            chain.append(instruction)
        elif instruction.name in gates.RESETS:
            builder.reset(instruction, pending.pop())
        else:
            builder.add(instruction)
    builder.add_chain(chain)
    return builder.finish()


def _without_measure_resets(instructions: Iterable[Instruction]) -> Iterator[Instruction]:
    for instruction in instructions:
        if instruction.name not in gates.MEASURE_RESETS:
            yield instruction
            continue
        qubits = instruction.targets
        for group in [qubits] if len(set(qubits.tolist())) == len(qubits) else qubits[:, None]:
            for name in gates.MEASURE_RESETS[instruction.name]:
                yield instruction._replace(name=name, targets=group)


def _pending_after_resets(instructions: list[Instruction], num_qubits: int) -> list[Bits]:
    """Whether an odd number of H lead to the next gate: from the last reset back to the start."""
    odd, meets_gate = np.zeros((2, num_qubits), bool)
    pending = []
    for _, name, _, qubits, *_ in reversed(instructions):
        if name in gates.COMPUTATIONAL:
            odd[qubits], meets_gate[qubits] = False, True
        elif name == "H":
            np.logical_xor.at(odd, qubits, True)
        elif name in gates.RESETS:
            pending.append(odd[qubits] & meets_gate[qubits])
            meets_gate[qubits] = False
    return [*pending, odd & meets_gate]


class _Builder:
    def __init__(self, pending: Bits) -> None:
        self._steps: list[Step] = []
        self._site_wires = [np.zeros(0, np.int64)]
        self._channels: dict[Channel, int] = {}
        self._starts_plus: list[bool] = []
        self._wire_lines: list[int] = []
        self._records: list[int] = []
        self._flux: list[Parity] = []
        self._charge: list[Parity] = []
        self._observables: dict[int, Parity] = {}
        self._line = 0
        self._pending, self._line_of_h = pending, np.zeros(len(pending), int)
        self._wire = self._new_wires(pending)

    def reset(self, instruction: Instruction, pending: Bits) -> None:
        self._line, qubits = instruction.line, instruction.targets
        self._pending[qubits] = pending
        self._wire[qubits] = self._new_wires(pending ^ (gates.RESETS[instruction.name] == "X"))

    def add_chain(self, chain: list[Instruction]) -> None:
        if chain:
            self._line = chain[0].line
            channel, qubits = chained_channel(chain)
            if qubits:
                self._noise(channel, np.array(qubits))

    def add(self, instruction: Instruction) -> None:
        self._line, name, arguments, targets, *_ = instruction
        if name in gates.PARITIES:
            self._parity(instruction)
        elif name in gates.NOISE:
            self._noise(named_channel(name, arguments), targets)
        elif name in gates.MEASUREMENTS:
            self._measure(targets, gates.MEASUREMENTS[name], arguments)
        elif name in gates.COMPUTATIONAL:
            self._gate(name, targets)
        elif name == "H":
            np.logical_xor.at(self._pending, targets, True)
            self._line_of_h[targets] = self._line
        elif name in gates.PAULIS:
            # A Z changes only the noiseless values, from which detectors are counted anyway.
            flips = np.where(self._pending[targets], name != "X", name != "Z")
            self._step(Kind.FLIP, self._wire[targets[flips]])

    def finish(self) -> Program:
        detectors = len(self._flux), len(self._charge)
        for index in range(max(self._observables, default=-1) + 1):
            wires, _, line = self._observables.get(index, (frozenset[int](), 0, 0))
            self._declare(wires, line)
        return Program(
            steps=self._steps,
            site_wires=np.concatenate(self._site_wires).astype(np.int32),
            channels=list(self._channels),
            starts_plus=np.array(self._starts_plus, bool),
            wire_lines=np.array(self._wire_lines),
            flux=Outputs(self._flux, detectors[0]),
            charge=Outputs(self._charge, detectors[1]),
        )

    def _new_wires(self, plus: Bits) -> Ints:
        self._starts_plus += plus.tolist()
        self._wire_lines += [self._line] * len(plus)
        return np.arange(len(self._starts_plus) - len(plus), len(self._starts_plus))

    def _step(self, kind: Kind, wires: Ints, value: int = 0) -> None:
        if wires.size:
            start = self._steps[-1].stop if self._steps else 0
            self._steps.append(Step(kind, start, start + wires.size, value, self._line))
            self._site_wires.append(wires.ravel())

    def _gate(self, name: str, qubits: Ints) -> None:
        if (turned := qubits[self._pending[qubits]]).size:
            raise LineError(
                self._line_of_h[turned[0]],
                f"this H on qubit {turned[0]} lies between two gates, the second being the {name} "
                f"of line {self._line}. H may only change the basis of a reset or a measurement.",
            )
        wires = self._wire[qubits]
        if name in gates.PHASES:
            self._step(Kind.PHASE, wires, gates.PHASES[name])
        elif name in gates.CONTROLLED_PHASES:
            # 2 a b = a + b - (a xor b), with the parity on a new wire.
            parities = self._new_wires(np.zeros(len(wires) // 2, bool))
            into_parities = np.stack([wires, parities.repeat(2)], axis=1)
            self._step(Kind.PHASE, wires, gates.CONTROLLED_PHASES[name])
            self._step(Kind.CX, into_parities)
            self._step(Kind.PHASE, parities, 8 - gates.CONTROLLED_PHASES[name])
            self._step(Kind.CX, into_parities)
        elif name == gates.SLOT:
            self._step(Kind.SLOT, wires, len(self._flux))
        else:
            self._step(Kind[name], wires)

    def _noise(self, channel: Channel, qubits: Ints) -> None:
        groups = qubits.reshape(-1, channel.arity)
        turned = self._pending[groups]
        if not turned.any():
            return self._noise_on_wires(channel, self._wire[groups])
        for pattern in np.unique(turned, axis=0):
            alike = groups[(turned == pattern).all(axis=1)]
            self._noise_on_wires(conjugated(channel, tuple(pattern.tolist())), self._wire[alike])

    def _noise_on_wires(self, channel: Channel, wires: Ints) -> None:
        self._step(Kind.NOISE, wires, self._channels.setdefault(channel, len(self._channels)))

    def _measure(self, qubits: Ints, basis: str, flip: tuple[float, ...]) -> None:
        in_x = self._pending[qubits] ^ (basis == "X")
        wires, records = self._wire[qubits], self._new_wires(in_x)
        self._records += records.tolist()
        self._step(Kind.CX, np.where(in_x, [records, wires], [wires, records]).T)
        if flip:
            self._noise_on_wires(named_channel("X_ERROR", flip), records[~in_x])
            self._noise_on_wires(named_channel("Z_ERROR", flip), records[in_x])

    def _parity(self, instruction: Instruction) -> None:
        wires: set[int] = set()
        for offset in instruction.targets.tolist():
            if -offset > len(self._records):
                raise LineError(
                    self._line,
                    f"rec[{offset}] lies before the first outcome: only {len(self._records)} "
                    "measurements come before this line.",
                )
            wires ^= {self._records[offset]}
        if instruction.name == "DETECTOR":
            return self._declare(frozenset(wires), self._line)
        index = int(instruction.arguments[0])
        if index in self._observables:
            wires ^= self._observables[index].wires
        self._observables[index] = Parity(frozenset(wires), index, self._line)

    def _declare(self, wires: frozenset[int], line: int) -> None:
        in_x = {self._starts_plus[wire] for wire in wires}
        if len(in_x) > 1:
            raise LineError(
                line,
                "this parity mixes X and Z outcomes. Make each detector and observable of X "
                "outcomes alone or of Z outcomes alone.",
            )
        column = len(self._flux) + len(self._charge)
        (self._charge if True in in_x else self._flux).append(Parity(wires, column, line))
