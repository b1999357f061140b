"""A replica: one estimate of a cell's failure rate by each method, from a random stream of its own.

Replicas are independent, so their spread gives the error. There is no stopping at a target error,
since that would favour runs that came out low.
"""

import json
import math
import struct
import time
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tqdlib.model.draws import Draws
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.experiment import DEFAULT_EXPERIMENT

if TYPE_CHECKING:
    from tqdlib.sampling.rare.methods import Estimator

# Raise this whenever a seeded replica changes. Version 1 had one method, for the torus's X step.
# Version 2 had no flips (flips.py). In version 3, a climb could not change its logical path.
# Version 4 missed the floor's paths that begin early (floor.py).
SPLITTING_VERSION = 5


class Estimates(NamedTuple):
    """The lists have an entry for each level of confidence from `level` up, or a single one.

    Attributes:
        kept: The probability that a shot is kept with at least that confidence.
        guided: That it is kept and fails, by the method that follows the confidence.
        checks, blind: Some of the levels, and the same for them by the other method.
        given_up: The probability that a shot is given up early.
        with_flips: `guided`, with flips in place of the failures that they count, from version 3.
    """

    level: int
    kept: list[float]
    guided: list[float]
    checks: list[int]
    blind: list[float]
    given_up: float
    with_flips: list[float] | None = None

    @property
    def best(self) -> list[float]:
        return self.guided if self.with_flips is None else self.with_flips

    @classmethod
    def parse(cls, text: str) -> "Estimates":
        found = cls(**json.loads(text))
        numbers = [*found.kept, *found.guided, *found.best, *found.blind, found.given_up]
        if not (
            len(found.kept) == len(found.guided) == len(found.best)
            and len(found.checks) == len(found.blind)
            and found.checks[:1] == [found.level]
            and max(found.checks) < found.level + len(found.kept)
            and all(0 <= number < math.inf for number in numbers)
        ):
            raise ValueError(text)
        return found


@dataclass(frozen=True)
class Replica:
    """`p_log` is this replica's own estimate. Only version 1 has a `p_start`, and no estimates."""

    p_log: float
    decodes: int
    seconds: float
    splitting_estimates: str | None = None
    p_start: float | None = None

    @property
    def estimates(self) -> Estimates | None:
        text = self.splitting_estimates
        return None if text is None else Estimates.parse(text)


def sample_replica(cell: Cell, *, seed: int, index: int) -> Replica:
    cell.definition.check_splitting(cell)
    estimator = _estimator(cell, cell.decoder_version)
    started, decodes = time.perf_counter(), estimator.terrain.decodes
    draws = _stream(cell, seed, index)
    kept, given_up = estimator.kept(draws)
    kept_list, guided, with_flips, blind = (
        [float(f"{x:.10g}") for x in values]
        for values in (kept, *estimator.guided(draws), estimator.blind(draws))
    )
    checks = estimator.checks
    found = Estimates(checks[0], kept_list, guided, checks, blind, given_up, with_flips)
    seconds = time.perf_counter() - started
    cell.check_decoder_unchanged()
    failing = found.best[0] if found.level else (found.guided[0] + found.blind[0]) / 2
    p_log = failing / found.kept[0] if found.kept[0] else 0.0
    text = json.dumps(found._asdict(), separators=(",", ":"))
    return Replica(p_log, estimator.terrain.decodes - decodes, seconds, text)


def seconds_per_replica(cell: Cell) -> float:
    """A rough cost, for planning: about a thousand batches, and a million shots at the most."""
    per_shot = cell.seconds_per_shot + 3e-6
    climbs = cell.experiment != DEFAULT_EXPERIMENT and "+soft" in cell.decoder  # A confidence.
    shots = 4e5 if climbs else 1.5e5
    return float(np.clip(30, shots * per_shot, 1e6 * per_shot))


def memory_mb_of_replica(cell: Cell) -> int:
    """With its tables of all faults, one of a large circuit takes four times what counting does."""
    return 5 * int(cell.memory_mb)


def _stream(cell: Cell, seed: int, index: int) -> Draws:
    """Unlike direct shots, each decoder has its own stream, so their errors are independent."""
    numbers = struct.unpack("<4I", struct.pack("<QQ", seed, index))
    return Draws(np.random.SeedSequence([*numbers, *repr(cell.key).encode()]))


@lru_cache(maxsize=1)
def _estimator(cell: Cell, decoder_version: str) -> "Estimator":
    from tqdlib.sampling.rare.methods import Estimator  # Planning should not wait for SciPy.

    return Estimator(cell.definition.landscape(cell))
