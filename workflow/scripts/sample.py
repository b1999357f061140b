"""Sample one job's shards, then leave its receipt."""

from pathlib import Path

from tqdlib.atomic import write_text
from tqdlib.pipeline.step import run_step
from tqdlib.sweep.plan.wave import Wave
from tqdlib.sweep.plan.worker import run_job
from tqdlib.sweep.store.folder import Store


def sample(log, jobs, job, receipt):
    run_job(Wave.read(Path(jobs)), int(job), Store(), log)
    write_text(receipt, "")


run_step(sample)
