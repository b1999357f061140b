import pytest

from tqdlib import Cell, Lattice, sample
from tqdlib.cli.main import main
from tqdlib.sampling.memory.replay import first_x_failure, numbered_shot

FLAGS = ["picture", "--L", "5", "--decoder", "jit"]


@pytest.mark.parametrize("decoder", ["jit", "jit+naive"])
def test_the_pictured_failure_is_the_first_that_sample_counts(decoder):
    cell = Cell(L=5, p_x=0.003, decoder=decoder)
    shot = first_x_failure(cell, seed=1, within=100_000)
    assert shot.number > 100  # Past the first shard.
    assert sample(cell, shots=shot.number, seed=1).x_failures == 0
    assert sample(cell, shots=shot.number + 1, seed=1).x_failures == 1
    edges = numbered_shot(cell, seed=1, number=shot.number).edges(Lattice.of_size(5))
    assert edges.equals(shot.edges(Lattice.of_size(5)))
    assert edges[edges.kind == "flux"].winds.sum() >= 5


@pytest.mark.parametrize("flags", [["--p-x", "0.03"], ["--p-x", "0", "--shot", "0"]])
def test_it_draws_a_file(flags, tmp_path):
    assert main([*FLAGS, *flags, "--out", str(tmp_path / "a shot.png")]) == 0
    assert (tmp_path / "a shot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--search", "10"], "None of the first 10"),
        (["--out", "a.txt"], ".png"),
        (["--shot=-1"], "--shot"),
    ],
)
def test_it_says_what_is_wrong(flags, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*FLAGS, "--p-x", "0", *flags]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
