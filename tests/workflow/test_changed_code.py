"""Nothing is served from code that has changed since: neither a user's decoder nor ours."""

import pytest
from matching_oracles import needs_native
from workflow_runs import REPO, TQD, call, config_from, counts_in, first_wave, shard_stamps

from tqdlib import InputError, ccz_circuit
from tqdlib.pipeline.code import source_files
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.plan.worker import run_job
from tqdlib.sweep.store.folder import Store

CONFIG = """
plugins: [dec.py]
sweeps:
  s: {decoder: weighted, L: 5, p: 0.03, max_shots: 500, analysis: none}
"""
PLUGIN = """
import numpy as np
import helper
import tqdlib

class Weighted:
    def __init__(self, setting):
        self.s = setting
    def decode(self, syndromes):
        w = np.ones(syndromes.shape + (3,), int)
        w[..., 2] = helper.TIME_WEIGHT
        helper.hook(len(syndromes))
        return self.s.match(syndromes, weights=w)

tqdlib.register_x_decoder("weighted", Weighted)
"""
HELPER = "TIME_WEIGHT = {}\ndef hook(shots):\n    {}\n"
STATS = "results/c/stats.parquet"
RUN = [*TQD, "run", "c.yaml", STATS, "--cores", "1"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "c.yaml").write_text(CONFIG)
    (tmp_path / "dec.py").write_text(PLUGIN)
    return tmp_path


@needs_native
def test_an_edited_helper_module_leads_to_new_shards_and_new_stats(folder):
    (folder / "helper.py").write_text(HELPER.format(1, "pass"))
    call(RUN, folder)
    assert counts_in(folder / STATS)[0]["failures"] == 39
    before = shard_stamps(folder)

    (folder / "helper.py").write_text(HELPER.format(20, "pass"))
    assert "another version of the decoder" in call(RUN, folder)
    assert counts_in(folder / STATS)[0]["failures"] == 134
    assert before.items() < shard_stamps(folder).items()

    (folder / "dec.py").write_text(f"{PLUGIN}# A comment.\n")
    status = call([*TQD, "status", "results/c"], folder)
    assert "Sampling is complete" in status


def test_a_decoder_edited_after_planning_files_nothing_under_its_old_name(folder):
    # Planning is the first to run the decoder, which then edits its helper.
    edit = f"open(__file__, 'w').write({HELPER.format(20, 'pass')!r})"
    (folder / "helper.py").write_text(HELPER.format(1, edit))
    assert "has changed since this run began" in call(RUN, folder, ok=False).splitlines()[-1]
    assert not shard_stamps(folder)


def test_a_circuit_edited_after_planning_is_not_sampled_under_its_old_name(tmp_path):
    circuit, store = tmp_path / "L=2,p=0.004.stim", Store(tmp_path / "shards")
    circuit.write_text(ccz_circuit(2, 0.004))
    sweep = "sweeps: {s: {circuits: '*.stim', decoder: jit-follow+naive, max_shots: 100}}"
    config = config_from(tmp_path, sweep)
    (job,) = first_wave(Survey(config, store)).jobs
    circuit.write_text(ccz_circuit(2, 0.0041))
    with pytest.raises(InputError, match="has changed"):
        run_job(job, store, print)
    assert not store.root.exists()


@pytest.mark.parametrize(
    ("when", "command"),
    [("shots", [*TQD, "plan", "c.yaml"]), ("shots == 100", RUN)],
    ids=["planning", "sampling"],
)
def test_an_error_in_a_decoder_ends_the_run_with_its_place(folder, when, command):
    (folder / "helper.py").write_text(HELPER.format(1, f"return {when} and 1 / 0"))
    output = call(command, folder, ok=False)
    place = f"({folder / 'helper.py'}, line 3, in hook)"
    assert output.splitlines()[-1] == f"ZeroDivisionError: division by zero {place}"
    assert "continues" not in output


@pytest.mark.parametrize(
    ("entry", "draws", "counted", "ignored"),
    [
        ("tqdlib/pipeline/run.py", False, "analysis/intervals.py", "figures/rates.py"),
        ("tqdlib/pipeline/run.py", False, "sampling/rare/replicas.py", "cli/main.py"),
        ("workflow/scripts/fit.py", False, "analysis/scaling.py", "figures/style.py"),
        ("workflow/scripts/fit.py", False, "paper/data/numbers.csv", "cli/main.py"),
        ("workflow/scripts/figures.py", True, "figures/trend.py", "cli/main.py"),
    ],
)
def test_a_step_depends_on_the_code_that_it_can_reach(entry, draws, counted, ignored):
    files = source_files(REPO / entry, draws=draws)
    assert REPO / "tqdlib" / counted in files
    assert (REPO / "tqdlib" / ignored).exists()
    assert REPO / "tqdlib" / ignored not in files
