"""Packing the shards that are needed next into one wave of jobs.

Without `max_failures` one wave usually does everything. With it, each wave asks for what the
failure rates so far call for. How work is packed never affects which shards count.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from tqdlib.sampling.cell import Cell
from tqdlib.sampling.cost import memory_mb
from tqdlib.sampling.shards import shard_shots, shards_for
from tqdlib.sweep.config.budget import AnyBudget, Budget
from tqdlib.sweep.plan.survey import CellState, ReplicaState, Survey

# A rate measured on few failures is trusted for at most this many times its own shots.
_MAX_GROWTH = 10
# Asking for less of a cell than this would not be worth a wave.
_LEAST_CELL_SECONDS = 0.25
_SECONDS_TO_STORE_A_SHARD = 0.003


@dataclass
class Task:
    """Shards of one cell. The worker skips those that turn out not to be needed."""

    cell: Cell
    budgets: list[Budget]
    indices: list[int]
    seconds_per_shot: float

    def shard_seconds(self, index: int) -> float:
        return shard_shots(self.cell.L, index) * self.seconds_per_shot


@dataclass
class ReplicaTask:
    """Replicas of one cell."""

    cell: Cell
    indices: list[int]
    seconds_per_replica: float

    def shard_seconds(self, index: int) -> float:
        return self.seconds_per_replica


@dataclass
class Job:
    tasks: list[Task | ReplicaTask] = field(default_factory=list)
    seconds: float = 0.0
    memory_mb: int = 0


@dataclass(frozen=True)
class JobSizes:
    """How many jobs run at once, and the bounds on their estimated seconds."""

    slots: int
    shortest: float
    longest: float

    @classmethod
    def choose(cls, *, slots: int, cluster: bool, job_minutes: float | None) -> "JobSizes":
        if job_minutes is not None:
            return cls(slots, 60 * job_minutes, 60 * job_minutes)
        return cls(slots, 180, 600) if cluster else cls(slots, 4, 60)

    @property
    def jobs_per_wave(self) -> int:
        """Snakemake slows down with many jobs, so the rest waits for a later wave."""
        return min(max(500, 4 * self.slots), 4000)

    def next_job(self, remaining: float) -> float:
        """Jobs shrink towards a wave's end, so that all slots finish together."""
        seconds = min(max(remaining / (2 * self.slots), self.shortest), self.longest)
        return math.inf if remaining < 1.5 * seconds else seconds

    def count_jobs(self, seconds: float) -> int:
        """About how many jobs this much work makes."""
        jobs = int(max(seconds / self.longest - 2 * self.slots, 0))
        seconds -= jobs * self.longest
        while seconds > 0:
            seconds -= self.next_job(seconds)
            jobs += 1
        return jobs


def plan_wave(survey: Survey, sizes: JobSizes) -> list[Job]:
    """The next jobs, in the order in which to start them. None if sampling is complete."""
    # Costly shards go first, which leaves the small ones to level the end.
    states = sorted(
        (state for state in survey.cells.values() if not state.complete),
        key=lambda state: (not isinstance(state, ReplicaState), -state.seconds_per_shot),
    )
    stops = [max(_next_stop(state, budget) for budget in state.tallies) for state in states]
    costs = [state.missing_seconds(stop) for state, stop in zip(states, stops, strict=True)]
    capacity = sizes.jobs_per_wave * sizes.longest
    share = math.inf if sum(costs) <= capacity else capacity / sum(costs)
    work = [
        (state, index, seconds)
        for state, stop, cost in zip(states, stops, costs, strict=True)
        for index, seconds in _missing(state, stop, allowance=share * cost)
    ]
    return _pack(work, sum(seconds for _, _, seconds in work), sizes)[: 2 * sizes.jobs_per_wave]


def _next_stop(state: CellState, budget: AnyBudget) -> int:
    tally = state.tallies[budget]
    if tally.complete or budget.max_failures is None:
        return tally.stop
    shots, failures = tally.counts.shots, tally.counts.failures
    aim = 2.0 * budget.max_failures
    if shots:
        # Aiming one standard error high spares most cells a further wave.
        likely = budget.max_failures * shots / (failures + 1) * (1 + (failures + 1) ** -0.5)
        aim = min(likely, max(_MAX_GROWTH * shots, aim))
    aim = max(aim, shots + 1 + _LEAST_CELL_SECONDS / state.seconds_per_shot)
    return min(tally.stop, shards_for(state.cell.L, math.ceil(aim)))


def _missing(state: CellState, stop: int, *, allowance: float) -> Iterator[tuple[int, float]]:
    """Absent shards and their seconds: at least one, then as many as the allowance covers."""
    for index in range(stop):
        if index not in state.holdings.shards:
            seconds = state.shard_seconds(index)
            yield index, seconds + _SECONDS_TO_STORE_A_SHARD
            if (allowance := allowance - seconds) <= 0:
                return


def _pack(work: Iterable[tuple[CellState, int, float]], total: float, sizes: JobSizes) -> list[Job]:
    jobs: list[Job] = []
    room, previous = -math.inf, None
    for state, index, seconds in work:
        if room < seconds / 2:
            jobs.append(Job())
            room = sizes.next_job(total)
        job = jobs[-1]
        if not job.tasks or state is not previous:
            job.tasks.append(_new_task(state))
            job.memory_mb = max(job.memory_mb, memory_mb(state.cell))
        job.tasks[-1].indices.append(index)
        job.seconds += seconds
        room -= seconds
        total -= seconds
        previous = state
    return jobs


def _new_task(state: CellState) -> Task | ReplicaTask:
    if isinstance(state, ReplicaState):
        return ReplicaTask(state.cell, [], state.seconds_per_replica)
    budgets = [budget for budget in state.tallies if isinstance(budget, Budget)]
    return Task(state.cell, budgets, [], state.seconds_per_shot)
