"""How many shots a sweep wants of a cell, and which shards therefore count."""

from collections.abc import Mapping
from dataclasses import dataclass

from tqdlib.sampling.sampler import Counts
from tqdlib.sampling.shards import shards_for


@dataclass(frozen=True)
class Tally:
    """The shards that count towards a budget, and their sum."""

    indices: tuple[int, ...]
    counts: Counts
    complete: bool
    stop: int
    """No shard from this index on can count, whatever the missing ones turn out to hold."""


@dataclass(frozen=True)
class Budget:
    max_shots: int
    max_failures: int | None = None

    def tally(self, L: int, shards: Mapping[int, Counts]) -> Tally:
        """Count shards in order of index until either limit is reached.

        A complete tally is the shortest run of shards 0, 1, ... that reaches a limit. So it does
        not depend on the order of jobs, nor on what else is in the store.
        """
        stop, total = shards_for(L, self.max_shots), Counts()
        indices = []
        for index in sorted(shards):
            if index >= stop:
                break
            indices.append(index)
            total += shards[index]
            if self.max_failures is not None and total.failures >= self.max_failures:
                stop = index + 1
        return Tally(tuple(indices), total, complete=len(indices) == stop, stop=stop)
