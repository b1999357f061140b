"""A plain reader of circuit files, which shares no code with tqdlib's."""

import re
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).parents[1] / "data/circuits"
ARITY = {"CX": 2, "CZ": 2, "CS": 2, "CS_DAG": 2, "DEPOLARIZE2": 2, "CCZ": 3, "DEPOLARIZE3": 3}


class Op(NamedTuple):
    """One gate. The targets of a detector or observable count measurements from the first."""

    name: str
    args: tuple
    targets: tuple


def unrolled(text):
    def repeat(block):
        return block[2] * int(block[1])

    return re.sub(r"REPEAT (\d+) \{\n([^{}]*)\}\n", repeat, text)


def operations(text):
    measured = time = 0
    for line in unrolled(text).splitlines():
        name, args, rest = re.fullmatch(r"\s*([\w\[\]]+)(?:\((.*)\))?(.*)", line).groups()
        args = tuple(map(float, args.split(","))) if args else ()
        targets = [int(number) for number in re.findall(r"-?\d+", rest)]
        if name == "SHIFT_COORDS":
            time += args[-1]
        elif name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            if name == "DETECTOR" and args:
                args = (*args[:-1], args[-1] + time)
            yield Op(name, args, tuple(sorted(measured + back for back in targets)))
        elif name in ("TICK", "I[correct]"):
            yield Op(name, args, tuple(targets))
        else:
            measured += len(targets) * (name in ("M", "MX"))
            size = ARITY.get(name, 1)
            for start in range(0, len(targets), size):
                yield Op(name, args, tuple(targets[start : start + size]))


def without_lines(text, *names):
    return "".join(line for line in text.splitlines(True) if not line.lstrip().startswith(names))
