import pandas as pd
import pytest
from synthetic_curves import synthetic_stats

from tqdlib.analysis.families import split_families
from tqdlib.errors import InputError


@pytest.mark.parametrize(
    "label",
    [
        "sweep",
        "experiment",
        "decoder",
        "protocol",
        "engine",
        "model_version",
        "decoder_version",
        "group",
    ],
)
def test_labels_never_mix(label):
    parts = [synthetic_stats(seed, **{label: name}) for seed, name in enumerate("ab")]
    families = split_families(pd.concat(parts))
    assert [family.labels[label] for family in families] == ["a", "b"]
    for family, part in zip(families, parts, strict=True):
        assert family.curves.failures.tolist() == part["failures"].tolist()


def grid(decoder, pairs):
    rows = [(decoder, L, p_x, p_z, 100, 5) for L in (5, 7) for p_x, p_z in pairs]
    return pd.DataFrame(rows, columns=["decoder", "L", "p_x", "p_z", "shots", "failures"])


RATES = [0.01, 0.02, 0.03, 0.04]
MORE = [0, 0.005, *RATES]


@pytest.mark.parametrize(
    ("decoder", "pairs", "axis", "fixed"),
    [
        ("jit", [(p, 0) for p in RATES], "p", [{}]),
        ("jit+clgr", [(p, p) for p in RATES], "p", [{}]),
        ("jit+clgr", [(p, 0) for p in RATES], "p_x", [{"p_z": 0}]),
        ("jit+clgr", [(0.02, p) for p in RATES], "p_z", [{"p_x": 0.02}]),
        (
            "jit+clgr",
            [(p, z) for p in RATES for z in (0, 0.01)],
            "p_x",
            [{"p_z": 0}, {"p_z": 0.01}],
        ),
        ("jit+clgr", [(x, p) for p in RATES for x in MORE], "p_z", [{"p_x": x} for x in MORE]),
    ],
)
def test_swept_axis(decoder, pairs, axis, fixed):
    families = split_families(grid(decoder, pairs))
    assert [family.fixed for family in families] == fixed
    for family in families:
        assert family.axis == axis
        assert family.curves.p.tolist() == RATES * 2


def test_copied_rows_count_once():
    stats = synthetic_stats()
    (family,) = split_families(pd.concat([stats, stats.assign(p_x=stats["p_x"] + 4e-18)]))
    assert set(family.curves.shots) == {5000}
    assert family.notes == (f"Left out {len(stats)} repeated row(s).",)


def test_seeds_add_up():
    runs = [synthetic_stats(seed).assign(seed=seed) for seed in (1, 2)]
    (family,) = split_families(pd.concat(runs))
    assert family.curves.failures.tolist() == (runs[0]["failures"] + runs[1]["failures"]).tolist()


@pytest.mark.parametrize(("first", "second"), [({}, {}), ({"seed": 1},) * 2, ({"seed": 1}, {})])
def test_rows_that_may_share_shots_are_refused(first, second):
    runs = [synthetic_stats().assign(**first), synthetic_stats(shots=9000).assign(**second)]
    with pytest.raises(InputError, match=r"L=7, p_x=0\.022.*same shots"):
        split_families(pd.concat(runs))


@pytest.mark.parametrize(
    "change", [{"failures": 10**6}, {"p_x": 2.5}, {"L": 0}, {"shots": None}, {"L": "seven"}]
)
def test_impossible_rows_are_refused(change):
    with pytest.raises(InputError, match="A fit needs"):
        split_families(synthetic_stats().assign(**change))
