"""Write stats as a CSV file that `sinter plot` and `sinter combine` read."""

import argparse
from pathlib import Path

from tqdlib.cli.messages import note
from tqdlib.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("stats", type=Path, metavar="STATS", help="stats.parquet or stats.csv")
    parser.add_argument(
        "--sinter", type=Path, required=True, metavar="OUT.csv", help="the file to write"
    )


def run(args: argparse.Namespace) -> int:
    from tqdlib.atomic import write_text
    from tqdlib.tables.read import read_stats
    from tqdlib.tables.sinter_csv import check_replaceable, sinter_text

    stats = read_stats(args.stats)
    if args.sinter.resolve() == args.stats.resolve():
        raise InputError(f"{args.sinter} is the input. Name another file for --sinter.")
    check_replaceable(args.sinter)
    for text in stats.attrs.get("notes", []):
        note(text)
    write_text(args.sinter, sinter_text(stats))
    print(f"Wrote {args.sinter}")
    return 0
