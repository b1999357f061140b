"""A real one-node SLURM that lives in a scratch folder and listens on loopback only."""

import os
import shlex
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from workflow_runs import ENVIRONMENT, wait_until

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={home}/munge.sock,cred_expire=10
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge={min_job_age}
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
KillWait=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=chosen Nodes=localhost State=UP
PartitionName=requeuing Nodes=localhost PreemptMode=REQUEUE State=UP
PartitionName=urgent Nodes=localhost PriorityTier=2 PreemptMode=OFF State=UP
"""


def _free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(closing(socket.socket())) for _ in range(count)]
        for one in sockets:
            one.bind(("127.0.0.1", 0))
        return [one.getsockname()[1] for one in sockets]


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(30)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


@pytest.fixture
def cluster(request):
    """The environment in which SLURM's commands reach the cluster. Its parameter is MinJobAge."""
    # Whoever selects this test wants it run, so nothing here skips.
    assert os.geteuid() == 0, "The test cluster needs root."
    assert shutil.which("slurmctld"), "SLURM is missing: run tests/slurm/install.sh."
    # slurmd listens wherever the host's name points.
    address = socket.gethostbyname(socket.gethostname())
    assert address.startswith("127."), f"This host's name resolves to {address}, not to loopback."

    with ExitStack() as stack:
        # Not under tmp_path: a socket's path must be short, and munged wants it open to all.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        home.chmod(0o755)
        for folder in ("state", "spool", "bin"):
            (home / folder).mkdir()
        ports = _free_ports(2)
        conf = home / "slurm.conf"
        age = getattr(request, "param", 3600)
        conf.write_text(
            CONFIG.format(home=home, controller_port=ports[0], node_port=ports[1], min_job_age=age)
        )
        # Snakemake's job step drops SLURM_CONF before it calls srun.
        srun = shlex.join(["env", f"SLURM_CONF={conf}", shutil.which("srun")])
        (home / "bin/srun").write_text(f'#!/bin/sh\nexec {srun} "$@"\n')
        (home / "bin/srun").chmod(0o755)
        env = {key: value for key, value in ENVIRONMENT.items() if not key.startswith("SLURM")}
        env |= {"SLURM_CONF": str(conf), "PATH": f"{home}/bin{os.pathsep}{env['PATH']}"}

        def start(*command):
            daemon = subprocess.Popen(command, env=env, cwd=home, stdin=subprocess.DEVNULL)
            stack.callback(_stop, daemon)
            return daemon

        def ask(*command):
            return subprocess.run(command, env=env, capture_output=True, text=True).stdout

        def drain():
            ask("scancel", "--user=root")
            wait_until(lambda: not ask("squeue", "--noheader"), seconds=60)

        subprocess.run(["mungekey", "--create", f"--keyfile={home}/munge.key"], check=True)
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        munged = start("munged", "--foreground", f"--socket={home}/munge.sock", *files)
        wait_until((home / "munge.sock").exists, process=munged)
        start("slurmctld", "-D")
        node = start("slurmd", "-D", "-N", "localhost")
        wait_until(lambda: "idle" in ask("sinfo", "--noheader"), process=node, seconds=60)
        stack.callback(drain)

        listening = ask("ss", "-Hltn", f"sport = :{ports[0]} or sport = :{ports[1]}").splitlines()
        assert [line.split()[3][:4] for line in listening] == ["127.", "127."]
        yield env
