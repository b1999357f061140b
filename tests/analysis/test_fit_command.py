import json

import pandas as pd
import pytest
from synthetic_curves import synthetic_stats

from tqdlib.cli.main import main
from tqdlib.paper.published import FOLDER as PAPER


def fit_json(capsys, *arguments):
    assert main(["fit", *map(str, arguments), "--json"]) == 0
    fits = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    return {fit["decoder"]: fit for fit in fits}


def test_the_papers_thresholds(capsys):
    fits = fit_json(capsys, PAPER / "x_threshold.csv", "--shots", "1e5")
    fits |= fit_json(capsys, PAPER / "full_threshold.csv", "--shots", 10_000)
    paper = {"global": 2.90, "jit": 2.51, "jit+naive": 1.81, "jit+clgr": 2.17, "global+naive": 2.30}
    for column in ("threshold", "fssa_threshold"):
        found = {decoder: 100 * fit[column] for decoder, fit in fits.items()}
        assert found == pytest.approx(paper, abs=0.05)
    assert {decoder: fit["status"] for decoder, fit in fits.items()} == {
        decoder: "drift" if decoder == "jit" else "ok" for decoder in paper
    }
    first, *_, last = fits["jit"]["crossings"]
    assert (first["sizes"], last["sizes"]) == ([13, 15], [21, 25])
    assert (first["p"], last["p"]) == pytest.approx((0.0242, 0.0261), abs=1e-4)
    assert fits["jit"]["threshold_error"] > (last["p"] - first["p"]) / 2


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "my stats.parquet"
    pd.concat([synthetic_stats(), synthetic_stats(decoder="jit", sizes=(7,))]).to_parquet(path)
    return path


def test_text_shows_what_json_does(table, capsys):
    fits = fit_json(capsys, table)
    assert fits["jit"]["threshold"] is None
    assert main(["fit", str(table)]) == 0
    found, single = capsys.readouterr().out.split("\n\n")
    assert f"p = {100 * fits['global']['threshold']:.3f} +/- " in found
    assert "one_size" in single
    assert "p = " not in single


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([PAPER / "x_threshold.csv"], "--shots"),
        ([PAPER / "x_threshold.csv", "--shots", "0"], "at least 1"),
        ([PAPER / "z_threshold_vs_px.csv", "--shots", "10"], "lacks the column L"),
        ([PAPER / "absent.csv"], "absent.csv"),
        ([PAPER], "Cannot read"),
    ],
)
def test_bad_input_is_one_message(arguments, cause, capsys):
    assert main(["fit", *map(str, arguments)]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
