"""One invocation of the workflow: its folder of job lists, and the waves in it.

Shards are no rule's output, because Snakemake deletes outputs before a rerun and after a failure.
A job's output is an empty receipt in `work/<run>/`, and every invocation is a new run, planned
from what is really in the store. So no stale receipt can vouch for a lost shard.
"""

import itertools
import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from tqdlib.atomic import check_writable, write_text
from tqdlib.errors import InputError
from tqdlib.sweep.config.load import load_config
from tqdlib.sweep.plan.jobs import JobSizes
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.plan.wave import Wave
from tqdlib.sweep.store.folder import RESULTS, Store
from tqdlib.sweep.store.lock import lock_folder

# Waves of this process that Snakemake asks about before they are written, as in a dry run.
_unwritten: dict[Path, Wave] = {}


def wave_path(folder: str | Path, run: str, wave: str | int) -> Path:
    """Later waves are named after the one before, whose number is their rule's wildcard."""
    name = f"after-wave{int(wave) - 1}.json" if int(wave) else "wave0.json"
    return Path(folder, "work", run, name)


@cache
def wave_at(path: Path) -> Wave:
    return _unwritten.get(path) or Wave.read(path)


def _survey_beside(wave_file: Path) -> Survey:
    """The store as it is now, against the config as it was when the run started."""
    return Survey(load_config([wave_file.with_name("config.yaml")]), Store())


class Run:
    """Making one only reads. `start` does the first writing."""

    def __init__(self, survey: Survey, sizes: JobSizes) -> None:
        config = survey.config
        self.survey, self.config, self.store = survey, config, Store()
        self.folder = RESULTS / config.name / ("partial" if config.partial else "")
        self.id = f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}"
        self.logs = self.folder / "logs" / self.id
        sampled = {sweep.name for sweep, _, _ in self.survey.counted()}
        self.sweeps = [s for s in config.sweeps if s.name in sampled or not config.partial]
        if not self.sweeps:
            raise InputError(
                f"{self.store.root} has no shards of {config.name!r} with seed {config.seed}, "
                "so there are no partial results yet."
            )
        self.first_wave = Wave.plan(self.survey, sizes, partial=config.partial)
        _unwritten[self.wave_file(0)] = self.first_wave
        untidy = self.first_wave.jobs or (survey.rejects and not config.partial)
        self.unchanged_since = None if untidy else self._earlier_last_wave()

    def wave_file(self, wave: int) -> Path:
        return wave_path(self.folder, self.id, wave)

    def receipts(self, wave: str | int) -> list[str]:
        path = self.wave_file(int(wave))
        return [f"{path.parent}/wave{wave}/job{job}.done" for job in range(len(wave_at(path).jobs))]

    def last_wave(self, await_review: Callable[[int], object]) -> Path:
        """The wave with nothing left to do, which the stats depend on.

        `await_review(n)` returns once wave n has run and wave n + 1 is planned.
        """
        for wave in itertools.count():
            await_review(wave)
            if not wave_at(self.wave_file(wave + 1)).jobs:
                break
        return self.wave_file(wave + 1)

    def start(self, log: Callable[[str], None]) -> None:
        """Claim the folder, clear away earlier runs' job lists and write the first wave."""
        check_writable(self.folder / "stats.parquet")
        self._lock = lock_folder(self.folder)
        if not self.config.partial:
            for path, reason in self.survey.rejects.items():
                log(self.store.set_aside(path, reason))
        if self.first_wave.jobs:
            check_writable(self.store.root / "shard")
        if self.unchanged_since:
            return
        shutil.rmtree(self.folder / "work", ignore_errors=True)
        write_text(self.wave_file(0).with_name("config.yaml"), self.config.to_yaml())
        self.first_wave.write(self.wave_file(0))

    def _earlier_last_wave(self) -> Path | None:
        """The previous run's last wave, if config and counts are still as they were then."""
        for path in self.folder.glob("work/*/after-wave*.json"):
            with suppress(InputError):
                wave = Wave.read(path)
                same = not wave.jobs and wave.fingerprint == self.first_wave.fingerprint
                if same and path.with_name("config.yaml").exists():
                    return path
        return None


def plan_next_wave(finished: Path, following: Path) -> Wave:
    """Look at the store after a wave, and write what is left to do."""
    previous = Wave.read(finished)
    survey = _survey_beside(finished)
    wave = Wave.plan(survey, JobSizes(**previous.sizes), partial=previous.partial)
    if wave.jobs and previous.jobs and wave.fingerprint == previous.fingerprint:
        raise InputError(
            f"Jobs finished, but none of their shards is in {Store().root}. Check that all "
            "machines share this folder and run the same tqdlib and plugins, then run again."
        )
    wave.write(following)
    return wave


def final_survey(last_wave: Path) -> Survey:
    """What the stats are made of. Only a partial run may fall short of its budgets."""
    survey = _survey_beside(last_wave)
    if not survey.complete and not Wave.read(last_wave).partial:
        raise InputError(f"Shards vanished from {Store().root} during the run. Run again.")
    return survey
