"""What a run tells its user. It goes to standard error, unless `tqd run` listens to `LOGGER`."""

import logging
from contextlib import suppress

from tqdlib.pipeline.run import Run

LOGGER = logging.getLogger("tqdlib.pipeline")
LOGGER.setLevel(logging.INFO)

_SUMMARY_LINES = 17


def tell(text: str, event: str = "", **facts: object) -> None:
    """The events are "started", "succeeded", "failed" with a known error, and else "stopped"."""
    LOGGER.warning(text, extra={"event": event, **facts})


def announcement(run: Run) -> str:
    wave, cells, sizes = run.waves[0], len(run.cells), run.sizes
    if run.config.partial:
        return f"Making the partial results of {run.config.name} from the shards so far."
    if not wave.jobs:
        return f"All {cells:,} cell(s) of {run.config.name} are sampled. Updating the results."
    short = sum(not state.complete for state in run.cells)
    where = f"{wave.submissions:,} cluster job(s)" if sizes.cluster else f"on {sizes.slots} core(s)"
    cost = duration(sum(job.seconds for job in wave.jobs))
    more = ", and then more as max_failures needs" if wave.undecided else ""
    return (
        f"Sampling {short:,} of {cells:,} cell(s) of {run.config.name} "
        f"{'in ' * sizes.cluster}{where}: about {cost} of CPU time{more}."
    )


def results(run: Run) -> str:
    """The fits, if they are those of the present stats, and where everything is."""
    if run.config.partial or len(run.cells) == len(run.survey.cells):
        lines = [f"The results are in {run.place}."]
    else:
        return f"The cell tables are in {run.place / 'cells'}."
    summary, stats = run.place / "report/thresholds.txt", run.place / "stats.parquet"
    with suppress(OSError):
        if summary.stat().st_mtime >= stats.stat().st_mtime:
            fits = [line for line in summary.read_text("utf-8").splitlines() if line]
            if len(fits) > _SUMMARY_LINES:
                fits[_SUMMARY_LINES - 1 :] = [
                    f"... and {len(fits) - _SUMMARY_LINES + 1} more lines in {summary}."
                ]
            lines = fits + lines
    return "\n".join(lines)


def duration(seconds: float) -> str:
    """
    >>> duration(0.2), duration(100), duration(4000), duration(1e5)
    ('1 s', '100 s', '67 min', '28 h')
    """
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"
