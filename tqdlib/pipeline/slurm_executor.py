"""The SLURM plugin's executor, with our own watch over the jobs that it submits.

The plugin (2.8) waits for ever for a job that `sacct` calls `CANCELLED by 1000`, for one that is
pre-empted and not requeued, and for one that SLURM has forgotten. After Ctrl-C it goes on
submitting jobs, which it never cancels.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin

from tqdlib.pipeline.slurm_states import Fate, fate, job_states

_SILENT_CHECKS_TO_WARN = 3


class Executor(plugin.Executor):  # type: ignore[misc]
    def __init__(self, workflow: Any, logger: Any) -> None:
        # Set first, since the base class starts the thread that checks the jobs.
        self._states: dict[str, str] = {}
        self._silent_checks = 0
        self._stamps_before: dict[Any, list[int | None]] = {}
        # Both commands are asked, so the plugin's advice on choosing one would mislead.
        workflow.executor_settings.status_command = None
        super().__init__(workflow, logger)

    def run_job_pre(self, job: Any) -> None:
        self._stamps_before[job] = _output_stamps(job)
        super().run_job_pre(job)

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """SLURM knows a user's default account, and the plugin's guess at it does not work."""
        return super().get_account_arg(job) if job.resources.get("slurm_account") else iter([""])

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Reports the jobs that have ended, and yields the others."""
        if not active_jobs:
            return
        previous = self._states
        self._states = job_states(self.run_uuid, [info.external_jobid for info in active_jobs])
        self._silent_checks = 0 if self._states else self._silent_checks + 1
        if self._silent_checks == _SILENT_CHECKS_TO_WARN:
            self.logger.warning("Neither squeue nor sacct answers. The run waits until one does.")
        for info in active_jobs:
            state = self._states.get(info.external_jobid)
            outcome = fate(state, previous.get(info.external_jobid))
            if outcome is Fate.ACTIVE:
                yield info
            elif outcome is Fate.PREEMPTED:
                # No fault of the job's, so it uses up no retry and asks for no more time.
                self.logger.warning(
                    f"SLURM job {info.external_jobid} was pre-empted. Resubmitting."
                )
                self.run_job(info.job)
            elif outcome is Fate.SUCCEEDED or (outcome is Fate.FORGOTTEN and self._wrote_all(info)):
                self._succeed(info)
            else:
                ending = "without its results" if outcome is Fate.FORGOTTEN else f"as {state}"
                message = f"SLURM job {info.external_jobid} ended {ending}. "
                self.report_job_error(info, msg=message, aux_logs=[str(info.aux["slurm_logfile"])])

    async def sleep(self) -> None:
        """Waits for the next check in short naps, so that the end of a run need not wait for it."""
        seconds = self.workflow.executor_settings.init_seconds_before_status_checks
        deadline = time.monotonic() + seconds
        while self.wait and time.monotonic() < deadline:
            await asyncio.sleep(0.2)

    def cancel(self) -> None:
        """Jobs that are being submitted or checked are on no list, so both must end first."""
        self._job_submission_executor.shutdown(cancel_futures=True)
        self.wait = False
        self.wait_thread.join()
        super().cancel()

    def _wrote_all(self, info: Any) -> bool:
        """An output of an earlier run stays in place until the job starts, and proves nothing."""
        stamps = zip(_output_stamps(info.job), self._stamps_before[info.job], strict=True)
        return all(now not in (None, before) for now, before in stamps)

    def _succeed(self, info: Any) -> None:
        self.report_job_success(info)
        if not self.workflow.executor_settings.keep_successful_logs:
            with suppress(OSError):
                info.aux["slurm_logfile"].unlink()


def _output_stamps(job: Any) -> list[int | None]:
    members = job.jobs if job.is_group() else [job]
    paths = sorted(Path(output) for member in members for output in member.output)
    return [path.stat().st_mtime_ns if path.exists() else None for path in paths]
