"""A user's decoder: its parameters, and a fingerprint that follows every change of it."""

import sys

import numpy as np
import pytest

from tqdlib import Cell, InputError, register_x_decoder, register_z_decoder, sample
from tqdlib.decoding import registry
from tqdlib.decoding.plugins import load_plugin
from tqdlib.sampling.experiment import experiment_named
from tqdlib.sampling.grid import axis_parsers, grid_cells
from tqdlib.sampling.sampler import sample_shard
from tqdlib.sampling.series import Series
from tqdlib.sweep.store.shard import Shard, read_shard, write_shard

PLUGIN = '''
"""A decoder."""
from pathlib import Path
import numpy as np
import tqdlib
import helper_of_plugin as helper

class Weighted:
    def __init__(self, setting):
        self.setting = setting
        self.y_weight = int(Path(__file__).with_name("weight.txt").read_text())
    def decode(self, syndromes):
        weights = np.ones((*syndromes.shape, 3), int) * [1, self.y_weight, helper.TIME_WEIGHT]
        if syndromes.sum() == 99999:
            weights[..., 0] = 5
        return self.setting.match(syndromes, weights=weights)

class Other(Weighted):
    depth = 1

tqdlib.register_x_decoder("weighted", Weighted)
tqdlib.register_x_decoder("other", Other)
'''
FILES = {
    "plugin.py": PLUGIN,
    "helper_of_plugin.py": "TIME_WEIGHT = 1\nRARE = 1\n",
    "weight.txt": "1",
}


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_X_DECODERS", dict(registry._X_DECODERS))
    monkeypatch.setattr(registry, "_Z_DECODERS", dict(registry._Z_DECODERS))


def load_afresh(folder, name="", old="", new="", *, file="plugin.py"):
    """As a new process would, with one text replaced in one file."""
    folder.mkdir()
    for key, text in FILES.items():
        assert key != name or old in text
        edited = text.replace(old, new) if key == name else text
        (folder / (file if key == "plugin.py" else key)).write_text(edited)
    for decoder in ("weighted", "other"):
        registry._X_DECODERS.pop(decoder, None)
    modules, path = set(sys.modules), list(sys.path)
    load_plugin(str(folder / file))
    sys.path[:] = path
    for module in {"helper_of_plugin", file[:-3]} - modules:
        sys.modules.pop(module, None)


def version(p=0.03):
    return Cell(L=5, p=p, decoder="weighted").decoder_version


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("plugin.py", "* [1,", "* [2,"),
        ("plugin.py", "= 5", "= 6"),  # No probe reaches this line.
        ("plugin.py", ", Weighted)", ", Weighted, version=2)"),
        ("helper_of_plugin.py", "WEIGHT = 1", "WEIGHT = 20"),
        ("helper_of_plugin.py", "RARE = 1", "RARE = 2"),
        ("weight.txt", "1", "2"),
    ],
)
@pytest.mark.parametrize("p", [0.03, 1e-6])
def test_any_change_gives_a_new_version(tmp_path, name, old, new, p):
    load_afresh(tmp_path / "before")
    before = version(p)
    load_afresh(tmp_path / "after", name, old, new)
    assert version(p) != before


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("plugin.py", "class Weighted:", '# A comment.\n\nclass Weighted:  # More.\n    "Text."'),
        ("plugin.py", "A decoder.", "My decoder."),
        ("plugin.py", "depth = 1", "depth = 2"),
        ("helper_of_plugin.py", "RARE = 1", "RARE = (\n  1)  # Why."),
        ("weight.txt", "1", "1\n"),
    ],
)
def test_comments_other_decoders_and_the_files_name_do_not(tmp_path, name, old, new):
    load_afresh(tmp_path / "before")
    before = version()
    load_afresh(tmp_path / "after", name, old, new, file="copy_of_plugin.py")
    assert version() == before


def test_a_shard_is_refused_if_the_decoder_changed_since_it_was_named(tmp_path):
    load_afresh(tmp_path / "plugin")
    cell = Cell(L=5, p=0.03, decoder="weighted")
    assert sample_shard(cell, seed=0, index=0).shots == 100
    (tmp_path / "plugin/weight.txt").write_text("3")
    with pytest.raises(InputError, match="answers differently"):
        sample_shard(cell, seed=0, index=1)


class Timed:
    weight = 1

    def __init__(self, setting, time_weight=None, label=""):
        self.setting, self.weight = setting, time_weight or self.weight

    def decode(self, syndromes, *x_history):
        weights = np.ones((*syndromes.shape, 3), int) * [1, 1, self.weight]
        return self.setting.match(syndromes, weights=weights)


def test_a_notebook_gets_the_decoder_as_it_is_now(monkeypatch):
    register_x_decoder("mine", Timed)
    cell = Cell(L=5, p_x=0.03, decoder="mine")
    assert sample(cell, shots=500).failures == 39
    monkeypatch.setattr(Timed, "weight", 20)
    assert sample(cell, shots=500).failures == 134


def test_a_z_decoder_has_a_fingerprint_too(monkeypatch):
    register_z_decoder("mine", Timed)
    before = Cell(L=5, p=0.001, decoder="jit+mine").decoder_version
    monkeypatch.setattr(Timed, "weight", 2)
    assert Cell(L=5, p=0.001, decoder="jit+mine").decoder_version != before


def test_a_decoder_with_unseeded_randomness_keeps_one_version():
    register_x_decoder("random", lambda s: Timed(s, next(weights)))
    weights = iter(range(1, 99))
    assert len({Cell(L=5, p=0.03, decoder="random").decoder_version for _ in range(2)}) == 1


def test_parameters_are_axes_columns_and_part_of_the_folder(tmp_path):
    register_x_decoder("mine", Timed, parameters={"time_weight": 1, "label": "plain"})
    memory = experiment_named()
    parse = axis_parsers(memory, ["global", "mine"])["time_weight"]
    axes = {"decoder": ["global", "mine"], "L": [5], "p": [0.03]}
    cells = grid_cells(memory, axes | {"time_weight": [parse("w", text) for text in ("1", "2e1")]})
    assert [cell.columns.get("time_weight") for cell in cells] == [None, 1, 20]
    assert [sample(cell, shots=500).failures for cell in cells] == [39, 39, 134]
    names = [Series.of(cell, 0).folder.name for cell in cells]
    assert names[1:] == ["L5_px0.03_pz0", "L5_px0.03_pz0_time_weight~20"]

    odd = Cell(L=5, p=0.03, decoder="mine", label="../$(x), é")
    shard = Shard(Series.of(odd, 0), 0, sample_shard(odd, seed=0, index=0), {})
    write_shard(tmp_path / shard.path, shard)
    assert read_shard(tmp_path / shard.path) == shard


@pytest.mark.parametrize(
    "parameters", [{"shots": 1}, {"a b": 1}, {"w": None}, {"w": 1, "W": 2}, {"rounds": 1}, ["w"]]
)
def test_bad_parameters_are_refused(parameters):
    def use():
        register_x_decoder("mine", Timed, parameters=parameters)
        Cell(L=5, p=0.03, decoder="mine")

    with pytest.raises(InputError, match=r"parameter|must be a number"):
        use()
