"""The C++ of the circuit sampler and its decoders, under the address and undefined sanitizers."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nanobind
import pytest

ROOT = Path(__file__).parents[2]

# Both modules go into one library, because most of the time is spent compiling nanobind.
SOURCE = """
#include "src/nb_combined.cpp"
#define _native circuits
#include "tqdlib/circuits/native/bindings.cpp"
#undef _native
#define _native decoding
#include "tqdlib/decoding/native/bindings.cpp"
"""

PROGRAM = """
import importlib.util, sys
import numpy as np
from small_circuits import WITH_T_GATES, ccz, generated
from tqdlib.circuits import Circuit
from tqdlib.sampling.circuits.shots import CircuitShots

for package in ("circuits", "decoding"):
    spec = importlib.util.spec_from_file_location(package, sys.argv[1])
    module = sys.modules[f"tqdlib.{package}._native"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

bare = "X_ERROR(0.1) 0\\nI[correct] 0\\nM 0\\nOBSERVABLE_INCLUDE(0) rec[-1]"
texts = WITH_T_GATES, bare, generated("repetition_code:memory", 3, 0.1)
for circuit in (ccz(2, 0), ccz(2, 0.05), ccz(3, 0.005), *map(Circuit, texts)):
    circuit.compile_detector_sampler(seed=1).sample(70)
    shots = CircuitShots(circuit, "jit-follow", "soft", delay=1, engine="native")
    assert type(shots.kernel._sampler).__module__ == "circuits"
    assert type(shots.z_decoder.herald._herald).__module__ == "decoding"
    for count in (0, 70):
        shots.sample(np.random.SeedSequence(1), count)
print("clean")
"""


def runtime(name):
    return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("g++") or not Path(runtime("libasan.so")).exists(),
    reason="needs GCC with its sanitizers, on Linux",
)
def test_whole_shots(tmp_path):
    binding, library = Path(nanobind.__file__).parent, tmp_path / "both.so"
    folders = ROOT, binding, binding / "include", binding / "ext/robin_map/include"
    compiler = [
        *("g++", "-std=c++17", "-O0", "-shared", "-fPIC", "-fno-strict-aliasing"),
        *("-D_GLIBCXX_ASSERTIONS", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"),
        *(f"-I{folder}" for folder in (*folders, sysconfig.get_path("include"))),
    ]
    subprocess.run([*compiler, "-xc++", "-", "-o", library], input=SOURCE, text=True, check=True)
    environment = os.environ | {
        "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so')}",
        "ASAN_OPTIONS": "detect_leaks=0",  # Python itself leaks by design.
        "PYTHONPATH": str(ROOT / "tests" / "support"),
    }
    command = [sys.executable, "-c", PROGRAM, library]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.stdout == "clean\n", result.stderr
