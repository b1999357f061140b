"""What the workflow costs beyond sampling.

This runs the skeleton of a config: at least as many cells and shards, but of noiseless L = 3 shots
that cost next to nothing. All CPU time of that run is charged to orchestration, and held against
the estimated cost of the config's real shots. It cannot see idle cores: for those, `--real` makes
the run itself and compares wall-clock times, which needs a quiet machine. Both stop at the stats,
since fits and figures are not orchestration.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pandas as pd

from tqdlib.pipeline.files import workflow_root
from tqdlib.sweep.config.load import load_config
from tqdlib.sweep.plan.outlook import total_outlook
from tqdlib.sweep.plan.survey import ReplicaState, Survey
from tqdlib.sweep.store.folder import Store

STATS = "results/bench/stats.parquet"


def snakemake(folder: Path, config: Path, *arguments: str) -> tuple[float, float]:
    """The CPU and wall-clock seconds of a plain Snakemake run, with all its jobs."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", workflow_root() / "Snakefile"]
    command += [*arguments, "--configfile", config, "--config", "name=bench"]
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall


def skeleton(survey: Survey) -> dict:
    """A cell's replicas become cells of ten shards, which makes more jobs than the real run has."""
    cells: Counter[int] = Counter()
    for state in survey.cells.values():
        if isinstance(state, ReplicaState):
            cells[1000] += math.ceil(state.stop / 10)
        else:
            cells[state.series.ladder.start(state.stop)] += 1
    sweeps = {
        f"s{number}": {
            "decoder": "global",
            "L": 3,
            # Rates too small to give an error, but distinct, so that no cell is shared.
            "p": [(10_000 * number + cell) * 1e-15 for cell in range(count)],
            "max_shots": shots,
        }
        for number, (shots, count) in enumerate(cells.items())
    }
    return {"sweeps": sweeps}


def main() -> None:
    configs = workflow_root() / "config"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", nargs="?", type=Path, default=configs / "paper-reduced.yaml")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--real", action="store_true")
    args = parser.parse_args()
    config, cores = args.config.absolute(), f"--cores={args.cores}"

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cpu, wall = snakemake(folder, configs / "paper.yaml", cores, "--dry-run")
        print(f"dry run of config/paper.yaml: {cpu:.1f} CPU s, {wall:.1f} s wall")

        survey = Survey(load_config([config]), Store(folder / "no shards"))
        budget = 3600 * total_outlook(survey).core_hours_left
        print(f"{config.name}: {len(survey.cells)} cells, an estimated {budget:.0f} core-seconds")
        if not args.real:
            config = folder / "skeleton.json"
            config.write_text(json.dumps(skeleton(survey)))
        cpu, wall = snakemake(folder, config, STATS, cores)
        stats, shards = pd.read_parquet(folder / STATS), len(list(folder.rglob("0*.parquet")))
        print(f"ran {len(stats)} cells, {shards} shards: {cpu:.1f} CPU s, {wall:.1f} s wall")
        if args.real:
            share = 1 - stats.seconds.sum() / (args.cores * wall)
            print(f"not spent sampling: {share:.1%} of {args.cores} cores' wall-clock time")
        else:
            print(f"orchestration: at most {cpu / budget:.1%} of the estimate")

        loaded, started = load_config([config]), time.process_time()
        Survey(loaded, Store(folder / Store().root))
        each = 1e3 * (time.process_time() - started) / shards
        print(f"checking the store: {each:.2f} ms a shard")


if __name__ == "__main__":
    main()
