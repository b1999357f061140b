"""Installing a wheel into a new environment, and using it far from the checkout."""

import json
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest
from matching_oracles import needs_native
from packaging.requirements import Requirement
from workflow_runs import ENVIRONMENT, REPO, call

SAMPLE = ["sample", "--L", "5", "--p-x", "0.02", "--decoder", "jit", "--shots", "100"]
CONFIG = "sweeps: {x: {decoder: global, L: [3, 5], p: [0.01, 0.03, 0.06], max_shots: 100}}"


def link_dependencies(package, site, extras=()):
    """Only what the package asks for: one that comes with pytest must not hide a missing one."""
    for needed in map(Requirement, package.requires or []):
        if not needed.marker or any(needed.marker.evaluate({"extra": e}) for e in ["", *extras]):
            found = metadata.distribution(needed.name)
            tops = {file.parts[0] for file in found.files} - {"..", "__pycache__"}
            new = [top for top in tops if not os.path.lexists(site / top)]
            for top in new:
                (site / top).symlink_to(Path(found.locate_file(top)))
            if new or needed.extras:
                link_dependencies(found, site, needed.extras)


def install(folder, **variables):
    """The path of a new `tqd`. Its dependencies come from this environment, not the network."""
    pip = [sys.executable, "-m", "pip", "--quiet"]
    build = [*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", folder, REPO]
    subprocess.run(build, env=os.environ | variables, check=True)
    venv = folder / "new venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    (wheel,) = folder.glob("*.whl")
    target = ["--python", venv / "bin" / "python"]
    subprocess.run([*pip, *target, "install", "--no-deps", "--no-index", wheel], check=True)
    (site,) = venv.glob("lib/*/site-packages")
    link_dependencies(metadata.Distribution.at(next(site.glob("tqdlib-*.dist-info"))), site)
    return str(venv / "bin" / "tqd")


@pytest.fixture
def empty(tmp_path):
    (tmp_path / "empty").mkdir()
    return tmp_path / "empty"


@needs_native
def test_a_wheel_runs_the_workflow_in_an_empty_folder(tmp_path, empty):
    tqd = install(tmp_path, SKBUILD_CMAKE_BUILD_TYPE="None")  # Unoptimised builds faster.
    assert "Plan for quick" in call([tqd, "plan"], empty)
    (empty / "mine.yaml").write_text(CONFIG)
    # This environment has no SLURM plugin.
    assert "decoder=global" in call([tqd, "run", "mine.yaml", "--slurm", "-n"], empty)
    has_pytest = [Path(tqd).with_name("python"), "-c", "import pytest"]
    assert subprocess.run(has_pytest, capture_output=True).returncode
    call([tqd, "run", "--cores", "1", "--configfile", "mine.yaml", "--report", "r.html"], empty)
    assert "max_shots: 100" in (empty / "r.html").read_text()
    assert set(pd.read_parquet(empty / "results/mine/stats.parquet").engine) == {"native"}
    assert (empty / "results/mine/figures/x_log.png").stat().st_size > 0


def test_without_a_compiler_it_installs_and_says_so(tmp_path, empty):
    tqd = install(tmp_path, CXX="no-such-compiler")
    done = subprocess.run(
        [tqd, *SAMPLE, "--json"], cwd=empty, env=ENVIRONMENT, capture_output=True, text=True
    )
    assert json.loads(done.stdout)["engine"] == "pymatching"
    assert "native engine is not built" in done.stderr
    assert "Reinstall" in call([tqd, *SAMPLE, "--engine", "native"], empty, ok=False)
