"""Sample one cell and print its counts. The shots are the first ones that a sweep would draw."""

import argparse
import json
from pathlib import Path

from tqdlib.cli.cell_arguments import add_cell_arguments, cell_and_seed
from tqdlib.cli.messages import note_fallback
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.sampler import Counts, sample


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cell_arguments(parser)
    parser.add_argument("--shots", required=True, metavar="N", help="such as 5000 or 1e5")
    parser.add_argument("--out", type=Path, metavar="FILE", help="write stats: .parquet or .csv")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from tqdlib import values

    shots = values.shot_count("--shots", args.shots)
    cell, seed = cell_and_seed(args)
    if args.out:
        from tqdlib.atomic import check_writable
        from tqdlib.sweep.plan.stats import check_table_name

        check_table_name(args.out)
        check_writable(args.out)
    note_fallback([args.engine.lower()])

    with tqdm(total=shots, unit="shot", disable=None, leave=False) as bar:
        counts = sample(cell, shots=shots, seed=seed, progress=bar.update)

    # Printed first, so that the counts survive a disk that filled up meanwhile.
    print(json.dumps(vars(cell) | vars(counts)) if args.json else _describe(cell, counts, seed))
    if args.out:
        import pandas as pd

        from tqdlib.analysis.intervals import with_intervals
        from tqdlib.sweep.plan.stats import stats_row, write_table

        row = stats_row("sample", cell, counts, seed=seed, complete=True)
        write_table(with_intervals(pd.DataFrame([row])), args.out)
    return 0


def _describe(cell: Cell, counts: Counts, seed: int) -> str:
    from tqdlib.analysis.intervals import wilson_interval

    low, high = wilson_interval(counts.failures, counts.shots)
    steps = f" ({counts.x_failures:,} in X, {counts.failures - counts.x_failures:,} in Z)"
    if "+" not in cell.decoder:
        steps = ""
    return (
        f"{cell.decoder}, L = {cell.L}, p_x = {cell.p_x:g}, p_z = {cell.p_z:g}, "
        f"protocol {cell.protocol}, engine {cell.engine}, seed {seed}\n"
        f"{counts.failures:,} of {counts.shots:,} shots failed{steps} in {counts.seconds:.3g} s\n"
        f"p_log = {counts.failures / counts.shots:.4g}, 95 % interval {low:.4g} to {high:.4g}"
    )
