"""A job, which samples one cell or a part of one, and the files that list jobs.

Cluster jobs read these files and never the config, so a config may be edited while they wait.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdlib.atomic import write_text
from tqdlib.errors import InputError
from tqdlib.sweep.config.budget import AnyBudget, Budget, ReplicaBudget

CELLS, PARTS = "cells", "parts"
# Two Snakemake processes and PyArrow sit beside the sampler in a cluster job.
_OVERHEAD_MB = 500


@dataclass
class Job:
    """Plain data: making a cell of it needs the plugins, which only a worker loads."""

    name: str
    """The path of its table within the run's folder, without the suffix."""
    cell: dict[str, Any]
    seed: int
    plugins: list[str]
    series: str
    """The folder that its shards belong in, as it was when the job was planned."""
    limits: list[dict[str, Any]]
    start: int
    stop: int
    seconds: float
    sampler_mb: int
    group: str | None = None
    """Jobs of one group run one after another in a single cluster job."""
    group_size: int = 1
    group_seconds: float = 0.0
    """That of the whole group for its first job, and 0 for the others."""

    @property
    def is_part(self) -> bool:
        return self.name.startswith(f"{PARTS}/")

    @property
    def budgets(self) -> tuple[AnyBudget, ...]:
        return tuple(
            ReplicaBudget(**limit) if "replicas" in limit else Budget(**limit)
            for limit in self.limits
        )

    @property
    def follows(self) -> bool:
        """Snakemake adds up the times of a group's jobs, so only its first one asks for any."""
        return self.group is not None and not self.group_seconds

    def runtime_minutes(self, attempt: int) -> int:
        """Three times the estimate and five minutes to start, doubled on each retry."""
        minutes = int((self.group_seconds or self.seconds) / 20 + 5)
        return 0 if self.follows else minutes << (attempt - 1)

    def memory_mb(self, attempt: int) -> int:
        return (self.sampler_mb + _OVERHEAD_MB) * attempt


def write_jobs(path: Path, jobs: Iterable[Job]) -> None:
    write_text(path, json.dumps([vars(job) for job in jobs]))


def read_jobs(path: Path) -> list[Job]:
    try:
        return [Job(**job) for job in json.loads(path.read_bytes())]
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"Cannot read the job list {path}. A newer run may have replaced this one; "
            "if not, run again."
        ) from None
