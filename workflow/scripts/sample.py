"""Sample one job's shards, then leave its receipt."""

from pathlib import Path

from tqdlib.cli.step import run_step
from tqdlib.sweep.atomic import write_text
from tqdlib.sweep.store import Store
from tqdlib.sweep.wave import Wave
from tqdlib.sweep.worker import run_job


def sample(log, jobs, job, receipt):
    run_job(Wave.read(Path(jobs)), int(job), Store(), log)
    write_text(receipt, "")


run_step(sample)
