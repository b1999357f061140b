"""Running tqd and Snakemake as a user does, on configs that take a moment."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from tqdlib.sampling.sampler import sample
from tqdlib.sweep.config.load import load_config
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.plan.wave import JobSizes, plan_wave
from tqdlib.sweep.plan.worker import run_job
from tqdlib.sweep.store.folder import Store

REPO = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
TQD = [str(BIN / "tqd")]
SNAKEMAKE = [str(BIN / "snakemake"), "--snakefile", str(REPO / "Snakefile")]
# As from a virtual environment that was never activated.
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "VIRTUAL_ENV"} | {
    "PATH": os.pathsep.join(p for p in os.environ["PATH"].split(os.pathsep) if Path(p) != BIN)
}
COUNT_COLUMNS = ["sweep", "L", "p_x", "p_z", "decoder", "shots", "failures", "x_failures"]

# `global` under another name. The one process that finds a file `trap` hangs in its third shard.
TRAP_PLUGIN = """
import os, pathlib, time
import tqdlib

class Trapped:
    calls = 0

    def __init__(self, setting):
        self.setting = setting

    def decode(self, syndromes):
        Trapped.calls += len(syndromes) == 100  # A whole shard, and no probe or warm-up.
        if Trapped.calls == 3:
            try:
                os.rename("trap", "caught")
            except FileNotFoundError:
                pass
            else:
                pathlib.Path("caught").write_text(os.environ.get("SLURM_JOB_ID", "local"))
                time.sleep(300)
        return self.setting.match(syndromes)

tqdlib.register_x_decoder("trapped", Trapped)
"""


def split_into(jobs, text):
    """The config with a `job_minutes` that makes about so many jobs, whatever the cost model."""
    with tempfile.TemporaryDirectory() as folder:
        survey = Survey(config_from(folder, text.replace("trapped", "global")), Store(Path(folder)))
    seconds = sum(job.seconds for job in first_wave(survey).jobs)
    return f"{text}job_minutes: {seconds / jobs / 60:.3g}\n"


def first_wave(survey, sizes=None):
    return plan_wave(survey.cells.values(), survey.config, sizes or JobSizes(1, 4, 60))


def call(command, folder, *, ok=True, env=ENVIRONMENT, timeout=300):
    """Everything that a command prints, which must never be a traceback."""
    done = subprocess.run(
        command,
        cwd=folder,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=timeout,
    )
    assert (done.returncode == 0) == ok, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def wait_until(condition, *, process=None, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process is None or process.poll() is None, "the process ended too soon"
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)


def counts_in(stats_file):
    return pd.read_parquet(stats_file)[COUNT_COLUMNS].fillna(-1).to_dict("records")


def assert_counts_are_direct_samples(stats_file, cell_of):
    """Each row must be what sampling that many shots gives, without any shard or workflow."""
    stats = pd.read_parquet(stats_file)
    assert stats.failures.sum() > 0
    for row in stats.itertuples():
        direct = sample(cell_of(row), shots=row.shots, seed=row.seed)
        assert (row.failures, row.x_failures) == (direct.failures, direct.x_failures)


def shard_stamps(folder):
    """Each shard's inode and time, which change if it is written again."""
    files = Path(folder).glob("results/shards/model*/**/[0-9]*.parquet")
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def config_from(folder, text, name="config.yaml"):
    Path(folder, name).write_text(text)
    return load_config([Path(folder, name)])


def sample_all(config, store=None, *, sizes=None, order=list):
    """Run waves in this process until none is left. Returns the last survey and the log."""
    store, log = store or Store(), []
    for _ in range(100):
        survey = Survey(config, store)
        if survey.complete:
            return survey, log
        for job in order(first_wave(survey, sizes).jobs):
            run_job(job, store, log.append)
    raise AssertionError("the waves never end")
