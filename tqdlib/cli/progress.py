"""A progress bar for `tqd run`, fed by the logs that the jobs write, wherever they run."""

import itertools
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from tqdlib.sweep.plan.run import Run, wave_at
from tqdlib.sweep.plan.wave import Wave

_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


class WaveProgress:
    """How much of a wave's estimated time its jobs' logs account for."""

    def __init__(self, wave: Wave, logs: Path) -> None:
        self._logs = logs
        self._shard_seconds = {
            f"job{job}.log": [
                task.shard_seconds(index) for task in wave.tasks(job) for index in task.indices
            ]
            for job in range(len(wave.jobs))
        }
        self._shards_done = dict.fromkeys(self._shard_seconds, 0)

    def fraction(self) -> float:
        with suppress(OSError):
            for name in self._shards_done.keys() & os.listdir(self._logs):
                if self._shards_done[name] < len(self._shard_seconds[name]):
                    lines = (self._logs / name).read_bytes().splitlines()
                    self._shards_done[name] = sum(line.startswith(b"shard ") for line in lines)
        done = sum(sum(self._shard_seconds[name][:n]) for name, n in self._shards_done.items())
        return done / sum(map(sum, self._shard_seconds.values()))


class ProgressBar:
    """One bar for each wave, from now until `close`."""

    def __init__(self, run: Run) -> None:
        self._run, self._closed = run, threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _follow(self) -> None:
        for number in itertools.count():
            while not self._run.wave_file(number).exists():
                if self._closed.wait(0.5):
                    return
            wave = wave_at(self._run.wave_file(number))
            if not wave.jobs:
                tqdm.write("Fitting and drawing.", file=sys.stderr)
                return
            progress = WaveProgress(wave, self._run.logs / f"wave{number}")
            label = f"Sampling, wave {number + 1} ({len(wave.jobs)} jobs)"
            with tqdm(desc=label, total=1.0, bar_format=_FORMAT, smoothing=0) as bar:
                while bar.n < 1:
                    started = time.monotonic()
                    bar.n = progress.fraction()
                    bar.refresh()
                    # A slow shared file system is asked less often.
                    if self._closed.wait(max(0.5, 50 * (time.monotonic() - started))):
                        return
