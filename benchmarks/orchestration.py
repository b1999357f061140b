"""What the workflow costs beyond sampling.

By default this takes the plan of a ten-minute run and runs its skeleton: as many cells, shards and
jobs, but of noiseless L = 3 shots that cost next to nothing. All CPU time of that run is charged to
orchestration, so other load on the machine hardly matters. It cannot see idle cores: for those,
`--real` makes the run itself and compares wall-clock times, which needs a quiet machine.
Both stop at the stats, since fits and figures are not orchestration.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import yaml

from tqdlib.cli.configs import workflow_root
from tqdlib.sweep.config.load import load_config
from tqdlib.sweep.plan.jobs import JobSizes, plan_wave
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.store.folder import Store

STATS = "results/bench/stats.parquet"


def snakemake(folder: Path, config: Path, *arguments: str) -> tuple[float, float]:
    """The CPU and wall-clock seconds of a plain Snakemake run, with all its jobs."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", workflow_root() / "Snakefile"]
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(
        [*command, "--configfile", config, *arguments], cwd=folder, check=True, capture_output=True
    )
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall


def plan(folder: Path, document: dict, cores: int) -> list:
    """Write a config into the folder, and return its jobs."""
    (folder / "bench.json").write_text(json.dumps(document | {"name": "bench"}))
    config = load_config([folder / "bench.json"])
    sizes = JobSizes.choose(slots=cores, cluster=False, job_minutes=config.job_minutes)
    return plan_wave(Survey(config, Store(folder / "no shards")), sizes)


def scaled_default(folder: Path, core_seconds: float, cores: int) -> dict:
    """The default config, with budgets scaled to this much estimated work."""
    document = yaml.safe_load((workflow_root() / "config/config.yaml").read_text())
    scale = core_seconds / sum(job.seconds for job in plan(folder, document, cores))
    for sweep in document["sweeps"].values():
        sweep["max_shots"] = max(int(float(f"{scale * sweep['max_shots']:.1g}")), 100)
    return document


def skeleton(folder: Path, real: dict, cores: int) -> dict:
    jobs = len(plan(folder, real, cores))
    sweeps = {
        sweep.name: {
            "decoder": "global",
            "L": 3,
            # Rates too small to give an error, but distinct, so that no cell is shared.
            "p": [(1000 * number + cell) * 1e-15 for cell in range(len(sweep.cells))],
            "max_shots": sweep.budget.max_shots,
        }
        for number, sweep in enumerate(load_config([folder / "bench.json"]).sweeps)
    }
    seconds = sum(job.seconds for job in plan(folder, {"sweeps": sweeps}, cores))
    return {"sweeps": sweeps, "job_minutes": seconds / jobs / 60}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--real", action="store_true")
    args = parser.parse_args()
    budget, cores = 60 * args.minutes * args.cores, f"--cores={args.cores}"

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cpu, wall = snakemake(folder, workflow_root() / "config/paper.yaml", cores, "--dry-run")
        print(f"dry run of config/paper.yaml: {cpu:.1f} CPU s, {wall:.1f} s wall")

        real = scaled_default(folder, budget, args.cores)
        print(f"plan of a {args.minutes:g}-minute run: {len(plan(folder, real, args.cores))} jobs")
        plan(folder, real if args.real else skeleton(folder, real, args.cores), args.cores)
        cpu, wall = snakemake(folder, folder / "bench.json", cores, STATS)
        stats = pd.read_parquet(folder / STATS)
        jobs, shards = (len(list(folder.rglob(glob))) for glob in ("job*.done", "0*.parquet"))
        print(
            f"ran {len(stats)} cells, {shards} shards, {jobs} jobs: {cpu:.1f} CPU s, {wall:.1f} s"
        )
        if args.real:
            share = 1 - stats.seconds.sum() / (args.cores * wall)
            print(f"not spent sampling: {share:.1%} of {args.cores} cores' wall-clock time")
        else:
            print(f"orchestration: at most {cpu / budget:.1%} of {budget:g} core-seconds")

        started = time.process_time()
        Survey(load_config([folder / "bench.json"]), Store(folder / Store().root))
        print(
            f"checking the store: {1e3 * (time.process_time() - started) / shards:.2f} ms a shard"
        )


if __name__ == "__main__":
    main()
