"""Sample one cell and print its counts. The shots are the first ones that a sweep would draw."""

import argparse
import json
from pathlib import Path

from tqdlib.cli.messages import note_fallback
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.sampler import Counts, sample


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--L", required=True, help="the side of the torus")
    parser.add_argument("--p-x", required=True, metavar="P", help="X error rate: 0.02 or 2%%")
    parser.add_argument("--p-z", metavar="P", help="Z error rate (default: the X rate)")
    parser.add_argument("--decoder", required=True, help="such as global, jit or jit+clgr")
    parser.add_argument("--protocol", default="stated", help="published, stated (default) or exact")
    parser.add_argument("--shots", required=True, metavar="N", help="such as 5000 or 1e5")
    parser.add_argument("--seed", default="0", metavar="S", help="default: 0")
    parser.add_argument("--engine", default="auto", help="auto (default), native or pymatching")
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE",
        help="a Python file or module that registers decoders; may be repeated",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="write stats: .parquet or .csv")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from tqdlib.sweep import values
    from tqdlib.sweep.plugins import load_plugin, locate_plugin

    shots, seed = values.shot_count("--shots", args.shots), values.seed_number("--seed", args.seed)
    for plugin in args.plugin:
        load_plugin(locate_plugin(plugin, [Path()]))
    cell = Cell(
        L=values.integer("--L", args.L),
        p_x=values.probability("--p-x", args.p_x),
        p_z=None if args.p_z is None else values.probability("--p-z", args.p_z),
        decoder=args.decoder,
        protocol=args.protocol,
        engine=args.engine,
    )
    if args.out:
        from tqdlib.sweep.atomic import check_writable
        from tqdlib.sweep.stats import check_table_name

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
        from tqdlib.sweep.stats import stats_row, write_table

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
