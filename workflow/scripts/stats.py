"""Write the stats, with the config and the package versions behind them."""

from pathlib import Path

from tqdlib.analysis.intervals import with_intervals
from tqdlib.atomic import write_text
from tqdlib.pipeline.step import run_step
from tqdlib.sweep.plan.run import final_survey
from tqdlib.sweep.plan.stats import stats_table, versions_table, write_table


def stats(log, last_wave, parquet, csv, config, versions):
    survey = final_survey(Path(last_wave))
    table = with_intervals(stats_table(survey))
    write_table(table, Path(parquet))
    write_table(table, Path(csv))
    write_table(versions_table(survey), Path(versions))
    write_text(config, survey.config.to_yaml())
    log(f"{len(table)} rows of {table['shots'].sum()} shots and {table['replicas'].sum()} replicas")


run_step(stats)
