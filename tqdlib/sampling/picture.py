"""One shot as lines in spacetime, ready to be drawn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from tqdlib.arrays import Bits, Floats
from tqdlib.errors import InputError


@dataclass(frozen=True)
class Lines:
    """`ends` is (lines, 2, 3), in (x, y, t). `harmful` marks those that make the shot fail."""

    ends: Floats
    harmful: Bits
    edges: int


@dataclass(frozen=True)
class Picture:
    """`box` is (2, 3): the lowest and the highest corner of what the panels show."""

    verdict: str
    panels: dict[str, Lines]
    harm: str
    box: Floats


@dataclass(frozen=True)
class Replayed:
    """A shot that `sample` draws after `number` others. Only a chosen one is pictured."""

    number: int
    failed_step: str | None
    picture: Callable[[], Picture]


def first_failure(shots: Iterator[Replayed], *, step: str | None, within: int) -> Replayed:
    """The first shot that fails in this step, or with None in any."""
    for shot in islice(shots, within):
        if shot.failed_step and step in (None, shot.failed_step):
            return shot
    raise InputError(
        f"None of the first {within:,} shots fails{f' its {step} step' if step else ''}. Raise the "
        "error rate or --search, choose another --step, or ask for a shot by its number."
    )
