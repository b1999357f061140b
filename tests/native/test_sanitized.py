"""All of the C++ under the address and undefined-behaviour sanitizers."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nanobind
import pytest

ROOT = Path(__file__).parents[2]
SOURCES = ROOT / "tqdlib" / "matching" / "native"
COMPILE = [
    *("g++", "-std=c++17", "-O0", "-D_GLIBCXX_ASSERTIONS", f"-I{SOURCES}"),
    *("-fsanitize=address,undefined", "-fno-sanitize-recover=all"),
]
# All modules go into one library, because most of the time is spent compiling nanobind.
LIBRARY = """
#include "src/nb_combined.cpp"
#define _native matching
#include "tqdlib/matching/native/bindings.cpp"
#undef _native
#define _native circuits
#include "tqdlib/circuits/native/bindings.cpp"
#undef _native
#define _native decoding
#include "tqdlib/decoding/native/bindings.cpp"
"""
PYTEST_WITH_LIBRARY = """
import importlib.util, sys, pytest
for package in ("matching", "circuits", "decoding"):
    spec = importlib.util.spec_from_file_location(package, sys.argv[1])
    module = sys.modules[f"tqdlib.{package}._native"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
status = pytest.main(["-q", "-s", "-p", "no:cacheprovider", *sys.argv[2:]])
from tqdlib.matching import native_engine
assert native_engine._native.__file__ == sys.argv[1]
sys.exit(status)
"""


def runtime(name):
    return subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()


pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("g++") or not Path(runtime("libasan.so")).exists(),
    reason="needs GCC with its sanitizers, on Linux",
)


def test_each_part(tmp_path):
    source = Path(__file__).with_name("parts_test.cpp")
    subprocess.run([*COMPILE, source, "-o", tmp_path / "parts"], check=True)
    assert subprocess.check_output([tmp_path / "parts"], text=True) == "all parts pass\n"


def test_the_matcher_tests_and_whole_shots_of_circuits(tmp_path):
    binding, library = Path(nanobind.__file__).parent, tmp_path / "all.so"
    folders = ROOT, binding, binding / "include", binding / "ext/robin_map/include"
    includes = [f"-I{folder}" for folder in (*folders, sysconfig.get_path("include"))]
    flags = ["-shared", "-fPIC", "-fno-strict-aliasing", *includes, "-xc++", "-"]
    subprocess.run([*COMPILE, *flags, "-o", library], input=LIBRARY, text=True, check=True)
    # Python itself leaks by design; test_each_part checks the matcher for leaks.
    environment = os.environ | {
        "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so')}",
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    # The largest cases would spend most of their time in PyMatching's slowed allocations.
    tests = ["tests/decoding/test_matchers.py", "tests/native/whole_shots.py"]
    tests += ["-k", "not 9-40 and not 6-150"]
    command = [sys.executable, "-c", PYTEST_WITH_LIBRARY, library, *tests]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
