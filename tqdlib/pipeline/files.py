"""Finding the packaged workflow and its configs."""

from collections.abc import Sequence
from pathlib import Path

import tqdlib
from tqdlib.errors import InputError

DEFAULT_CONFIG = Path("config/config.yaml")
CLUSTER_SLOTS = 100  # `jobs` in the SLURM profile.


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
