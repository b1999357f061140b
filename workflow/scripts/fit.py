"""Write the tables of fits beside the stats."""

from pathlib import Path

from tqdlib.pipeline.recorded import RecordedRun
from tqdlib.pipeline.step import run_step


def fit(log, stats):
    run = RecordedRun.read(Path(stats).parent)
    log(run.write_tables({sweep: run.fit(sweep) for sweep in run.analyses}))


run_step(fit)
