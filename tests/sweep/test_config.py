import json
import random
import re
from fractions import Fraction

import pytest
from workflow_runs import REPO, config_from

from tqdlib import values
from tqdlib.errors import InputError
from tqdlib.sweep.config.budget import Budget
from tqdlib.sweep.config.document import parse_overrides
from tqdlib.sweep.config.load import load_config

PLAIN = """\
name: mine
seed: 1
sweeps:
  x:
    decoder: [jit]
    L: [5]
    p: [0.001]
    max_shots: 1000
"""


def edited(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new)


def cells_of(config):
    return [cell for sweep in config.sweeps for cell in sweep.cells]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(("[0.001]", p) for p in ["1e-3", "1E-3", '"0.0010"', "0.1%", "0.1 %", ".001"]),
        ("[0.001]", '[1e-3, 0.001, "0.0010", 0.1%, 0.0010000000000000002]'),
        ("[0.001]", "{start: 0.1%, stop: 1e-3, step: 0.5}"),
        ("p:", "P_X:"),
        *(("[5]", size) for size in ["5", "05", "5.0", "[5, 5]"]),
        *(("[jit]", name) for name in ["JIT", "' Jit '", "jit\n    delay: 0"]),
        ("L:", "l:"),
        *((" 1000", f" {shots}") for shots in ["1e3", "1_000", "1,000", "[1000]"]),
        (" 1000", " 1000\t\n    protocol: Stated\n    engine: AUTO\n    max_failures:"),
        ("    L", "\N{NO-BREAK SPACE}" * 4 + "L"),
        ("    L: [5]", "    <<: {L: 5, max_shots: 7}"),
    ],
)
def test_spellings_of_one_config(tmp_path, old, new):
    (plain,), (typed,) = (config_from(tmp_path, t).sweeps for t in (PLAIN, edited(old, new)))
    assert (typed.cells, typed.budget) == (plain.cells, Budget(1000))
    assert [(cell.L, cell.p_x, cell.decoder) for cell in typed.cells] == [(5, 0.001, "jit")]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "saved.yaml"
    path.write_bytes(f"{PLAIN}# ν ≈ 1\n".replace("\n", newline).encode(encoding))  # noqa: RUF001
    assert load_config([path]) == config_from(tmp_path, PLAIN)


def test_json_indented_with_tabs(tmp_path):
    sweep = {"decoder": "jit", "L": 5, "p": 1e-3, "max_shots": 1000}
    text = json.dumps({"name": "mine", "seed": 1, "sweeps": {"x": sweep}}, indent="\t")
    assert config_from(tmp_path, text) == config_from(tmp_path, PLAIN)


def test_ranges_are_exact_and_include_their_end():
    rng = random.Random(1)
    for _ in range(300):
        start, step, steps = rng.randrange(300), rng.randrange(1, 50), rng.randrange(40)
        ends = {"start": start * 1e-4, "stop": (start + steps * step) * 1e-4, "step": step * 1e-4}
        exact = [float(Fraction(start + k * step, 10_000)) for k in range(steps + 1)]
        assert list(values.axis("p", ends, values.probability)) == exact


def test_a_range_never_passes_its_stop():
    assert values.axis("L", {"start": 5, "stop": 10, "step": 2}, values.integer) == (5, 7, 9)
    assert values.axis("L", {"start": 9, "stop": 5, "step": -2}, values.integer) == (9, 7, 5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.001]", "2.5", "If you mean 2.5 percent, write 2.5% or 0.025"),
        ("[0.001]", "-0.01", "at least 0 and below 0.5"),
        ("[0.001]", "50%", "at least 0 and below 0.5"),
        ("[0.001]", "0,02", "decimals with a point"),
        ("[0.001]", "[0,02]", "with a point, not a comma"),
        ("[0.001]", ".nan", "must be a number"),
        ("[0.001]", "[]", "empty list"),
        ("[0.001]", "{start: 0.01, stop: 0.02}", "needs step"),
        ("[0.001]", "{start: 0.01, stop: 0.02, step: 0}", "never gets"),
        ("[0.001]", "{start: 0.02, stop: 0.01, step: 0.001}", "never gets"),
        ("[0.001]", "{start: 1%, stop: 2%, step: 0.1}", "add %"),
        ("[0.001]", "{start: 0.01, stop: 0.02, step: 1e-300}", "limit of 10,000 values"),
        ("[0.001]", "{start:0.01, stop:0.02, step:0.01}", "space after the colon"),
        ("[0.001]", "0.01\n    p_z: 0.01", "either `p:`"),
        ("p:", "p_z:", "either `p:`"),
        ("[5]", "2", "from 3 to"),
        ("[5]", "1001", "from 3 to"),
        ("[5]", "5.5", "whole number"),
        ("[5]", "true", "must be a number"),
        ("[5]", "5, 7", "lists as [1, 2]"),
        ("[5]", "[5", "line 7"),
        ("[5]", "5\n    l: 7", "line 7: duplicate key 'l', first given on line 6"),
        ("[5]", "&a [*a]", "refers to itself"),
        ("[5]", "!!python/object/apply:os.getpid []", "empty list"),
        ("    L", "\tL", "not tabs"),
        ("    L: [5]\n", "", "Add `L:`"),
        ("    L: [5]", "    L: 5\n  X: {}\n  y:", "duplicate key 'X'"),
        ("[jit]", "jti", "Did you mean 'jit'?"),
        ("[jit]", "global\n    delay: 1", "take a delay"),
        ("[jit]", "jit\n    analysis: treshold", "Did you mean 'threshold'?"),
        ("max_shots", "max_shot", "Did you mean 'max_shots'?"),
        ("    max_shots", "max_shots", "belongs in a sweep"),
        ("    max_shots", "  max_shots", "belongs in a sweep"),
        (" 1000", " 0", "at least 1"),
        (" 1000", " 1.000", "decimal or thousands"),
        (" 1000", " 1e30", "past the limit"),
        ("seed", "sead", "Did you mean 'seed'?"),
        ("seed: 1", "seed: -1", "at least 0"),
        ("seed: 1", "seed: [1, 2]", "single value"),
        ("seed: 1", "plugins: absent.py", "not found"),
        ("seed: 1", "plugins: absent_module", "No module named"),
        ("seed: 1", "job_minutes: 0", "above 0"),
        ("mine", "Shards", "is taken"),
        (PLAIN, "", "must hold `key: value` lines"),
        (PLAIN, "name: mine", "at least one sweep"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        config_from(tmp_path, edited(old, new))
    assert "config.yaml" in str(refusal.value)


@pytest.mark.parametrize("name", ["..", "../up", "/tmp/x", "a b", "$(id)", "a;b", "{x}", "-rf"])
@pytest.mark.parametrize("old", ["mine", "  x"])
def test_names_cannot_leave_results_or_reach_a_shell(tmp_path, old, name):
    with pytest.raises(InputError, match="cannot name a file"):
        config_from(tmp_path, edited(old, f"  '{name}'"))


def test_undecodable_and_missing_files(tmp_path):
    (tmp_path / "old.yaml").write_bytes(f"{PLAIN}# Müller\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"line 9.*Save the file as UTF-8"):
        load_config([tmp_path / "old.yaml"])
    with pytest.raises(InputError, match="No such file"):
        load_config([tmp_path / "absent.yaml"])


def test_size_limits(tmp_path):
    grid = "{start: 0, stop: 0.4, step: 0.0001}"
    with pytest.raises(InputError, match=r"16,008,001 cells .* limit of 20,000"):
        config_from(tmp_path, edited("p: [0.001]", f"p_x: {grid}\n    p_z: {grid}"))
    huge = edited("[5]", "[25, 27, 29]").replace(" 1000", " 1e10")
    with pytest.raises(InputError, match="shard files, past the limit"):
        config_from(tmp_path, huge)
    assert len(cells_of(config_from(tmp_path, f"{huge}    max_failures: 100"))) == 3


def test_axes_multiply(tmp_path):
    text = edited("p: [0.001]", "p_x: [0, 1%]\n    p_z: [2%, 3%]\n    delay: [-1, 0, 2]")
    cells = cells_of(config_from(tmp_path, text.replace("[jit]", "[jit, jit+clgr]")))
    names = ["jit-ahead1", "jit", "jit-late2"]
    assert sorted((cell.decoder, cell.p_x, cell.p_z) for cell in cells) == sorted(
        [(name, p_x, 0) for name in names for p_x in (0, 0.01)]
        + [(f"{n}+clgr", p_x, p_z) for n in names for p_x in (0, 0.01) for p_z in (0.02, 0.03)]
    )


def test_a_sweeps_engine_beats_the_configs(tmp_path):
    config = config_from(tmp_path, f"engine: pymatching\n{PLAIN}")
    assert {cell.engine for cell in cells_of(config)} == {"pymatching"}
    assert config_from(tmp_path, f"engine: native\n{PLAIN}    engine: pymatching") == config


def test_later_files_and_overrides_win(tmp_path):
    (tmp_path / "first.yaml").write_text(edited("name: mine\n", ""))
    (tmp_path / "second.yaml").write_text("Seed: 2\nsweeps: {x: {L: 7}}")
    overrides = parse_overrides(["sweeps={x: {max_shots: 2e3}}"])
    config = load_config([tmp_path / "first.yaml", tmp_path / "second.yaml"], overrides)
    (sweep,) = config.sweeps
    assert (config.name, config.seed, sweep.cells[0].L) == ("second", 2, 7)
    assert sweep.budget == Budget(2000)


@pytest.mark.parametrize("name", ["config.yaml", "paper.yaml"])
def test_the_recorded_config_gives_the_same_cells(tmp_path, name):
    config = load_config([REPO / "config" / name])
    again = config_from(tmp_path, config.to_yaml())
    assert (cells_of(again), again.to_yaml()) == (cells_of(config), config.to_yaml())


def test_the_manuals_configs_load(tmp_path):
    blocks = re.findall(r"```yaml\n(.*?)```", (REPO / "docs/config.md").read_text(), re.DOTALL)
    assert len(blocks) > 1
    for block in blocks:
        assert cells_of(config_from(tmp_path, block))
