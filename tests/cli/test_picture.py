import pytest

from tqdlib import Cell, sample
from tqdlib.cli.main import main
from tqdlib.sampling.memory.replay import replay
from tqdlib.sampling.picture import first_failure

FLAGS = ["picture", "--L", "5", "--decoder", "jit"]


@pytest.mark.parametrize(
    ("decoder", "step"), [("jit", "X"), ("jit+naive", "X"), ("jit+naive", "Z")]
)
def test_the_pictured_failure_is_the_first_that_sample_counts(decoder, step):
    cell = Cell(L=5, p_x=0.003 if step == "X" else 0.001, decoder=decoder)
    shots = replay(cell, seed=1, first_shard=0, with_z=step == "Z")
    shot = first_failure(shots, step=step, within=100_000)
    assert shot.number > 100  # Past the first shard.
    for failures in (0, 1):
        counts = sample(cell, shots=shot.number + failures, seed=1)
        assert failures == (
            counts.x_failures if step == "X" else counts.failures - counts.x_failures
        )
    later = replay(cell, seed=1, first_shard=1, with_z=True)
    again = next(other for other in later if other.number == shot.number)
    first, second = ([*one.picture().panels.values()][-1] for one in (shot, again))
    assert (first.ends == second.ends).all()
    assert first.harmful.sum() >= 2 * 5  # Two halves for each edge of a loop round the torus.


@pytest.mark.parametrize(
    "flags",
    [
        ["--p-x", "0.03"],
        ["--p-x", "0", "--shot", "0"],
        ["--p", "2%", "--decoder", "jit+clgr", "--step", "z"],
    ],
)
def test_it_draws_a_file(flags, tmp_path):
    assert main([*FLAGS, *flags, "--out", str(tmp_path / "a shot.png")]) == 0
    assert (tmp_path / "a shot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--search", "10"], "None of the first 10"),
        (["--out", "a.txt"], ".png"),
        (["--step", "Z"], "no Z step"),
        (["--shot=-1"], "--shot"),
    ],
)
def test_it_says_what_is_wrong(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*FLAGS, "--p-x", "0", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
