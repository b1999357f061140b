"""The native matcher under the address and undefined-behaviour sanitizers."""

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


def test_the_matcher_tests(tmp_path):
    binding, module = Path(nanobind.__file__).parent, tmp_path / "_native.so"
    includes = [
        binding / "include",
        binding / "ext/robin_map/include",
        sysconfig.get_path("include"),
    ]
    sources = [SOURCES / "bindings.cpp", binding / "src" / "nb_combined.cpp"]
    flags = ["-shared", "-fPIC", "-fno-strict-aliasing", *(f"-I{path}" for path in includes)]
    subprocess.run([*COMPILE, *flags, *sources, "-o", module], check=True)
    program = """if True:
        import importlib.util, sys, pytest, tqdlib.matching
        spec = importlib.util.spec_from_file_location("tqdlib.matching._native", sys.argv[1])
        sys.modules[spec.name] = tqdlib.matching._native = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(tqdlib.matching._native)
        status = pytest.main(["-q", "-s", "-p", "no:cacheprovider", *sys.argv[2:]])
        from tqdlib.matching import native_engine
        assert native_engine._native.__file__ == sys.argv[1]
        sys.exit(status)
    """
    # Python itself leaks by design; test_each_part checks the matcher for leaks.
    environment = os.environ | {
        "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so')}",
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    # The largest cases would spend most of their time in PyMatching's slowed allocations.
    tests = ["tests/decoding/test_matchers.py", "-k", "not 9-40 and not 6-150"]
    command = [sys.executable, "-c", program, module, *tests]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
