"""What has become of a run's SLURM jobs.

Neither source is enough alone. `squeue` forgets a job MinJobAge seconds after it ends, and `sacct`
needs an accounting database, which learns of a job late.
"""

import os
import shlex
import subprocess
from collections.abc import Collection
from enum import Enum, auto

from snakemake_executor_plugin_slurm.job_status_query import (
    query_job_status_sacct,
    query_job_status_squeue,
)

FORGOTTEN = "FORGOTTEN"
_SECONDS_TO_ANSWER = 60


class Fate(Enum):
    ACTIVE = auto()
    SUCCEEDED = auto()
    FAILED = auto()
    PREEMPTED = auto()
    FORGOTTEN = auto()


_FAILURES = (
    "BOOT_FAIL",
    "CANCELLED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "TIMEOUT",
)
_FATES = {"COMPLETED": Fate.SUCCEEDED, "PREEMPTED": Fate.PREEMPTED, FORGOTTEN: Fate.FORGOTTEN}
_FATES |= dict.fromkeys(_FAILURES, Fate.FAILED)
# SLURM may be about to requeue such a job, or its database to learn of it.
_MAY_PASS = ("PREEMPTED", "NODE_FAIL", FORGOTTEN)


def fate(state: str | None, previous: str | None) -> Fate:
    """What a job's state means, given its state at the check before.

    >>> fate("PREEMPTED", "RUNNING").name, fate("PREEMPTED", "PREEMPTED").name
    ('ACTIVE', 'PREEMPTED')
    """
    # A controller with a short memory may forget a job between the two checks.
    if state in _MAY_PASS and previous not in _MAY_PASS:
        return Fate.ACTIVE
    return _FATES.get(state or "", Fate.ACTIVE)


def job_states(run_name: str, job_ids: Collection[str]) -> dict[str, str]:
    """The state of each job, or FORGOTTEN. A job is left out if SLURM does not answer for it."""
    queued = _ask(query_job_status_squeue(run_name))
    states = dict(queued or {})
    if not states.keys() >= set(job_ids):
        states = (_ask(query_job_status_sacct(run_name)) or {}) | states
    if queued is not None:
        states = dict.fromkeys(job_ids, FORGOTTEN) | states
    return states


def _ask(command: str) -> dict[str, str] | None:
    # A user's defaults, such as SQUEUE_PARTITION, could hide a job. So could a hidden partition.
    env = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    env |= {"SQUEUE_ALL": "1", "SQUEUE_ARRAY": "1"}
    try:
        answer = subprocess.run(
            shlex.split(command),
            env=env,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_ANSWER,
            check=True,
        )
    except (OSError, subprocess.SubprocessError):
        return None
    rows = (line.replace("|", " ").split() for line in answer.stdout.splitlines() if "|" in line)
    # sacct writes `CANCELLED by 1000`, or cuts that to `CANCELLED+`.
    return {row[0]: row[1].rstrip("+") for row in rows if len(row) > 1}
