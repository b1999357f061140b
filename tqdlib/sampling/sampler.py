"""Counting a cell's failures."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from tqdlib.errors import InputError, whole_number
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.counts import Counts as Counts
from tqdlib.sampling.experiment import Sampler

Progress = Callable[[int], object]


def sample(cell: Cell, *, shots: float, seed: int = 0, progress: Progress | None = None) -> Counts:
    """Count the failures in a cell's first shots, the same that a sweep would draw.

    Args:
        cell: What to sample.
        shots: How many shots, such as 1000 or 1e3.
        seed: A whole number from 0. The same seed gives the same shots.
        progress: Called after each batch with the number of shots in it.

    >>> counts = sample(Cell(L=5, p=0, decoder="jit+clgr"), shots=10)
    >>> counts.shots, counts.failures
    (10, 0)
    """
    if not isinstance(cell, Cell):
        raise InputError(f"sample takes a tqdlib.Cell, got {cell!r}.")
    shots, seed = whole_number("shots", shots, 1), whole_number("seed", seed, 0)
    # A user's decoder may have been edited since it was last built.
    built_in, ladder = cell.choice.is_built_in, cell.ladder
    sampler = _sampler(cell, "") if built_in else cell.definition.sampler(cell)
    total = Counts()
    for index in range(ladder.shards_for(shots)):
        wanted = min(ladder.shots(index), shots - ladder.start(index))
        total += _timed(sampler, wanted, seed, index, progress)
    drawn: Counts = total.drawn_from(frozenset({(cell.key, seed)}))
    return drawn


def sample_shard(cell: Cell, *, seed: int, index: int, progress: Progress | None = None) -> Counts:
    """A whole shard, by the decoder that `cell.decoder_version` stands for."""
    seed, index = whole_number("seed", seed, 0), whole_number("index", index, 0)
    sampler = _sampler(cell, cell.decoder_version)
    counts = _timed(sampler, cell.ladder.shots(index), seed, index, progress)
    cell.check_decoder_unchanged()
    return counts


def _timed(
    sampler: Sampler, shots: int, seed: int, index: int, progress: Progress | None
) -> Counts:
    started, total = time.perf_counter(), Counts()
    for batch in sampler.shots(shots, seed=seed, index=index):
        total += batch
        if progress is not None:
            progress(batch.shots)
    return replace(total, seconds=time.perf_counter() - started)


@lru_cache(maxsize=1)
def _sampler(cell: Cell, decoder_version: str) -> Sampler:
    return cell.definition.sampler(cell)
