"""The file that tells one wave's jobs what to sample.

Jobs read this and never the config, so a config may be edited while they wait in a queue.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tqdlib.atomic import write_text
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sweep.config.budget import Budget
from tqdlib.sweep.plan.jobs import JobSizes, ReplicaTask, Task, plan_wave
from tqdlib.sweep.plan.survey import Survey

# Two Snakemake processes and PyArrow sit beside the sampler in a cluster job.
_OVERHEAD_MB = 500


@dataclass(frozen=True)
class Wave:
    seed: int
    plugins: list[str]
    fingerprint: str
    partial: bool
    sizes: dict[str, Any]
    jobs: list[dict[str, Any]]
    """Plain data: making cells of it needs the plugins, which only a worker loads."""

    @classmethod
    def plan(cls, survey: Survey, sizes: JobSizes, *, partial: bool) -> "Wave":
        config = survey.config
        jobs = [] if partial else [asdict(job) for job in plan_wave(survey, sizes)]
        return cls(config.seed, [*config.plugins], survey.fingerprint(), partial, vars(sizes), jobs)

    @classmethod
    def read(cls, path: Path) -> "Wave":
        try:
            return cls(**json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"Cannot read the job list {path}. A newer run may have replaced this one; "
                "if not, run again."
            ) from None

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(vars(self)))

    def tasks(self, job: int) -> list[Task | ReplicaTask]:
        return [_task(**task) for task in self.jobs[job]["tasks"]]

    def runtime_minutes(self, job: int, attempt: int) -> int:
        """Three times the estimate and five minutes to start, doubled on each retry."""
        return int((self.jobs[job]["seconds"] / 20 + 5) * 2 ** (attempt - 1))

    def memory_mb(self, job: int, attempt: int) -> int:
        return int((self.jobs[job]["memory_mb"] + _OVERHEAD_MB) * attempt)


def _task(*, cell: dict[str, Any], **rest: Any) -> Task | ReplicaTask:
    if "seconds_per_replica" in rest:
        return ReplicaTask(Cell(**cell), **rest)
    budgets = [Budget(**budget) for budget in rest.pop("budgets")]
    return Task(Cell(**cell), budgets, **rest)
