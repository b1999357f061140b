"""Run the packaged workflow in the current folder, on all cores unless told otherwise.

Every option not listed here goes to Snakemake: --cores N, --configfile FILE, --config KEY=VALUE,
--dry-run, --report FILE.html and so on (see `snakemake --help`).
"""

import argparse
import sys
from itertools import takewhile
from pathlib import Path
from typing import Any

from tqdlib.cli.configs import config_paths, workflow_root
from tqdlib.errors import InputError

# Asking for one of these as a target means that it is the config.
_CONFIG_SUFFIXES = (".yaml", ".yml", ".json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "tqd run [CONFIG] [--partial] [--slurm] [Snakemake's options]"
    parser.add_argument(
        "--partial",
        action="store_true",
        help="sample nothing; make stats and figures of the shards so far in results/NAME/partial",
    )
    parser.add_argument("--slurm", action="store_true", help="use the packaged SLURM profile")
    parser.set_defaults(passed_on=[])


def run(args: argparse.Namespace) -> int:
    from snakemake import cli
    from snakemake.exceptions import CliException, WorkflowError

    from tqdlib.atomic import check_writable
    from tqdlib.pipeline import snakefile
    from tqdlib.sweep.config.document import parse_overrides

    root = workflow_root()
    profile = ["--profile", str(root / "workflow/profiles/slurm")] if args.slurm else []
    if args.slurm:
        _require_slurm()
    # Snakemake takes its targets in one piece, so a config in front would keep others out.
    leading = list(takewhile(_is_config, args.passed_on))
    try:
        parser, options = cli.parse_args(
            ["--snakefile", str(root / "Snakefile"), *profile, *args.passed_on[len(leading) :]]
        )
        _choose_defaults(options)
        # Snakemake would read the config first, and cannot read UTF-16. So it never sees it.
        named = [t for t in options.targets if _is_config(t)]
        options.targets = [t for t in options.targets if t not in named]
        paths = [*(options.configfile or []), *leading, *named]
        snakefile.request = snakefile.Request(
            paths=[path.absolute() for path in config_paths(paths)] if paths else [],
            overrides=parse_overrides(options.config or [])
            | ({"partial": "true"} if args.partial else {}),
            progress=sys.stderr.isatty() and not (options.verbose or options.printshellcmds),
        )
        options.configfile, options.config = [], []
        check_writable(Path(options.directory or "", ".snakemake", "log", "tqd.log"))
        return 0 if cli.args_to_api(options, parser) else 1
    except (CliException, WorkflowError) as error:
        raise InputError(str(error)) from None


def _is_config(word: str) -> bool:
    target = Path(word)
    is_output = target.parts[:1] == ("results",) and not target.exists()
    return target.suffix.lower() in _CONFIG_SUFFIXES and not (is_output or word.startswith("-"))


def _choose_defaults(options: Any) -> None:
    from tqdlib.cli.workers import usable_cores

    if options.cores is None and options.jobs is None and options.executor in (None, "local"):
        options.cores = usable_cores()
    # All jobs take one core and come in order, so the default solver would only cost time.
    options.scheduler = "greedy"
    # The run takes a lock of its own, and whatever a killed run left half made is made again.
    options.nolock = options.rerun_incomplete = True


def _require_slurm() -> None:
    import importlib.util
    import shutil

    if importlib.util.find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    if shutil.which("sbatch") is None:
        raise InputError("--slurm needs `sbatch` on the PATH. Run it on a cluster's login node.")
