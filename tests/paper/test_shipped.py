"""The committed results belong to today's configs, code and README."""

import pandas as pd
import pytest
from matching_oracles import needs_native
from workflow_runs import REPO

from tqdlib import Cell, sample
from tqdlib.sweep.config.load import load_config

pytestmark = needs_native
RUNS = ["paper-reduced", "decoders", "delay"]


def shipped(run, table):
    return pd.read_csv(REPO / "results" / run / f"{table}.csv")


def outline(path):
    config = load_config([path])
    return config.seed, [(s.name, s.cells, s.budget, s.analysis) for s in config.sweeps]


@pytest.mark.parametrize("run", RUNS)
def test_a_run_is_its_config_finished(run):
    seed, sweeps = outline(REPO / "config" / f"{run}.yaml")
    assert outline(REPO / "results" / run / "config.yaml") == (seed, sweeps)
    stats = shipped(run, "stats")
    assert stats["complete"].all()
    assert stats["sweep"].value_counts().to_dict() == {s[0]: len(s[1]) for s in sweeps}


@pytest.mark.parametrize("run", RUNS)
def test_sampling_its_cheapest_cells_again_gives_the_same_counts(run):
    stats = shipped(run, "stats").query("method == 'direct' and failures >= 20")
    for row in stats.sort_values("seconds").drop_duplicates("sweep").head(3).itertuples():
        names = {"decoder": row.decoder, "protocol": row.protocol, "engine": row.engine}
        cell = Cell(L=row.L, p_x=row.p_x, p_z=row.p_z, **names)
        counts = sample(cell, shots=row.shots, seed=row.seed)
        assert (counts.failures, counts.x_failures) == (row.failures, row.x_failures)


@pytest.mark.parametrize(
    ("run", "sweep", "decoder"),
    [
        ("paper-reduced", "x_threshold", "global"),
        ("paper-reduced", "x_threshold", "jit"),
        ("paper-reduced", "full_threshold", "jit+naive"),
        ("paper-reduced", "full_threshold", "jit+clgr"),
        ("paper-reduced", "periodic_threshold", "global+naive"),
        ("decoders", "x_only", "jit-follow"),
        ("decoders", "full", "jit-follow+soft"),
    ],
)
def test_the_readme_quotes_the_shipped_thresholds(run, sweep, decoder):
    fit = shipped(run, "thresholds").set_index(["sweep", "decoder"]).sort_index()
    value, error = 100 * fit.loc[(sweep, decoder), ["threshold", "threshold_error"]].squeeze()
    readme = (REPO / "README.md").read_text(encoding="utf-8")
    assert any(f"{value:.{digits}f} ± {error:.{digits}f}" in readme for digits in (2, 3))
