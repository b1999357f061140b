"""Installing a wheel into a new environment, and using it far from the checkout."""

import json
import os
import subprocess
import sys
import sysconfig

import pandas as pd
import pytest
from matching_oracles import needs_native
from workflow_runs import ENVIRONMENT, REPO, call

SAMPLE = ["sample", "--L", "5", "--p-x", "0.02", "--decoder", "jit", "--shots", "100"]
CONFIG = "sweeps: {x: {decoder: global, L: [3, 5], p: [0.01, 0.03, 0.06], max_shots: 100}}"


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
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return str(venv / "bin" / "tqd")


@pytest.fixture
def empty(tmp_path):
    (tmp_path / "empty").mkdir()
    return tmp_path / "empty"


@needs_native
def test_a_wheel_runs_the_workflow_in_an_empty_folder(tmp_path, empty):
    tqd = install(tmp_path)
    assert "Plan for quick" in call([tqd, "plan"], empty)
    (empty / "mine.yaml").write_text(CONFIG)
    call([tqd, "run", "--cores", "1", "--configfile", "mine.yaml"], empty)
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
