import subprocess

import pytest
from workflow_runs import TQD, TRAP_PLUGIN, call, counts_in, shard_stamps, split_into, wait_until

pytestmark = pytest.mark.slurm

CONFIG = """\
name: a
seed: 4
sweeps:
  fixed: {decoder: trapped, L: 5, p: [2%, 3%], max_shots: 2000, engine: pymatching}
  early: {decoder: jit, L: 5, p: 1%, max_shots: 1e5, max_failures: 100, engine: pymatching}
"""
STATS = "results/a/stats.parquet"
# The test cluster keeps no accounts, and need not be spared frequent questions.
SITE_PROFILE = """\
jobs: 2
default-resources: {slurm_partition: chosen}
slurm-no-account: true
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 2
seconds-between-status-checks: 2
"""


def test_a_cluster_run_with_a_cancelled_job_equals_the_local_run(cluster, tmp_path):
    local, remote = tmp_path / "local", tmp_path / "on the cluster"
    for folder in (local, remote):
        folder.mkdir()
        (folder / "mine.py").write_text(TRAP_PLUGIN)
        (folder / "a.yaml").write_text(f"{split_into(3, CONFIG)}plugins: mine.py")
    call([*TQD, "run", "a.yaml", STATS], local)

    (remote / "site.yaml").write_text(SITE_PROFILE)
    (remote / "trap").touch()
    caught, log = remote / "caught", tmp_path / "run.log"
    command = [*TQD, "run", "a.yaml", "--slurm", "--profile", "site.yaml"]
    with log.open("w") as output:
        run = subprocess.Popen(command, cwd=remote, env=cluster, stdout=output, stderr=output)
    try:
        wait_until(lambda: caught.exists() and caught.read_text(), process=run)
        cancelled, finished_before = caught.read_text(), shard_stamps(remote)
        # Waiting jobs must not care what happens to the config.
        (remote / "a.yaml").write_text("half: [edited")
        call(["scancel", cancelled], remote, env=cluster)
        assert run.wait(900) == 0
    finally:
        run.terminate()
        run.wait(60)
        print(log.read_text())

    assert counts_in(remote / STATS) == counts_in(local / STATS)
    assert len(finished_before) >= 2
    assert finished_before.items() < shard_stamps(remote).items()
    assert (remote / "results/a/figures/fixed_log.png").exists()

    queue = ["squeue", "--noheader", "--states=all", "--format=%i %T %P %l %m %k"]
    jobs = {
        row[0]: row[1:] for row in map(str.split, call(queue, remote, env=cluster).splitlines())
    }
    state, _, minutes, memory, name = jobs.pop(cancelled)
    assert state == "CANCELLED"
    assert {tuple(job[:2]) for job in jobs.values()} == {("COMPLETED", "chosen")}
    assert len(jobs) > 2
    (retry,) = (job for job in jobs.values() if job[-1] == name)
    assert int(retry[2].split(":")[0]) == 2 * int(minutes.split(":")[0])
    assert _megabytes(retry[3]) == 2 * _megabytes(memory)


def _megabytes(text):
    return float(text[:-1]) * {"M": 1, "G": 1024}[text[-1]]
