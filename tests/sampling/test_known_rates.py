"""A quick subset of benchmarks/reproduce.py. The tolerance is 4 combined standard errors."""

import pytest
from known_rates import deviation, paper_rates, reference_rates, sigmas
from matching_oracles import needs_native
from plain_protocol import count_failures

from tqdlib import Cell, sample


def row_of(table, **wanted):
    (row,) = table.query(" and ".join(f"{k} == {v!r}" for k, v in wanted.items())).itertuples()
    return row


@pytest.mark.parametrize(
    ("decoder", "L", "p", "shots"),
    [
        ("global", 13, 0.026, 4000),
        ("global", 13, 0.032, 2000),
        ("jit", 13, 0.025, 600),
        ("jit+naive", 11, 0.018, 500),
        ("jit+clgr", 9, 0.02, 250),
        ("global+naive", 9, 0.028, 8000),  # enough to tell `periodic` from `published`
    ],
)
def test_the_papers_points(decoder, L, p, shots):
    assert abs(deviation(row_of(paper_rates(), decoder=decoder, L=L, p=p), shots=shots)[1]) < 4


def test_published_global_naive_has_the_plain_implementations_rate():
    shots = 8000
    cell = Cell(L=5, p=0.028, decoder="global+naive", protocol="published", engine="pymatching")
    ours = sample(cell, shots=shots, seed=1).failures / shots
    assert abs(sigmas(ours, shots, count_failures(5, 0.028, shots, seed=1) / shots, shots)) < 4


@pytest.mark.parametrize(
    ("protocol", "decoder", "L", "p", "shots"),
    [
        ("stated", "global", 9, 0.025, 8000),
        ("stated", "jit", 9, 0.025, 3000),
        ("stated", "jit-follow", 9, 0.025, 3000),
        ("stated", "global+naive", 7, 0.018, 4000),
        ("stated", "jit+naive", 7, 0.018, 2000),
        ("stated", "jit+clgr", 7, 0.018, 500),
        ("published", "global", 5, 0.009, 100_000),
        ("published", "jit", 5, 0.009, 50_000),
    ],
)
def test_the_independent_implementation(protocol, decoder, L, p, shots):
    row = row_of(reference_rates(), protocol=protocol, decoder=decoder, L=L, p_x=p)
    assert abs(deviation(row, shots=shots)[1]) < 4


@needs_native
def test_native_fails_no_more_often_than_the_independent_implementation():
    """Its ties are its own, so only an excess counts."""
    for row in reference_rates().query("L <= 9").itertuples():
        assert deviation(row, shots=row.shots // 4, engine="native")[1] < 4, row
