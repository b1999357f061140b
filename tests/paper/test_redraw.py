import shutil

import pandas as pd
import pytest
from synthetic_curves import synthetic_stats
from workflow_runs import TQD, call

from tqdlib.cli.main import main
from tqdlib.matching import engines
from tqdlib.paper.products import PAPER_CAPTIONS
from tqdlib.pipeline.recorded import RecordedRun
from tqdlib.sweep.store.lock import lock_folder

TINY = """
name: tiny
compare_with_paper: true
sweeps:
  sizes: {protocol: published, decoder: [global, jit], L: [3, 5], p: 0.9%, max_shots: 3000,
          analysis: suppression}
"""


@pytest.fixture
def recorded(tmp_path):
    """A run whose decoder came from a plugin that is gone."""
    stats = synthetic_stats(sweep="s", decoder="mine", protocol="stated", engine="native")
    stats.to_parquet(tmp_path / "stats.parquet")
    sweep = "{decoder: [mine], engine: [native], analysis: effective_distance}"
    (tmp_path / "config.yaml").write_text(f"plugins: [/gone/mine.py]\nsweeps: {{s: {sweep}}}\n")
    return tmp_path


def products(folder):
    paths = [*folder.glob("*.csv"), *folder.glob("*.md"), *folder.glob("figures/*")]
    made = (path for path in paths if path.stem not in ("stats", "versions"))
    return {path.name: path.read_bytes() for path in made}


def test_the_stats_alone_give_the_workflows_files_byte_for_byte(tmp_path):
    (tmp_path / "tiny.yaml").write_text(TINY)
    assert "We disagree on alpha" in call([*TQD, "run", "tiny.yaml", "--cores", "1"], tmp_path)
    made, copy = tmp_path / "results/tiny", tmp_path / "a clone"
    copy.mkdir()
    for name in ("stats.parquet", "config.yaml"):
        shutil.copy(made / name, copy)
    assert main(["redraw", "--cores", "2", str(copy)]) == 0
    assert products(copy) == products(made)
    figures = {f"{stem}.pdf" for stem in PAPER_CAPTIONS}
    assert {"suppression.csv", "paper.md", "paper-numbers.csv", *figures} <= products(copy).keys()


def test_it_needs_neither_the_engine_nor_the_plugins(recorded, monkeypatch, capsys):
    monkeypatch.setattr(engines, "native_is_built", lambda: False)
    assert main(["redraw", str(recorded), "--cores", "1"]) == 0
    assert "d_eff" in capsys.readouterr().out
    assert pd.read_csv(recorded / "effective_distance.csv")["L"].tolist() == [7, 9, 11]
    assert (recorded / "figures/s_distance.png").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("stats.parquet", None, "has no stats.parquet"),
        ("config.yaml", None, "has no config.yaml"),
        ("stats.parquet", "L,p", "Cannot read"),
        ("stats.parquet", pd.DataFrame({"L": [5]}), "has no column sweep"),
        ("config.yaml", "sweeps: {other: {L: 5}}", "has the sweep 's'"),
        ("config.yaml", "sweeps: {s: {analysis: supression}}", "Did you mean 'suppression'"),
        ("config.yaml", "sweeps: {../s: {L: 5}}", "cannot name a file"),
        ("config.yaml", "name: x", "`sweeps:` must hold"),
    ],
)
def test_one_bad_folder_stops_it_before_any_writing(recorded, capsys, name, content, message):
    bad = shutil.copytree(recorded, recorded / "bad")
    if content is None:
        (bad / name).unlink()
    elif isinstance(content, str):
        (bad / name).write_text(content)
    else:
        content.to_parquet(bad / name)
    assert main(["redraw", str(recorded), str(bad)]) == 2
    assert message in capsys.readouterr().err
    assert not products(recorded)


def test_it_leaves_a_folder_to_the_run_that_is_writing_it(recorded, capsys):
    with lock_folder(recorded):
        assert main(["redraw", str(recorded)]) == 2
    assert "Another run is writing" in capsys.readouterr().err


def test_what_a_dropped_analysis_made_goes_and_the_users_own_files_stay(recorded):
    assert main(["redraw", str(recorded), "--cores", "1"]) == 0
    (recorded / "figures/s_mine.png").write_text("mine")
    (recorded / "config.yaml").write_text("sweeps: {s: {analysis: suppression}}")
    assert main(["redraw", str(recorded), "--cores", "1"]) == 0
    made = {"thresholds.csv", "suppression.csv", "s_suppression.pdf", "s_suppression.png"}
    assert products(recorded).keys() == {"s_mine.png", *made}


def test_a_label_like_a_formula_stays_text_in_the_fits(recorded):
    stats = pd.read_parquet(recorded / "stats.parquet")
    stats.assign(decoder="=1+1").to_parquet(recorded / "stats.parquet")
    run = RecordedRun.read(recorded)
    run.write_tables({"s": run.fit("s")})
    assert set(pd.read_csv(recorded / "effective_distance.csv")["decoder"]) == {"'=1+1"}
