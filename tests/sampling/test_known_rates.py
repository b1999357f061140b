"""A quick subset of benchmarks/reproduce.py. The tolerance is 4 combined standard errors."""

import pytest
from known_rates import deviation, paper_rates, plain_rate, reference_rates, sigmas
from matching_oracles import needs_native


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
    ],
)
def test_the_papers_points(decoder, L, p, shots):
    assert abs(deviation(row_of(paper_rates(), decoder=decoder, L=L, p=p), shots=shots)[1]) < 4


def test_global_naive_has_the_plain_implementations_rate_and_not_the_papers():
    """The paper's point is 0.047 lower, which these shots resolve at about 7 standard errors."""
    paper, shots = row_of(paper_rates(), decoder="global+naive", L=9, p=0.028), 8000
    ours, above_paper = deviation(paper, shots=shots)
    plain = plain_rate(paper, shots=shots)
    assert abs(sigmas(ours, shots, plain, shots)) < 4
    assert above_paper > 4
    assert sigmas(plain, shots, paper.p_log, paper.shots) > 4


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
