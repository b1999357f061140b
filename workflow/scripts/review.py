"""Plan the wave after a finished one."""

from pathlib import Path

from tqdlib.pipeline.step import run_step
from tqdlib.sweep.plan.run import plan_next_wave


def review(log, finished, following):
    wave = plan_next_wave(Path(finished), Path(following))
    log(f"{len(wave.jobs)} jobs in the next wave")


run_step(review)
