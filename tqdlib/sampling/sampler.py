"""Counting a cell's failures."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral

from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.experiment import Experiment, ShardNoise
from tqdlib.sampling.shards import shard_shots, shard_start, shards_for

Progress = Callable[[int], object]

# Batches are large enough to hide Python's overhead, and small enough to stay in cache.
_BATCH_EDGES = 1 << 20
_MIN_BATCH = {"native": 1, "pymatching": 16}  # The latter may rebuild its graphs for each batch.


@dataclass(frozen=True)
class Counts:
    """`failures` includes `x_failures`: the Z step runs only where the X step succeeded."""

    shots: int = 0
    failures: int = 0
    x_failures: int = 0
    seconds: float = 0.0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.shots + other.shots,
            self.failures + other.failures,
            self.x_failures + other.x_failures,
            self.seconds + other.seconds,
        )


def sample(cell: Cell, *, shots: int, seed: int = 0, progress: Progress | None = None) -> Counts:
    """Count the failures in a cell's first `shots` shots, the same that a sweep would draw.

    `progress` is called with the number of shots just finished.

    >>> counts = sample(Cell(L=5, p_x=0, decoder="jit+clgr"), shots=10)
    >>> counts.shots, counts.failures
    (10, 0)
    """
    _check_range("shots", shots, 1)
    total = Counts()
    for index in range(shards_for(cell.L, shots)):
        wanted = min(shard_shots(cell.L, index), shots - shard_start(cell.L, index))
        total += _sample(cell, seed, index, wanted, progress)
    return total


def sample_shard(cell: Cell, *, seed: int, index: int, progress: Progress | None = None) -> Counts:
    _check_range("index", index, 0)
    return _sample(cell, seed, index, shard_shots(cell.L, index), progress)


def _sample(cell: Cell, seed: int, index: int, shots: int, progress: Progress | None) -> Counts:
    _check_range("seed", seed, 0)
    experiment = _experiment(cell, cell.decoder_version)
    started = time.perf_counter()
    noise = ShardNoise(cell, seed=seed, index=index)
    failures = x_failures = 0
    for size in batch_sizes(cell, experiment, shots):
        failed, x_failed = experiment.run(noise, size)
        failures += int(failed.sum())
        x_failures += int(x_failed.sum())
        if progress is not None:
            progress(size)
    return Counts(int(shots), failures, x_failures, time.perf_counter() - started)


def batch_sizes(cell: Cell, experiment: Experiment, shots: int) -> list[int]:
    edges = experiment.colours * experiment.lattice.num_edges
    batch = max(_BATCH_EDGES // edges, _MIN_BATCH[cell.engine])
    return [min(batch, shots - done) for done in range(0, shots, batch)]


@lru_cache(maxsize=1)
def _experiment(cell: Cell, decoder_version: str) -> Experiment:
    """Keyed on the version too, since a notebook may register a decoder again."""
    experiment = Experiment(cell)
    # Engines load and build their graphs on first use, which is no part of sampling time.
    experiment.run(ShardNoise(cell, seed=0, index=0), 1)
    return experiment


def _check_range(key: str, value: int, lowest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= value < 2**63:
        raise InputError(f"{key} must be a whole number from {lowest} to 2**63 - 1, got {value!r}.")
