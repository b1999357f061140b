"""The versions of the packages that results depend on."""

import platform
from functools import cache
from importlib import metadata

import tqdlib

SAMPLING_PACKAGES = ("numpy", "scipy", "pymatching", "stim", "pyarrow")
ANALYSIS_PACKAGES = ("numpy", "scipy", "pandas", "fssa", "matplotlib", "seaborn", "snakemake")


@cache
def package_versions(packages: tuple[str, ...]) -> dict[str, str]:
    """Versions by package name, found without importing the packages."""
    ours = {"tqdlib": tqdlib.__version__, "python": platform.python_version()}
    return ours | {package: metadata.version(package) for package in packages}
