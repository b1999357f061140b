"""Finds the size, the error rate and the family of curves in any code's sinter metadata."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tqdlib.errors import InputError
from tqdlib.tables.parting import follows, in_units
from tqdlib.tables.sheet import find_name
from tqdlib.tables.sheet_numbers import is_number


@dataclass(frozen=True)
class Task:
    """One point, with the metadata that is neither its size nor its rate."""

    decoder: str
    size: float
    rate: float
    rest: dict[str, Any]


def find_key(
    place: str, metadata: dict[str, Any], chosen: str | None, usual: Sequence[str], option: str
) -> str:
    """The `chosen` key, or else a `usual` one."""
    wanted = [chosen] if chosen else usual
    if key := find_name(wanted, metadata):
        return key
    raise InputError(
        f"{place}: json_metadata has no key {' or '.join(wanted)}, only "
        f"{', '.join(metadata) or 'nothing'}. Name the right one with {option} KEY."
    )


def group_names(tasks: list[Task]) -> tuple[list[str], set[str]]:
    """The family of each task, and the keys that were taken to follow from its size or rate.

    Keys that hold text or truth values always tell families apart. So do numbers, unless each
    size (or each rate) has a value of its own, as rounds and qubit counts do.
    """
    keys = sorted({key for task in tasks for key in task.rest})
    varying = [key for key in keys if len({_text(task.rest.get(key)) for task in tasks}) > 1]
    parts = [
        [
            f"{key}={_text(value)}"
            for key, value in sorted(task.rest.items())
            if key in varying and not is_number(value)
        ]
        for task in tasks
    ]
    kinds = defaultdict(list)
    for index, task in enumerate(tasks):
        numeric = tuple(key for key in varying if is_number(task.rest.get(key)))
        kinds[task.decoder, tuple(parts[index]), numeric].append(index)

    following = set()
    for (_, _, numeric), indices in kinds.items():
        for key in numeric:
            labels = _numeric_labels(key, [tasks[index] for index in indices])
            if labels is None:
                following.add(key)
                continue
            for index, label in zip(indices, labels, strict=True):
                parts[index].append(label)
    return [", ".join(part) for part in parts], following


def _numeric_labels(key: str, tasks: list[Task]) -> list[str] | None:
    values = [task.rest[key] for task in tasks]
    scales = {"L": [task.size for task in tasks], "p": [task.rate for task in tasks]}
    if any(follows(values, scale) for scale in scales.values()):
        return None
    options = [[f"{key}={value:.12g}" for value in values]]
    for name, scale in scales.items():
        if ratios := in_units(values, scale):
            options.append([f"{key}/{name}={ratio}" for ratio in ratios])
    return min(options, key=lambda labels: len(set(labels)))


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True)
