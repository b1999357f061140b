"""Finding the workflow and the config that a command is about."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tqdlib
from tqdlib.cli.messages import note, note_fallback
from tqdlib.errors import InputError

if TYPE_CHECKING:
    from tqdlib.sweep.plan.survey import Survey

DEFAULT_CONFIG = Path("config/config.yaml")
_REJECTS_TO_NAME = 20


def workflow_root() -> Path:
    """The folder with the Snakefile: inside the package in a wheel, above it in a checkout."""
    package = Path(tqdlib.__file__).parent
    for root in (package / "_workflow", package.parent):
        if (root / "Snakefile").is_file():
            return root
    raise InputError(f"The workflow is missing from {package}. Reinstall tqdlib.")


def config_paths(given: Sequence[str | Path]) -> list[Path]:
    """The files named, or else the default. config/NAME falls back on the packaged configs."""
    paths = [Path(path) for path in given] or [DEFAULT_CONFIG]
    for index, path in enumerate(paths):
        packaged = path.parent == DEFAULT_CONFIG.parent and not path.exists()
        if packaged and (workflow_root() / path).is_file():
            paths[index] = workflow_root() / path
    return paths


def survey_config(paths: Sequence[str | Path], overrides: Mapping[str, Any]) -> Survey:
    """Load a config, hold it against the store, and say what the user should know."""
    from tqdlib.sweep.config.load import load_config
    from tqdlib.sweep.plan.survey import Survey
    from tqdlib.sweep.store.folder import Store

    config = load_config(config_paths(paths), overrides)
    note_fallback(engine for sweep in config.sweeps for engine in sweep.axes["engine"])
    survey = Survey(config, Store())
    rejects = list(survey.rejects.items())
    for path, reason in rejects[:_REJECTS_TO_NAME]:
        note(f"Not counting {path}: {reason}. A run sets it aside and samples what is missing.")
    if len(rejects) > _REJECTS_TO_NAME:
        note(f"Not counting {len(rejects) - _REJECTS_TO_NAME} more such files.")
    for decoder in survey.edited_decoders():
        note(
            f"Warning: a plugin has changed since shards of {decoder!r} were sampled, and they "
            "still count. If its results changed, raise the `version=` that it registers with."
        )
    return survey


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="CONFIG", help="the same as --configfile")
    parser.add_argument(
        "--configfile", nargs="+", default=[], metavar="FILE", help=f"default: {DEFAULT_CONFIG}"
    )
    parser.add_argument(
        "--config", nargs="+", default=[], metavar="KEY=VALUE", help="override top-level keys"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def survey_from_arguments(args: argparse.Namespace) -> Survey:
    from tqdlib.sweep.config.document import parse_overrides

    return survey_config([*args.configfile, *args.files], parse_overrides(args.config))
