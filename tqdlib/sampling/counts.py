"""What sampling gives: counts, with their failure rate and its interval."""

import math
import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.arrays import Floats

_Z_95 = 1.959963984540054


class _Drawn:
    """Remembers which random streams gave some counts, out of the sight of `vars` and `==`."""

    __slots__ = ("_streams",)

    @property
    def streams(self) -> frozenset[tuple[Hashable, int]]:
        return getattr(self, "_streams", frozenset())

    def drawn_from(self, streams: frozenset[tuple[Hashable, int]]) -> Any:
        object.__setattr__(self, "_streams", streams)
        return self

    def __getstate__(self) -> tuple[dict[str, Any], Any]:
        return vars(self), self.streams

    def __setstate__(self, state: tuple[dict[str, Any], Any]) -> None:
        fields, streams = (state, frozenset()) if isinstance(state, dict) else state
        vars(self.drawn_from(streams)).update(fields)


@dataclass(frozen=True)
class Counts(_Drawn):
    """The outcome of some shots. Counts add with `+` and `sum`.

    Args:
        shots: How many shots were drawn.
        failures: How many of them failed.
        x_failures: How many of those failures were in the X step.
        seconds: The wall-clock time that they took.
    """

    shots: int = 0
    failures: int = 0
    x_failures: int = 0
    seconds: float = 0.0

    @property
    def p_log(self) -> float:
        """The logical failure rate, `failures / shots`."""
        return self.failures / self.shots if self.shots else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % Wilson interval of `p_log`."""
        low, high = wilson_interval(self.failures, self.shots)
        return float(low), float(high)

    def __add__(self, other: "Counts") -> "Counts":
        if not isinstance(other, Counts):
            return NotImplemented
        if shared := self.streams & other.streams:
            warnings.warn(
                f"These counts hold the same shots twice: both were sampled with seed "
                f"{min(seed for _, seed in shared)}. Give each call of `sample` its own `seed`, "
                "or ask for all the shots at once.",
                stacklevel=2,
            )
        total = Counts(
            self.shots + other.shots,
            self.failures + other.failures,
            self.x_failures + other.x_failures,
            self.seconds + other.seconds,
        )
        return total.drawn_from(self.streams | other.streams)  # type: ignore[no-any-return]

    def __radd__(self, other: int) -> "Counts":
        return self if other == 0 else NotImplemented


def wilson_interval(failures: ArrayLike, shots: ArrayLike) -> tuple[Floats, Floats]:
    """The 95 % Wilson score interval; without shots it is [0, 1].

    >>> [round(float(end), 4) for end in wilson_interval(0, 100)]
    [0.0, 0.037]
    """
    k, n = np.asarray(failures, dtype=float), np.asarray(shots, dtype=float)
    centre = k + _Z_95**2 / 2
    reach = _Z_95 * np.sqrt(k * (n - k) / np.where(n > 0, n, 1) + _Z_95**2 / 4)
    total = n + _Z_95**2
    # Rounding must not leave a rate of exactly 0 or 1 outside its own interval.
    return (
        np.where(k == 0, 0.0, (centre - reach) / total),
        np.where(k == n, 1.0, (centre + reach) / total),
    )
