"""What the Snakefile and its rules ask of tqdlib."""

import hashlib
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tqdlib
from tqdlib.cli.configs import survey_config
from tqdlib.cli.messages import note
from tqdlib.cli.progress import ProgressBar
from tqdlib.errors import InputError
from tqdlib.sweep.plan.jobs import JobSizes
from tqdlib.sweep.plan.run import Run, wave_at, wave_path
from tqdlib.sweep.plan.wave import Wave
from tqdlib.sweep.store.folder import RESULTS
from tqdlib.sweep.store.lock import clear_dead_snakemake_lock


@dataclass(frozen=True)
class Request:
    paths: list[Path]
    overrides: dict[str, Any]
    progress: bool = False


# `tqd run` sets this and then starts Snakemake in its own process.
request: Request | None = None
_bar: ProgressBar | None = None


@contextmanager
def _without_traceback() -> Iterator[None]:
    # Snakemake prints a traceback for any exception, but lets an exit through.
    try:
        yield
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(2)


def open_run(workflow: Any) -> Run:
    """Read the config afresh: Snakemake's reading drops duplicate keys and guesses types."""
    given, resources = workflow.config_settings, workflow.resource_settings
    asked = request or Request(list(given.configfiles), dict(given.config))
    with _without_traceback():
        survey = survey_config(asked.paths, asked.overrides)
        sizes = JobSizes.choose(
            slots=resources.nodes or resources.cores or 1,
            cluster=resources.nodes is not None,
            job_minutes=survey.config.job_minutes,
        )
        run = Run(survey, sizes)
    clear_dead_snakemake_lock(run.folder)
    return run


def start(run: Run, *, cluster: bool) -> None:
    global _bar
    with _without_traceback():
        if cluster and " " in sys.executable:
            raise InputError(
                f"Snakemake cannot start cluster jobs from {sys.executable}, whose path holds a "
                "space. Install tqdlib in a folder without one."
            )
        run.start(note)
    if request and request.progress and run.first_wave.jobs:
        from snakemake.logging import logger

        # Snakemake's page about each job would bury the bar. Its log file still gets them all.
        for handler in logger.handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.setLevel(logging.WARNING)
        _bar = ProgressBar(run)


def finish(run: Run, *, success: bool) -> None:
    if _bar:
        _bar.close()
    if success:
        # Absent or left from an earlier run if only the stats were asked for.
        with suppress(OSError):
            summary, stats = run.folder / "report/thresholds.txt", run.folder / "stats.parquet"
            if summary.stat().st_mtime >= stats.stat().st_mtime:
                note(summary.read_text(encoding="utf-8"))
        note(f"The results are in {run.folder}.")
    else:
        note(f"Every finished shard is safe in {run.store.root}. The same command continues.")


def last_wave(run: Run, workflow: Any, checkpoints: Any) -> Callable[[Any], str]:
    """The input of the rule `stats`: a job list with nothing left in it."""

    def find(wildcards: Any) -> str:
        if run.unchanged_since:
            return str(run.unchanged_since)
        # Snakemake calls old stats up to date if all that is missing is a checkpoint's output.
        workflow.dag.forcerules.add(workflow.get_rule("stats"))
        return str(run.last_wave(lambda wave: checkpoints.review.get(wave=wave)))

    return find


def script(root: str, name: str) -> Callable[[Any], list[str]]:
    """A script's command line, for a rule's params.

    The `script:` directive would do, but it breaks on a space in Python's path and loads Snakemake
    again in every job. A function keeps Snakemake from reading braces in the path as wildcards.
    """
    # One spelling for `python` and `python3`, or switching launchers would count as a change.
    python = Path(sys.executable)
    if (alias := python.with_name("python3")).exists() and alias.samefile(python):
        python = alias
    return lambda wildcards: [str(python), "-P", str(Path(root, "workflow/scripts", name))]


def code_digest(part: str) -> str:
    """As a param, it makes a rule run again when this part of tqdlib is edited."""
    files = sorted((Path(tqdlib.__file__).parent / part).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def job_list(wildcards: Any) -> str:
    return str(wave_path(RESULTS / wildcards.name, wildcards.run, wildcards.wave))


def _wave(wildcards: Any) -> Wave:
    with _without_traceback():
        return wave_at(Path(job_list(wildcards)))


def job_minutes(wildcards: Any, attempt: int) -> int:
    return _wave(wildcards).runtime_minutes(int(wildcards.job), attempt)


def job_memory_mb(wildcards: Any, attempt: int) -> int:
    return _wave(wildcards).memory_mb(int(wildcards.job), attempt)
