"""What tqd sample prints, and what it does to a file that is there."""

import errno
import fcntl
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from workflow_runs import REPO

from tqdlib import Cell, sample
from tqdlib.cli.main import main
from tqdlib.sampling.counts import Counts
from tqdlib.tables import append
from tqdlib.tables.stats import stats_row

SAMPLE = "sample --L 3 --p 4% --decoder global"
RELEASED_STATS = REPO / "tests/sweep/format1/stats.parquet"
both_formats = pytest.mark.parametrize("out", ["t.csv", "t.parquet"])


@pytest.fixture
def tqd(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(options, status=0):
        assert main([*SAMPLE.split(), "--shots", "100", *options.split()]) == status
        return capsys.readouterr()

    return run


def read(path):
    return pd.read_csv(path) if str(path).endswith(".csv") else pd.read_parquet(path)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_every_parameter_is_printed(tqd):
    assert tqd("--p-meas 1% --rounds 2l --engine pymatching").out.startswith(
        "global, L = 3, p_x = 0.04, p_z = 0, protocol stated, p_meas = 0.01, rounds 2L, "
        "engine pymatching, seed 0\n"
    )


@both_formats
def test_out_keeps_every_file_that_it_replaces(tqd, out):
    Path(out).write_text("not even a table")
    first, second = (out.replace(".", f".old{n}.") for n in (1, 2))
    assert f"kept as {first}" in tqd(f"--out {out} --seed 1").err
    assert f"kept as {second}" in tqd(f"--out {out} --seed 2").err
    assert Path(first).read_text() == "not even a table"
    assert [list(read(name).seed) for name in (second, out)] == [[1], [2]]


@both_formats
def test_append_counts_no_shot_twice(tqd, out):
    asked = ["", "--seed 9007199254740993", "--p-meas 0.0123456789012", "--rounds 5", "--rounds 2L"]
    for options in asked:
        assert "Added row" in tqd(f"--out {out} --append {options}").err
    before = files()
    assert list(before) == [out]
    for options in [*asked, "--shots 50", "--p 0.040 --decoder GLOBAL"]:
        assert "already counts these shots" in tqd(f"--out {out} --append {options}").err
    assert files() == before

    assert "that row is updated" in tqd(f"--out {out} --append --shots 300").err
    table, counts = read(out), sample(Cell(L=3, p=0.04, decoder="global"), shots=300)
    assert list(table.shots) == [300, 100, 100, 100, 100]
    assert (table.failures[0], table.p_log[0]) == (counts.failures, pytest.approx(counts.p_log))


@both_formats
def test_append_keeps_the_rows_of_the_released_format(tqd, out):
    old = read(RELEASED_STATS)
    old.to_csv(out, index=False) if out.endswith("csv") else shutil.copy(RELEASED_STATS, out)
    original = Path(out).read_bytes()
    assert "rewritten in today's format" in tqd(f"--out {out} --append --p-meas 1%").err
    new, kept = read(out), old.columns.drop("format_version")
    pd.testing.assert_frame_equal(new[kept][:-1], old[kept], check_dtype=False)
    assert list(new.p_meas.notna()) == [False] * len(old) + [True]
    assert Path(out.replace(".", ".old1.")).read_bytes() == original


def test_a_column_of_the_users_stays_and_hides_no_twin(tqd):
    tqd("--out t.csv")
    read("t.csv").assign(remark="007").to_csv("t.csv", index=False)
    assert "already counts" in tqd("--out t.csv --append").err
    tqd("--out t.csv --append --shots 200")
    tqd("--out t.csv --append --seed 1")
    table = pd.read_csv("t.csv", dtype=str, keep_default_na=False)
    assert table[["shots", "remark"]].to_numpy().tolist() == [["200", "007"], ["100", ""]]


@both_formats
@pytest.mark.parametrize(
    "content",
    [
        b"sweep,L,p,decoder,shots,failures\nsample,3,0.04,global,9,1\n",
        b"Dear diary",
        b"PAR1\0\1",
        b"L,p,shots,failures\n3,0.04,9,1\n",
    ],
)
def test_append_refuses_other_files_before_sampling(tqd, out, content):
    Path(out).write_bytes(content)
    printed = tqd(f"--out {out} --append", status=2)
    assert "Cannot append" in printed.err
    assert (printed.out, files()) == ("", {out: content})


def test_append_needs_out(tqd):
    assert "--out FILE" in tqd("--append", status=2).err


def test_commands_that_append_at_once_lose_nothing(tmp_path, monkeypatch):
    write, cell = append.write_table, Cell(L=3, p=0.04, decoder="global")
    # Slow enough that without the lock every thread would read before any writes.
    monkeypatch.setattr(append, "write_table", lambda *given: (time.sleep(0.05), write(*given)))

    def add(seed):
        row = stats_row("sample", cell, Counts(shots=10), seed=seed, complete=True)
        append.append_row(tmp_path / "t.csv", cell, row, print)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add, [0, 1, 2, 3] * 2))
    assert sorted(read(tmp_path / "t.csv").seed) == [0, 1, 2, 3]


def test_a_file_system_without_locks_gets_a_warning(tqd, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert "cannot be locked" in tqd("--out t.csv --append").err
    assert len(read("t.csv")) == 1
