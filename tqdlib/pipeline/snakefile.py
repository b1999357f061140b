"""What the Snakefile and its rules ask of tqdlib."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

import tqdlib
from tqdlib.errors import InputError
from tqdlib.pipeline import settings
from tqdlib.pipeline.code import code_digest
from tqdlib.pipeline.files import config_paths, workflow_root
from tqdlib.pipeline.messages import LOGGER, announcement, results, tell
from tqdlib.pipeline.run import Run
from tqdlib.pipeline.samplers import Samplers
from tqdlib.pipeline.step import StepFailed, logged
from tqdlib.sweep.config.load import load_config
from tqdlib.sweep.plan.jobs import Job, read_jobs
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.plan.wave import JobSizes
from tqdlib.sweep.store.folder import RESULTS, Store

_UNREAD = "tqd_unread"


def unread_config(paths: Sequence[Path], overrides: Mapping[str, Any]) -> str:
    """A `--config` entry that carries a config past Snakemake, which cannot read every one."""
    return f"{_UNREAD}={json.dumps([[*map(str, paths)], overrides]).encode().hex()}"


@contextmanager
def _without_traceback() -> Iterator[None]:
    # Snakemake prints a traceback for any exception, but lets an exit through.
    try:
        yield
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)


def open_run(workflow: Any) -> Run:
    """Read the config afresh: Snakemake's reading drops duplicate keys and guesses types."""
    given, resources = workflow.config_settings, workflow.resource_settings
    paths, overrides = given.configfiles, given.config
    if _UNREAD in overrides:
        paths, overrides = json.loads(bytes.fromhex(workflow.config.pop(_UNREAD)))
    # Under --directory, messages must not name paths as if they were in the user's folder.
    store = Store(Store().root.absolute()) if workflow.overwrite_workdir else Store()
    with _without_traceback():
        survey = Survey(load_config(config_paths(paths), overrides), store)
        sizes = JobSizes.choose(
            slots=resources.nodes or resources.cores or 1,
            cluster=settings.is_cluster(workflow),
            job_minutes=survey.config.job_minutes,
        )
        run = Run(survey, sizes)
    for notice in survey.notices():
        tell(notice)
    LOGGER.info("", extra={"event": "opened", "run": run})
    return run


class SampleRule:
    """The functions of the rule `sample`, in the main process (with a run) or in a cluster job."""

    def __init__(self, workflow: Any, run: Run | None) -> None:
        self._run, self._group_sizes = run, dict[str, int]()
        self.samplers = Samplers(_script("sample.py"))

        def read_targets() -> None:
            if run:
                with _without_traceback():
                    run.narrow(workflow.dag_settings.targets)

        settings.apply_settings(workflow, self._group_sizes, read_targets)
        settings.ask_for_runtime_once(workflow, lambda wildcards: self._job(wildcards).follows)

    def _job(self, wildcards: Any) -> Job:
        name = (
            f"{wildcards.folder}/{wildcards.experiment}/{wildcards.decoder}/{wildcards.parameters}"
        )
        with _without_traceback():
            jobs = self._run.jobs if self._run else _listed_jobs(RESULTS / wildcards.name)
            if name not in jobs:
                raise InputError(f"The latest run of {wildcards.name} has no job {name}.")
        return jobs[name]

    def reasons(self, wildcards: Any) -> list[str]:
        return self._run.reasons(self._job(wildcards)) if self._run else []

    def priority(self, wildcards: Any) -> int:
        """Long jobs go first, which leaves the short ones to level the end."""
        return int(10 * self._job(wildcards).seconds)

    def group(self, wildcards: Any) -> str | None:
        job = self._job(wildcards)
        if job.group:
            self._group_sizes[job.group] = job.group_size
        return job.group

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).runtime_minutes(attempt)

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).memory_mb(attempt)

    def sample(self, wildcards: Any, table: str, log_file: str) -> None:
        store = self._run.store if self._run else Store()
        with _as_workflow_error():
            self.samplers.run(self._job(wildcards), store, table, log_file)


@cache
def _listed_jobs(folder: Path) -> dict[str, Job]:
    return {job.name: job for path in folder.glob("work/*.json") for job in read_jobs(path)}


def step(function: Callable[..., None], log_file: str, *arguments: object) -> None:
    """Call `function(log, *arguments)` in a `run:` block."""
    with _as_workflow_error(), logged(log_file) as log:
        function(log, *arguments)


@contextmanager
def _as_workflow_error() -> Iterator[None]:
    try:
        yield
    except StepFailed as error:
        raise WorkflowError(str(error)) from None


def start(run: Run, rule: SampleRule) -> None:
    with _without_traceback():
        if run.sizes.cluster and " " in sys.executable:
            raise InputError(
                f"Snakemake cannot start cluster jobs from {sys.executable}, whose path holds a "
                "space. Install tqdlib in a folder without one."
            )
        run.start(tell)
    tell(announcement(run), "started", stop=rule.samplers.stop)


def finish(run: Run, rule: SampleRule, *, success: bool) -> None:
    rule.samplers.close()
    run.end()
    if success:
        tell(results(run), "succeeded")
    elif error := run.first_error():
        tell(f"Every finished shard is safe in {run.store.root}.\n{error}", "failed")
    else:
        tell(f"Every finished shard is safe in {run.store.root}.", "stopped")


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def script(name: str) -> Callable[[Any], list[str]]:
    """A script's command line, for a rule's params.

    The `script:` directive would do, but it breaks on a space in Python's path and loads Snakemake
    again in every job. A function keeps Snakemake from reading braces in the path as wildcards.
    """
    # One spelling for `python` and `python3`, or switching launchers would count as a change.
    python = Path(sys.executable)
    if (alias := python.with_name("python3")).exists() and alias.samefile(python):
        python = alias
    return lambda wildcards: [str(python), "-P", str(_script(name))]


@cache
def code(name: str, *, draws: bool = False) -> str:
    """As a param, it makes a rule run again when its script, or code that that imports, changes."""
    return code_digest(_script(name), draws=draws)


def stats_code() -> str:
    return code_digest(Path(tqdlib.__file__).parent / "pipeline/run.py")


def _script(name: str) -> Path:
    return workflow_root() / "workflow/scripts" / name
