"""Copy the shards of other results folders into results/shards. Duplicates count once."""

import argparse
from pathlib import Path

from tqdlib.cli.configs import working_store
from tqdlib.cli.messages import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="another machine's results folder, or a run's folder in it",
    )


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from tqdlib.sampling.shards import MODEL_VERSION
    from tqdlib.sweep.store.merge import merge, shard_files

    store = working_store(args)
    files = [file for source in args.sources for file in shard_files(source)]
    report = merge(tqdm(files, unit="shard", disable=None, leave=False), store)
    for line in report.notes + report.conflicts:
        note(line)
    print(
        f"Added {report.added:,} shards to {store.root}; {report.duplicates:,} were there already."
    )
    for (version, seed), count in sorted(report.origins.items()):
        use = (
            f"count for configs with `seed: {seed}`"
            if version == MODEL_VERSION
            else f"are of model version {version}, not {MODEL_VERSION}, and never count"
        )
        print(f"{count:,} of the shards read {use}.")
    if report.conflicts:
        note(
            f"{len(report.conflicts):,} shards disagree with ours and were not copied. The "
            "machines ran different code under one name: compare plugins and package versions."
        )
    return 1 if report.conflicts or not report.origins else 0
