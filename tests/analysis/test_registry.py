import subprocess
import sys

import pytest

from tqdlib.analysis.registry import ANALYSES, analysis_named
from tqdlib.errors import InputError


def test_reading_it_loads_nothing_slow():
    script = (
        "import sys, tqdlib.analysis.registry, tqdlib.pipeline.products\n"
        "assert not {'matplotlib', 'pandas', 'pymatching', 'scipy.special'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_misspelt_name_gets_a_hint():
    with pytest.raises(InputError, match="Did you mean 'threshold'"):
        analysis_named("treshold")


def test_an_analysis_checks_the_axes_of_its_sweep():
    check = ANALYSES["threshold_vs_px"].check
    grid = {"decoder": ("jit+clgr",), "p_x": (0.01,), "p_z": (0.01, 0.02)}
    check(grid)
    for change in ({"p_z": (0.01,)}, {"decoder": ("jit+clgr", "jit")}):
        with pytest.raises(InputError, match="fits along p_z"):
            check(grid | change)
