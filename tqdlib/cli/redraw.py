"""Make every fit, table and figure of a run again from its stats.parquet and config.yaml. It reads
no shards and samples nothing.
"""

import argparse
from contextlib import ExitStack
from pathlib import Path

from tqdlib.cli.messages import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="results/NAME")
    parser.add_argument("--cores", metavar="N", help="default: all, up to 8")


def run(args: argparse.Namespace) -> int:
    from tqdlib.atomic import check_writable
    from tqdlib.pipeline.recorded import RecordedRun
    from tqdlib.sweep.store.lock import lock_folder
    from tqdlib.values import integer
    from tqdlib.workers import default_cores, workers

    cores = default_cores() if args.cores is None else integer("--cores", args.cores, low=1)
    folders = {folder.resolve(): folder for folder in args.folders}.values()
    runs = [RecordedRun.read(folder) for folder in folders]
    # The longest first, so that all cores finish together.
    sweeps = [(one, sweep) for one in runs for sweep in one.analyses]
    sweeps.sort(key=lambda job: -(job[0].stats["sweep"] == job[1]).sum())
    drawings = [*((one, None) for one in runs if one.compare_with_paper), *sweeps]

    with ExitStack() as stack:
        call_each = stack.enter_context(workers(min(cores, len(drawings))))
        for one in runs:
            check_writable(one.folder / "thresholds.csv")
            if lock := lock_folder(one.folder):
                stack.enter_context(lock)
        fits = list(zip(sweeps, call_each(RecordedRun.fit, sweeps), strict=True))
        for one in runs:
            summary = one.write_tables({sweep: fit for (of, sweep), fit in fits if of is one})
            print(f"{one.folder}\n{summary}", flush=True)
        call_each(RecordedRun.draw, drawings)
        if removed := [path for one in runs for path in one.remove_dropped()]:
            note(f"Removed {len(removed)} file(s) of analyses that are no longer asked for.")
    note(f"The tables and figures are in {', '.join(map(str, folders))}.")
    return 0
