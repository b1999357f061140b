"""Seeded counts and folders of circuits. If one moves, stored shards no longer match new ones."""

import pytest
from circuit_text import EXAMPLES

from tqdlib import Cell, sample
from tqdlib.matching.engines import resolve_engine
from tqdlib.sampling.series import Series

CCZ = {"experiment": "ccz", "L": 3, "p": 0.003}
FILE = {"circuit": EXAMPLES / "L=2,p=0.004.stim"}


@pytest.mark.parametrize(
    ("given", "decoder", "engine", "shots", "failures"),
    [
        (CCZ, "jit-follow+soft", "native", 2000, 376),
        (CCZ, "global+soft", "native", 2000, 301),
        (CCZ, "jit+naive", "native", 2000, 681),
        (CCZ, "jit-follow+naive", "pymatching", 500, 138),
        (
            CCZ | {"schedule": "reference", "rounds": 4},
            "jit-follow-late1+naive",
            "native",
            2000,
            1054,
        ),
        (CCZ | {"skeleton": True}, "jit-follow+soft", "native", 2000, 210),
        (FILE, "jit-follow+naive", "native", 2000, 1195),
    ],
)
def test_seeded_counts(given, decoder, engine, shots, failures):
    if engine == "native" and resolve_engine("auto") != "native":
        pytest.skip("the native engine is not built")
    cell = Cell(**given, decoder=decoder, engine=engine)
    assert sample(cell, shots=shots, seed=7).failures == failures


@pytest.mark.parametrize(
    ("given", "name", "max_shard"),
    [
        (CCZ | {"L": 9}, "L~9_circuit_digest~90ecbe2f861769fa_p~0.003_schedule~staggered", 10_000),
        (FILE, "circuit_digest~8821362fcc236948", 1_000_000),
    ],
)
def test_folders_and_shard_sizes(given, name, max_shard):
    series = Series.of(Cell(**given, decoder="jit-follow+soft"), 0)
    assert (series.folder.name, series.max_shard) == (name, max_shard)


@pytest.mark.parametrize(
    ("given", "decoder", "version"),
    [
        ({"L": 3, "p": 0.01}, "jit-follow+soft", "0-0"),
        (CCZ, "jit-follow+naive", "0-0"),
        (CCZ, "global+soft", "0-2"),
        (FILE, "jit+naive", "1-1"),
        (FILE, "jit-follow+soft", "1-3"),
        (FILE, "global", "1-0"),
    ],
)
def test_only_corrected_decoders_have_a_new_version(given, decoder, version):
    series = Series.of(Cell(**given, decoder=decoder), 0)
    assert series.folder.parent.name == f"{decoder}_v{version}"
    assert not series.uses_plugin
