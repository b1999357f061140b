"""One invocation of the workflow: which jobs it has, and the steps between them."""

import itertools
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from tqdlib.atomic import check_writable, write_text
from tqdlib.errors import InputError, suggest
from tqdlib.pipeline.outdated import Outdated
from tqdlib.pipeline.step import Log, logged_error
from tqdlib.sweep.plan.jobs import CELLS, PARTS, Job, write_jobs
from tqdlib.sweep.plan.survey import CellState, Survey
from tqdlib.sweep.plan.wave import JobSizes, plan_wave, whole_job
from tqdlib.sweep.store.folder import RESULTS, Holdings
from tqdlib.sweep.store.lock import lock_folder
from tqdlib.sweep.store.runs import STARTED_CONFIG
from tqdlib.sweep.store.table import read_cell_table, write_cell_table


class Run:
    """Making one only reads. `start` does the first writing in results/.

    `folder` is relative, as rules need it. `place` is the same folder as messages should name it.
    """

    def __init__(self, survey: Survey, sizes: JobSizes) -> None:
        config = survey.config
        self.survey, self.config, self.store, self.sizes = survey, config, survey.store, sizes
        self.folder = RESULTS / config.name / ("partial" if config.partial else "")
        self.place = self.store.root.parent / self.folder.relative_to(RESULTS)
        sampled = {sweep.name for sweep, _, _ in survey.counted()}
        self.sweeps = [s for s in config.sweeps if s.name in sampled or not config.partial]
        if not self.sweeps:
            raise InputError(
                f"{self.store.root} has no shards of {config.name!r} with seed {config.seed}, "
                "so there are no partial results yet."
            )
        states = () if config.partial else survey.cells.values()
        self._states = {state.name: state for state in states}
        self.outdated = Outdated(survey, self.folder)
        self._plan(list(states))
        self.gathered = list(self.waves[0].parts)
        if sizes.cluster:  # Writing a table is not worth a cluster's job.
            self.gathered += [state.name for state in self.cells if state.complete]

    def _plan(self, cells: list[CellState], length: float = 0) -> None:
        self.cells = cells
        self.waves = [plan_wave(cells, self.config, self.sizes, length=length)]
        self.jobs = {job.name: job for job in self.waves[0].jobs}
        for state in cells:  # A finished cell has a job too, which only writes its table.
            if (name := f"{CELLS}/{state.name}") not in self.jobs:
                self.jobs[name] = whole_job(state, self.config)

    def narrow(self, targets: Iterable[str]) -> None:
        """If the targets are the tables of some cells, leave the others out of waves and groups."""
        known = {self.table(f"{CELLS}/{name}"): state for name, state in self._states.items()}
        paths = dict.fromkeys(os.path.relpath(target) for target in targets if target)
        for path in paths:
            if Path(path).parts[2:3] in [(CELLS,), (PARTS,)] and path not in known:
                raise InputError(
                    f"{path} is no cell of this config.{suggest(path, known)} "
                    "`tqd plan --cells` lists them."
                )
        if paths and paths.keys() <= known.keys():
            self._plan([known[path] for path in paths], self.waves[0].length)

    def table(self, job_name: str) -> str:
        return f"{self.folder}/{job_name}.parquet"

    def reasons(self, job: Job) -> list[str]:
        """The input of the rule `sample`."""
        return self._mark(job.is_part or job.name.partition("/")[2] in self.outdated.cells)

    def parts(self, cell: str, await_review: Callable[..., object]) -> list[str]:
        """The input of the rule `gather`: the jobs of the wave that settles the cell."""
        number = 0
        while cell in self.waves[number].undecided:
            await_review(wave=number)
            number += 1
        tables = [self.table(job.name) for job in self.waves[number].parts.get(cell, ())]
        return tables + self._mark(cell in self.outdated.cells)

    def wave_tables(self, number: int) -> list[str]:
        """The input of the checkpoint. No job of the wave may run while Snakemake plans anew."""
        return [self.table(job.name) for job in self.waves[number].jobs] + self._mark(True)

    def cell_tables(self) -> list[str]:
        """The input of the rule `stats`."""
        tables = [self.table(f"{CELLS}/{name}") for name in self._states]
        return tables + self._mark(self.outdated.stats)

    def _mark(self, outdated: bool) -> list[str]:
        return [self.outdated.mark] if outdated else []

    def start(self, log: Log) -> None:
        """Claim the folder, clear away what is outdated and list the first jobs."""
        check_writable(self.place / "stats.parquet")
        self._lock = lock_folder(self.place, log)
        if not self.config.partial:
            for path, reason in self.survey.rejects.items():
                log(self.store.set_aside(path, reason))
        if self.waves[0].jobs:
            check_writable(self.store.root / "shard")
        self.outdated.remove()
        write_text(self.place / STARTED_CONFIG, self.config.to_yaml())
        write_jobs(self.place / "work/first-wave.json", self.waves[0].jobs)
        self._started = (self.place / STARTED_CONFIG).stat().st_mtime_ns

    def end(self) -> None:
        if self._lock is not None:
            self._lock.close()

    def review(self, log: Log, number: int, job_list: str) -> None:
        """Look at the store after a wave, and plan the next."""
        previous = self.waves[number]
        states = [self._as_stored(name) for name in sorted(previous.undecided)]
        wave = plan_wave(states, self.config, self.sizes, number=number + 1)
        if any(job.name in self.jobs for job in wave.jobs):
            raise self._vanished()
        write_jobs(Path(job_list), wave.jobs)
        self.jobs |= {job.name: job for job in wave.jobs}
        self.waves[number + 1 :] = [wave]
        log(f"{len(wave.jobs)} jobs in the next wave")

    def gather(self, log: Log, cell: str) -> None:
        """From the store, since a cell's parts hold only what it lacked."""
        state = self._as_stored(cell)
        if not state.complete:
            raise self._vanished()
        write_cell_table(self.place / CELLS / f"{cell}.parquet", state.counted.values())
        log(f"{len(state.counted)} shards count")

    def write_stats(self, log: Log) -> None:
        """From the cells' tables. Partial results have none, and take the shards as surveyed."""
        from tqdlib.sweep.plan.stats import write_stats  # Planning should not wait for pandas.

        for key, state in () if self.config.partial else self.survey.cells.items():
            path = self.place / CELLS / f"{state.name}.parquet"
            shards = read_cell_table(path) or {}
            self.survey.cells[key] = state = state.holding(Holdings(shards))
            if not state.complete or any(s.series != state.series for s in shards.values()):
                raise InputError(f"{path} was changed during the run. Run again.")
        table = write_stats(self.survey, self.place)
        log(f"{len(table)} rows, {table['shots'].sum()} shots, {table['replicas'].sum()} replicas")

    def first_error(self) -> str | None:
        """What the first job to fail wrote into its log, on whichever machine it ran."""
        logs = sorted((log.stat().st_mtime_ns, log) for log in self.place.glob("logs/**/*.log"))
        for _, log in itertools.dropwhile(lambda entry: entry[0] < self._started, logs):
            if (error := logged_error(log)) is not None:
                return f"The log of the job that failed is {log}.\nError: {error}"
        return None

    def _as_stored(self, cell: str) -> CellState:
        state = self._states[cell]
        return state.holding(self.store.holdings(state.series))

    def _vanished(self) -> InputError:
        return InputError(
            f"Jobs finished, but some of their shards are not in {self.store.root}. Check that "
            "all machines share this folder and that nothing deletes from it, then run again."
        )
