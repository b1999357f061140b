"""Seeded counts belong to a model version. If they move, raise MODEL_VERSION and pin new ones."""

import pytest

from tqdlib import Cell, sample
from tqdlib.matching.engines import native_is_built
from tqdlib.sampling.shards import MODEL_VERSION

# (engine, decoder, protocol, shots): (failures, X failures), at L = 5, p = 2.5 % and seed 1.
PINNED = {
    1: {
        ("native", "global", "published", 1000): (50, 50),
        ("native", "jit", "published", 1000): (165, 165),
        ("native", "jit-follow", "stated", 1000): (39, 39),
        ("native", "jit-late1", "stated", 1000): (120, 120),
        ("native", "jit-follow-ahead1", "stated", 1000): (39, 39),
        ("native", "global+naive", "published", 300): (145, 59),
        ("native", "jit+clgr", "stated", 100): (50, 26),
        ("native", "jit-follow+soft", "stated", 100): (37, 15),
        ("native", "jit+naive", "exact", 300): (166, 86),
        ("pymatching", "global", "published", 1000): (50, 50),
        ("pymatching", "jit", "published", 1000): (164, 164),
        ("pymatching", "jit-follow", "stated", 1000): (39, 39),
        ("pymatching", "jit-late1", "stated", 1000): (121, 121),
        ("pymatching", "jit-follow-ahead1", "stated", 1000): (36, 36),
        ("pymatching", "global+naive", "published", 300): (149, 55),
        ("pymatching", "jit+clgr", "stated", 100): (54, 33),
        ("pymatching", "jit-follow+soft", "stated", 100): (37, 18),
        ("pymatching", "jit+naive", "exact", 300): (174, 100),
    },
}


@pytest.mark.parametrize("case", PINNED[MODEL_VERSION], ids=str)
def test_seeded_counts(case):
    engine, decoder, protocol, shots = case
    if engine == "native" and not native_is_built():
        pytest.skip("installed without a compiler")
    cell = Cell(L=5, p_x=0.025, decoder=decoder, protocol=protocol, engine=engine)
    counts = sample(cell, shots=shots, seed=1)
    assert (counts.failures, counts.x_failures) == PINNED[MODEL_VERSION][case]
