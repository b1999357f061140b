"""How many shots a sweep wants of a cell, and which shards therefore count."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from tqdlib.sampling.counts import Counts
from tqdlib.sampling.shards import Ladder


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
    method: ClassVar[str] = "direct"

    max_shots: int
    max_failures: int | None = None

    def fewest_shards(self, ladder: Ladder) -> int:
        """Those that are certain to be needed: no shot fails more than once."""
        return ladder.shards_for(min(self.max_shots, self.max_failures or self.max_shots))

    def tally(self, ladder: Ladder, shards: Mapping[int, Counts]) -> Tally:
        """Count shards in order of index until either limit is reached.

        A complete tally is the shortest run of shards 0, 1, ... that reaches a limit. So it does
        not depend on the order of jobs, nor on what else is in the store.
        """
        stop, total = ladder.shards_for(self.max_shots), Counts()
        indices = []
        for index in sorted(shards):
            if index >= stop:
                break
            indices.append(index)
            total += shards[index]
            if self.max_failures is not None and total.failures >= self.max_failures:
                stop = index + 1
        return Tally(tuple(indices), total, complete=len(indices) == stop, stop=stop)


@dataclass(frozen=True)
class ReplicaBudget:
    """A fixed number of replicas: stopping on their spread would favour those that came out low."""

    method: ClassVar[str] = "splitting"
    max_failures: ClassVar[None] = None

    replicas: int

    def fewest_shards(self, ladder: Ladder) -> int:
        return self.replicas

    def tally(self, ladder: Ladder, shards: Mapping[int, Counts]) -> Tally:
        indices = tuple(index for index in sorted(shards) if index < self.replicas)
        total = sum((shards[index] for index in indices), Counts())
        return Tally(indices, total, complete=len(indices) == self.replicas, stop=self.replicas)


AnyBudget: TypeAlias = Budget | ReplicaBudget
