"""From text to instructions that know their lines. Stim parses and checks each line."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim

from tqdlib.arrays import Ints
from tqdlib.circuits import gates
from tqdlib.errors import InputError, suggest

MAX_QUBITS = 1_000_000
MAX_OBSERVABLES = 10_000
# With every REPEAT unrolled.
MAX_INSTRUCTIONS = 1_000_000
MAX_TARGETS = 10_000_000
_MAX_NESTING = 100

_REPEAT = re.compile(r"repeat(?:\[[^\]]*\])?\s+([^\s{#]+)\s*\{", re.IGNORECASE)
_INSTRUCTION = re.compile(r"(\w+)(?:\[([^\]]*)\])?\s*(\([^)#]*\))?([^#]*)")
_ONLY_NUMBERS = str.maketrans(dict.fromkeys("recswpxyz[]*!", " "))


class LineError(InputError):
    """Bad input at one line. `Circuit` puts its own name in front."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


class Instruction(NamedTuple):
    line: int
    name: str
    arguments: tuple[float, ...]
    targets: Ints  # Qubits, or for a parity the negative offsets of records.
    paulis: str  # One letter for each target of a correlated error.
    spelling: str  # The same for all ways to write it. Stored shards depend on this form.


class Block:
    """A whole circuit or the body of a REPEAT. Its sizes are those of one pass, unrolled."""

    def __init__(self, line: int = 1, repeats: int = 1) -> None:
        self.line, self.repeats = line, repeats
        self.items: list[Instruction | Block] = []
        self.num_instructions = self.num_targets = 0

    def append(self, item: "Instruction | Block") -> None:
        self.items.append(item)
        if isinstance(item, Block):
            self.num_instructions += item.repeats * max(item.num_instructions, 1)
            self.num_targets += item.repeats * item.num_targets
        else:
            self.num_instructions += 1
            self.num_targets += len(item.targets)
        if self.num_instructions > MAX_INSTRUCTIONS or self.num_targets > MAX_TARGETS:
            raise _too_long(item.line)

    def unrolled(self) -> Iterator[Instruction]:
        for _ in range(self.repeats):
            for item in self.items:
                yield from item.unrolled() if isinstance(item, Block) else (item,)

    def counted(self, times: int = 1) -> Iterator[tuple[Instruction, int]]:
        """Each written instruction, and how often it runs."""
        times *= self.repeats
        for item in self.items:
            yield from item.counted(times) if isinstance(item, Block) else ((item, times),)

    @property
    def spelling(self) -> str:
        return "\n".join([f"REPEAT {self.repeats} {{", *(i.spelling for i in self.items), "}"])


def read(text: str) -> Block:
    blocks = [Block()]
    for line, rest in enumerate(re.split(r"\r\n?|\n", text.lstrip("\ufeff")), start=1):
        while (rest := rest.strip()) and rest[0] != "#":
            if rest[0] == "}":
                if len(blocks) == 1:
                    raise LineError(line, "this '}' closes no REPEAT. Remove it.")
                body, rest = blocks.pop(), rest[1:]
                blocks[-1].append(body)
            elif repeat := _REPEAT.match(rest):
                if len(blocks) > _MAX_NESTING:
                    raise LineError(line, f"REPEAT blocks can be nested {_MAX_NESTING} deep.")
                blocks.append(Block(line, _repeat_count(line, repeat[1])))
                rest = rest[repeat.end() :]
            else:
                blocks[-1].append(_instruction(line, rest))
                break
    if len(blocks) > 1:
        raise LineError(blocks[-1].line, "this REPEAT is never closed. Add its '}'.")
    return blocks[0]


def _too_long(line: int) -> LineError:
    return LineError(
        line,
        f"the circuit is too long. With every REPEAT unrolled, the limits are "
        f"{MAX_INSTRUCTIONS:,} instructions and {MAX_TARGETS:,} targets. Use fewer rounds.",
    )


def _repeat_count(line: int, typed: str) -> int:
    try:
        count = float(typed)
    except ValueError:
        count = 0
    if count > MAX_INSTRUCTIONS:
        raise _too_long(line)
    if not (count >= 1 and count.is_integer()):
        raise LineError(line, f"REPEAT needs a whole number from 1, got {typed!r}.")
    return int(count)


def _instruction(line: int, text: str) -> Instruction:
    parts = _INSTRUCTION.match(text)
    if parts is None or not (parts[1] + (parts[3] or "") + parts[4]).isascii():
        raise LineError(line, f"cannot read {text[:40]!a}. Write a circuit in Stim's format.")
    name, tag, targets = _known_name(line, parts[1].upper()), parts[2] or "", parts[4].lower()
    stand_in, arity = gates.BEYOND_STIM.get(name, (name, 1))
    try:
        parsed = stim.Circuit(f"{stand_in}{parts[3] or ''} {targets}")[0]
    except ValueError as error:
        reason = re.sub(rf"\b{stand_in}\b", name, " ".join(str(error).split()))
        raise LineError(line, f"cannot read this {name}. {reason[:300]}") from None
    arguments = tuple(parsed.gate_args_copy())
    numbers = np.array(list(map(int, targets.translate(_ONLY_NUMBERS).split())), np.int32)
    paulis = "".join(re.findall("[xyz]", targets)).upper() if name in gates.CHAINED_NOISE else ""
    _check_targets(line, name, targets, numbers, arity)
    if name == "OBSERVABLE_INCLUDE" and arguments[0] >= MAX_OBSERVABLES:
        raise LineError(line, f"observables must be numbered below {MAX_OBSERVABLES:,}.")
    if name == "I" and tag.strip().lower() == "correct":
        name, tag, numbers = gates.SLOT, "", np.unique(numbers)
    spelling = f"{name}[{tag.lower()!a}]{arguments} {' '.join(targets.split())}"
    return Instruction(line, name, arguments, numbers, paulis, spelling)


def _known_name(line: int, name: str) -> str:
    if name in gates.ALL:
        return name
    if name == "REPEAT":
        raise LineError(line, "write a block as 'REPEAT 10 {', and close it with '}'.")
    try:
        usual: str = stim.gate_data(name).name
    except IndexError:
        hint = suggest(name, sorted(gates.ALL))
        raise LineError(line, f"unknown instruction {name[:40]!r}.{hint}") from None
    if usual not in gates.ALL:
        raise LineError(
            line,
            f"{name} is outside the class of circuits that tqdlib samples. Use resets and "
            "measurements of single qubits in X and Z, CX, Paulis, Pauli noise without heralds, "
            "and the diagonal gates S, CZ, T, CS, CCZ and their inverses.",
        )
    return usual


def _check_targets(line: int, name: str, typed: str, numbers: Ints, arity: int) -> None:
    if name in gates.PARITIES:
        if numbers.max(initial=-1) >= 0:
            raise LineError(line, f"{name} takes only earlier outcomes, such as rec[-1].")
        return
    if name not in gates.CHAINED_NOISE and any(mark in typed for mark in "[xyz*"):
        raise LineError(
            line,
            f"{name} takes only qubits. For a gate controlled by an outcome, use a CX or CZ from "
            "a noiseless qubit that holds the outcome.",
        )
    if numbers.max(initial=0) >= MAX_QUBITS:
        raise LineError(line, f"qubits must be numbered below {MAX_QUBITS:,}.")
    if arity > 1 and (
        numbers.size % arity or not np.diff(np.sort(numbers.reshape(-1, arity))).all()
    ):
        raise LineError(line, f"{name} acts on groups of {arity} different qubits.")
