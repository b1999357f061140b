"""A config held against the store: what is done, and what is still needed."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import median_low

from tqdlib.decoding.plugins import plugin_digests
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.cost import seconds_per_shot
from tqdlib.sampling.rare.replicas import seconds_per_replica
from tqdlib.sampling.shards import shard_shots, shard_start, shards_for
from tqdlib.sweep.config.budget import AnyBudget, Tally
from tqdlib.sweep.config.load import Config, Sweep
from tqdlib.sweep.store.folder import Holdings, Store
from tqdlib.sweep.store.shard import ReplicaSeries, Series


@dataclass(frozen=True)
class CellState:
    """One cell, with a tally for each budget that some sweep gives it."""

    cell: Cell
    series: Series
    holdings: Holdings
    tallies: dict[AnyBudget, Tally]

    @property
    def complete(self) -> bool:
        return all(tally.complete for tally in self.tallies.values())

    @cached_property
    def seconds_per_shot(self) -> float:
        """As measured on the cell's shards, or else as modelled."""
        times = [c.seconds / c.shots for c in self.holdings.counts.values() if c.seconds > 0]
        # The median, since a shard that shared its core reports too long a time.
        return median_low(times) if len(times) > 1 else seconds_per_shot(self.cell)

    def missing_shots(self, stop: int) -> int:
        """The shots in absent shards below an index."""
        present = sum(s.counts.shots for index, s in self.holdings.shards.items() if index < stop)
        return shard_start(self.cell.L, stop) - present

    def missing_seconds(self, stop: int) -> float:
        return self.missing_shots(stop) * self.seconds_per_shot

    def shard_seconds(self, index: int) -> float:
        return shard_shots(self.cell.L, index) * self.seconds_per_shot

    def likely_stop(self, budget: AnyBudget) -> int:
        """Where sampling will end at the failure rate seen so far; with none, at max_shots."""
        tally = self.tallies[budget]
        if tally.complete or budget.max_failures is None or not tally.counts.failures:
            return tally.stop
        shots = -(-budget.max_failures * tally.counts.shots // tally.counts.failures)
        return min(tally.stop, max(shards_for(self.cell.L, shots), tally.indices[-1] + 2))


class ReplicaState(CellState):
    """A cell under splitting: its shards are replicas, which hold no shots and cost alike."""

    @cached_property
    def seconds_per_replica(self) -> float:
        times = [counts.seconds for counts in self.holdings.counts.values() if counts.seconds > 0]
        return median_low(times) if len(times) > 1 else seconds_per_replica(self.cell)

    @cached_property
    def seconds_per_shot(self) -> float:
        return seconds_per_shot(self.cell)

    def missing_replicas(self, stop: int) -> int:
        return stop - sum(index < stop for index in self.holdings.shards)

    def missing_shots(self, stop: int) -> int:
        return 0

    def missing_seconds(self, stop: int) -> float:
        return self.missing_replicas(stop) * self.seconds_per_replica

    def shard_seconds(self, index: int) -> float:
        return self.seconds_per_replica


_KINDS = {"direct": (Series, CellState), "splitting": (ReplicaSeries, ReplicaState)}


class Survey:
    """`cells` is keyed by cell and method: two methods share nothing of a cell."""

    def __init__(self, config: Config, store: Store) -> None:
        self.config = config
        budgets: dict[tuple[Cell, str], list[AnyBudget]] = {}
        for sweep in config.sweeps:
            for cell in sweep.cells:
                budgets.setdefault((cell, sweep.budget.method), []).append(sweep.budget)
        self.cells: dict[tuple[Cell, str], CellState] = {}
        for (cell, method), wanted in budgets.items():
            series_kind, state_kind = _KINDS[method]
            series = series_kind.of(cell, config.seed)
            holdings = store.holdings(series)
            tallies = {budget: budget.tally(cell.L, holdings.counts) for budget in wanted}
            self.cells[cell, method] = state_kind(cell, series, holdings, tallies)

    @property
    def complete(self) -> bool:
        return all(state.complete for state in self.cells.values())

    @property
    def rejects(self) -> dict[Path, str]:
        states = self.cells.values()
        return {path: why for state in states for path, why in state.holdings.rejects.items()}

    def counted(self) -> Iterator[tuple[Sweep, CellState, Tally]]:
        """Each sweep's cells that have any shards."""
        for sweep in self.config.sweeps:
            for cell in sweep.cells:
                state = self.cells[cell, sweep.budget.method]
                if (tally := state.tallies[sweep.budget]).indices:
                    yield sweep, state, tally

    def edited_decoders(self) -> list[str]:
        """Users' decoders with shards from another source text than their plugins have now."""
        now = plugin_digests(self.config.plugins)
        return sorted(
            {
                state.cell.decoder
                for state in self.cells.values()
                for shard in state.holdings.shards.values()
                if any(shard.versions.get(name, digest) != digest for name, digest in now.items())
            }
        )

    def fingerprint(self) -> str:
        """Changes whenever the stats would."""
        rows = [(s.name, vars(state.series), repr(t)) for s, state, t in self.counted()]
        return hashlib.sha256(json.dumps([self.config.to_yaml(), rows]).encode()).hexdigest()
