"""Which shards are sampled and which count, without Snakemake."""

import random

import pytest
from workflow_runs import REPO, config_from, sample_all, shard_stamps

from tqdlib.sampling.sampler import Counts, sample
from tqdlib.sampling.shards import shard_shots, shard_start, shards_for
from tqdlib.sweep.config.budget import Budget
from tqdlib.sweep.config.load import load_config
from tqdlib.sweep.plan.jobs import JobSizes, plan_wave
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.plan.wave import Wave
from tqdlib.sweep.store.folder import Store

ONE_SHARD_A_JOB = JobSizes(slots=64, shortest=1e-6, longest=1e-3)
EARLY = "early: {decoder: global, L: 3, p: [0, 3%, 8%], max_shots: 3000, max_failures: 60}"
FIXED = "fixed: {decoder: global, L: 3, p: [3%, 8%], max_shots: 4000}"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def config_of(*sweeps):
    return config_from(".", f"seed: 5\nsweeps: {{{', '.join(sweeps)}}}")


def counted(survey, name):
    return {
        state.cell: (tally.counts.shots, tally.counts.failures)
        for sweep, state, tally in survey.counted()
        if sweep.name == name
    }


def test_a_tally_is_the_shortest_sufficient_prefix_whatever_else_is_stored():
    rng = random.Random(2)
    for _ in range(500):
        budget = Budget(rng.randrange(1, 9000), rng.choice([None, rng.randrange(1, 80)]))
        shards = [Counts(shard_shots(5, index), rng.randrange(10), 0, 0) for index in range(25)]
        needed = next(
            n
            for n in range(1, 25)
            if sum(shard.shots for shard in shards[:n]) >= budget.max_shots
            or sum(shard.failures for shard in shards[:n]) >= (budget.max_failures or 10**9)
        )
        present = [index for index in rng.sample(range(25), 25) if rng.random() < 0.9]
        tally = budget.tally(5, {index: shards[index] for index in present})
        assert tally.complete == (set(range(needed)) <= set(present))
        assert tally.stop >= needed
        if tally.complete:
            assert tally.counts == sum(shards[:needed], Counts())


def test_max_failures_stops_at_the_first_shard_that_reaches_it():
    survey, _ = sample_all(config_of(EARLY))
    rows = counted(survey, "early")
    for cell, (shots, failures) in rows.items():
        assert failures == sample(cell, shots=shots, seed=5).failures
        assert failures >= 60 or shots == 3000
        before = shard_start(3, shards_for(3, shots) - 1)
        assert sample(cell, shots=before, seed=5).failures < 60
    never, rare, common = (shots for shots, _ in rows.values())
    assert never == 3000 > rare > common
    # One worker that goes in order samples nothing that does not count.
    assert len(shard_stamps(".")) == sum(shards_for(3, shots) for shots, _ in rows.values())


def test_counts_do_not_depend_on_packing_order_or_other_sweeps(tmp_path):
    alone, _ = sample_all(config_of(EARLY), Store(tmp_path / "a"))
    backwards, _ = sample_all(
        config_of(EARLY), Store(tmp_path / "b"), sizes=ONE_SHARD_A_JOB, order=reversed
    )
    together, _ = sample_all(config_of(FIXED, EARLY), Store(tmp_path / "c"))
    assert counted(alone, "early") == counted(backwards, "early") == counted(together, "early")
    assert {shots for shots, _ in counted(together, "fixed").values()} == {4000}


def test_only_what_is_new_is_sampled():
    sweep = "{}: {{decoder: global, L: {}, p: 3%, max_shots: {}}}".format
    sample_all(config_of(sweep("a", 3, 300)))
    first = shard_stamps(".")
    survey, log = sample_all(config_of(sweep("a", [3, 4], 500), sweep("shared", 4, 200)))
    assert len(log) == 2 + 5
    assert first.items() < shard_stamps(".").items()
    assert [shots for shots, _ in counted(survey, "shared").values()] == [200]

    survey, log = sample_all(config_of(sweep("lowered", 3, 100)))
    assert (log, len(shard_stamps("."))) == ([], 10)
    assert [shots for shots, _ in counted(survey, "lowered").values()] == [100]


def test_a_wave_holds_each_missing_shard_once():
    config = config_of("a: {decoder: [global, jit], L: [5, 9], p: [1%, 2%], max_shots: 2e5}")
    sizes = JobSizes.choose(slots=4, cluster=False, job_minutes=None)
    jobs = plan_wave(Survey(config, Store()), sizes)
    planned = [(task.cell, index) for job in jobs for task in job.tasks for index in task.indices]
    cells = config.sweeps[0].cells
    assert sorted(planned) == [
        (c, index) for c in cells for index in range(shards_for(c.L, 200_000))
    ]


def test_a_cluster_gets_jobs_of_minutes_that_grow_on_retry():
    survey = Survey(load_config([REPO / "config/paper.yaml"]), Store())
    sizes = JobSizes.choose(slots=100, cluster=True, job_minutes=None)
    wave = Wave.plan(survey, sizes, partial=False)
    minutes = sorted(job["seconds"] / 60 for job in wave.jobs)
    assert 10 < len(minutes) <= 1000
    assert minutes[len(minutes) // 20] > 1
    assert minutes[-1] < 60
    assert (
        wave.runtime_minutes(0, 2) > wave.runtime_minutes(0, 1) > 2 * wave.jobs[0]["seconds"] / 60
    )
    assert wave.memory_mb(0, 2) > wave.memory_mb(0, 1) > wave.jobs[0]["memory_mb"]


def test_a_vast_budget_is_planned_a_wave_at_a_time():
    config = config_of("a: {decoder: jit, L: 25, p: [1%, 2%], max_shots: 1e9}")
    sizes = JobSizes.choose(slots=100, cluster=True, job_minutes=None)
    jobs = plan_wave(Survey(config, Store()), sizes)
    assert 0 < len(jobs) <= 2 * sizes.jobs_per_wave
    assert {task.cell for job in jobs for task in job.tasks} == set(config.sweeps[0].cells)
