"""Killed processes, full disks and read-only folders, all of them real."""

import errno
import fcntl
import os
import shlex
import signal
import subprocess
from contextlib import suppress

import pytest
from workflow_runs import (
    ENVIRONMENT,
    SNAKEMAKE,
    TQD,
    TRAP_PLUGIN,
    assert_counts_are_direct_samples,
    call,
    config_from,
    counts_in,
    sample_all,
    shard_stamps,
    wait_until,
)

from tqdlib.sampling.cell import Cell
from tqdlib.sweep.plan.survey import Survey
from tqdlib.sweep.store.folder import Store
from tqdlib.sweep.store.lock import lock_folder

CONFIG = "name: a\nseed: 2\nsweeps: {x: {decoder: global, L: 3, p: 5%, max_shots: 800}}\n"
STATS = "results/a/stats.parquet"
RUN = [*TQD, "run", "config.yaml", "--cores", "1", STATS]
# Root may write anywhere, whatever a folder's mode. Mounts stop it, and end with their namespace.
PRIVATE_MOUNTS = ["unshare", "--map-root-user", "--mount", "sh", "-ec"]


def global_cell(row):
    return Cell(L=row.L, p_x=row.p_x, decoder="global")


@pytest.fixture
def with_mounts(tmp_path):
    probe = shlex.join([*PRIVATE_MOUNTS, "mount -t tmpfs none ."])
    if subprocess.run(probe, shell=True, cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("needs Linux user namespaces")
    return lambda script, **options: call([*PRIVATE_MOUNTS, script], tmp_path, **options)


def test_sigkill_in_mid_shard_loses_only_that_shard(tmp_path):
    # Plain Snakemake, whose own lock would outlive a kill.
    run = [*SNAKEMAKE, STATS, "--cores", "1", "--configfile", "config.yaml"]
    (tmp_path / "mine.py").write_text(TRAP_PLUGIN)
    (tmp_path / "config.yaml").write_text(f"{CONFIG.replace('global', 'trapped')}plugins: mine.py")
    (tmp_path / "trap").touch()
    with subprocess.Popen(
        run, cwd=tmp_path, env=ENVIRONMENT, start_new_session=True, stderr=subprocess.PIPE
    ) as process:
        try:
            wait_until((tmp_path / "caught").exists, process=process)
            assert "Another run is writing" in call(run, tmp_path, ok=False)
            process.kill()
            # The trapped sampler shares this pipe, which closes only once it has ended too.
            process.communicate(timeout=60)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    survivors = shard_stamps(tmp_path)
    assert len(survivors) == 2

    call(run, tmp_path)
    assert survivors.items() < shard_stamps(tmp_path).items()
    assert counts_in(tmp_path / STATS)[0]["shots"] == 800
    assert_counts_are_direct_samples(tmp_path / STATS, global_cell)


def test_ctrl_c_ends_the_run_at_once_with_one_line(tmp_path):
    (tmp_path / "mine.py").write_text(TRAP_PLUGIN)
    (tmp_path / "config.yaml").write_text(f"{CONFIG.replace('global', 'trapped')}plugins: mine.py")
    (tmp_path / "trap").touch()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        RUN, cwd=tmp_path, env=ENVIRONMENT, start_new_session=True, **pipes
    ) as process:
        try:
            wait_until((tmp_path / "caught").exists, process=process)
            # To Snakemake alone, which would wait for the trapped job.
            process.send_signal(signal.SIGINT)
            output, _ = process.communicate(timeout=60)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    plan, stopped = output.splitlines()
    assert (process.returncode, len(shard_stamps(tmp_path))) == (130, 2)
    assert plan.startswith("Sampling 1 of 1")
    assert stopped.startswith("Stopped.")


def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)
    warnings = []
    assert lock_folder(tmp_path, warnings.append) is None
    assert "has no locks" in warnings[0]


def test_a_disk_that_fills_up_is_named_and_damages_nothing(tmp_path, with_mounts):
    config = config_from(tmp_path, CONFIG)
    output = with_mounts(
        f"""
        mkdir -p results/shards
        mount -t tmpfs -o size={3 * os.sysconf("SC_PAGE_SIZE")} none results/shards
        {shlex.join(RUN)} && exit 1
        cp -r results/shards when-full
        mount -o remount,size=10m results/shards
        {shlex.join(RUN)}
        """
    )
    assert "000003.parquet: No space left on device" in output
    (state,) = Survey(config, Store(tmp_path / "when-full")).cells.values()
    assert list(state.holdings.shards) == [0, 1, 2]
    assert sum(path.is_file() for path in (tmp_path / "when-full").rglob("*")) == 3
    assert counts_in(tmp_path / STATS)[0]["shots"] == 800
    assert_counts_are_direct_samples(tmp_path / STATS, global_cell)


@pytest.mark.parametrize("folder", [".", "results", "results/shards"])
def test_a_read_only_folder_is_refused_before_any_work(tmp_path, with_mounts, folder):
    sample_all(config_from(tmp_path, CONFIG.replace("800", "200")), Store(tmp_path / Store().root))
    (tmp_path / "config.yaml").write_text(CONFIG)
    stamps = shard_stamps(tmp_path)
    script = f'mount --bind -o ro {folder} {folder}; cd "$PWD"; {shlex.join(RUN)}'
    output = with_mounts(script, ok=False)
    assert "Read-only file system" in output.splitlines()[-1]
    assert "Sampling" not in output
    assert shard_stamps(tmp_path) == stamps
