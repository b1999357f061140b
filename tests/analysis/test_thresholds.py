import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from synthetic_curves import THRESHOLD, synthetic_stats

from tqdlib.analysis import autoscale
from tqdlib.analysis.thresholds import fit_thresholds, threshold_records


def test_row_order_and_other_families_change_nothing():
    stats = synthetic_stats()
    mixed = pd.concat([synthetic_stats(1, decoder="jit", sizes=(7,)), stats]).sample(
        frac=1, random_state=1
    )
    fits = {fit["decoder"]: fit for fit in threshold_records(fit_thresholds(mixed))}
    assert [fits["global"]] == threshold_records(fit_thresholds(stats))


def test_an_empty_table_keeps_its_columns():
    stats = synthetic_stats(sizes=(7,), sweep="x")
    assert list(fit_thresholds(stats.iloc[:0])) == list(fit_thresholds(stats))
    assert fit_thresholds(pd.DataFrame()).empty


def test_left_out_rows_are_named():
    stats = pd.concat([synthetic_stats(), synthetic_stats(sizes=(25,), rates=(0.01, 0.02))])
    note = fit_thresholds(pd.concat([stats, stats.head(2)])).iloc[0]["note"]
    assert "L = 25" in note
    assert "2 repeated" in note


def random_table(seed):
    rng = np.random.default_rng(seed)
    stats = synthetic_stats(
        seed,
        sizes=rng.choice(np.arange(3, 30), rng.integers(1, 5), replace=False),
        rates=THRESHOLD * np.exp(rng.normal(0, rng.choice([0.02, 0.2, 1]), rng.integers(1, 9))),
        shots=int(10 ** rng.uniform(0, 9)),
        ceiling=rng.choice([0.5, 1]),
        drift=rng.choice([0, 10]),
    )
    if seed % 3 == 0:
        stats["failures"] = rng.permutation(stats["failures"])
    return stats.sample(frac=rng.choice([0.7, 1]), random_state=seed).query("p_x < 1")


@pytest.mark.filterwarnings("error")
def test_any_table_gives_a_result_or_a_reason():
    for seed in range(50):
        stats = random_table(seed)
        for fit in threshold_records(fit_thresholds(stats)):
            json.dumps(fit, allow_nan=False)
            assert fit["status"] == "ok" or fit["note"]
            if fit["threshold"] is None:
                assert fit["status"] in ("one_size", "too_few_points", "no_crossing")
            else:
                assert stats["p_x"].min() < fit["threshold"] < stats["p_x"].max()
                assert fit["threshold_error"] > 0
            assert (fit["fssa_status"] == "ok") == (fit["fssa_threshold_error"] is not None)


def test_fssa_finds_a_known_threshold():
    fit = fit_thresholds(synthetic_stats(rates=np.arange(0.025, 0.032, 0.001), shots=10**6)).iloc[0]
    assert fit["fssa_threshold"] == pytest.approx(THRESHOLD, abs=1e-4)
    assert fit["fssa_nu"] == pytest.approx(1, abs=0.05)


def test_fssa_needs_a_common_grid():
    rates = {7: np.arange(0.02, 0.04, 0.002), 13: np.arange(0.0205, 0.04, 0.002)}
    fit = fit_thresholds(synthetic_stats(sizes=(7, 13), rates=rates)).iloc[0]
    assert (fit["status"], fit["fssa_status"]) == ("ok", "no_common_grid")


def test_a_missing_fssa_leaves_the_main_fit(monkeypatch):
    def missing():
        raise ImportError

    monkeypatch.setattr(autoscale, "load_fssa", missing)
    fit = fit_thresholds(synthetic_stats()).iloc[0]
    assert (fit["status"], fit["fssa_status"]) == ("ok", "not_installed")


def test_the_real_fssa_runs_and_patches_nothing():
    script = """
import builtins, importlib.metadata, os, sys
import numpy as np, numpy.ma, scipy.optimize
from tqdlib.analysis.fssa_loader import load_fssa

def state():
    modules = (np, scipy.optimize, builtins)
    return [{k: id(v) for k, v in vars(m).items()} for m in modules], list(sys.meta_path)

before, modules = state(), dict(sys.modules)
fssa = load_fssa()
assert state() == before and sys.modules == modules
sizes, p = np.array([5, 9, 13]), np.linspace(2, 4, 9)
rate = 0.5 + 0.02 * np.outer(sizes, p - 3)
assert abs(fssa.autoscale(sizes, p, rate, 0 * rate + 1e-3, 2.9, 1.1, 0).rho - 3) < 0.02
assert not hasattr(np, "asfarray") and not hasattr(np, "int")
assert not {"fssa", "pkg_resources"} & set(sys.modules)
installed = importlib.metadata.distribution("fssa").locate_file("fssa/fssa.py")
assert os.path.samefile(fssa.autoscale.__code__.co_filename, installed)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
