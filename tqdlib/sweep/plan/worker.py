"""Running one job: sample its shards in order, and store each as soon as it is done."""

from collections.abc import Callable

from tqdlib.decoding.plugins import load_plugin, plugin_digests
from tqdlib.sampling.rare.replicas import sample_replica
from tqdlib.sampling.sampler import Counts, sample_shard
from tqdlib.sweep.plan.jobs import ReplicaTask, Task
from tqdlib.sweep.plan.wave import Wave
from tqdlib.sweep.store.folder import Holdings, Store
from tqdlib.sweep.store.shard import ReplicaSeries, Series, Shard, shard_name
from tqdlib.sweep.store.versions import SAMPLING_PACKAGES, package_versions


def run_job(wave: Wave, job: int, store: Store, log: Callable[[str], None]) -> None:
    """Sample what is still needed, logging one `shard` line for each planned shard."""
    for plugin in wave.plugins:
        load_plugin(plugin)
    packages, plugins = package_versions(SAMPLING_PACKAGES), plugin_digests(wave.plugins)
    for task in wave.tasks(job):
        kind = ReplicaSeries if isinstance(task, ReplicaTask) else Series
        series = kind.of(task.cell, wave.seed)
        versions = packages | plugins if series.uses_plugin else packages
        if isinstance(task, ReplicaTask):
            _run_replicas(task, series, versions, store, log)
        else:
            _run_task(task, series, versions, store, log)


def _run_replicas(
    task: ReplicaTask,
    series: Series,
    versions: dict[str, str],
    store: Store,
    log: Callable[[str], None],
) -> None:
    for index in task.indices:
        path = store.path(series, index)
        holdings = store.holdings(series) if path.exists() else Holdings()
        if index in holdings.shards:
            log(f"shard {path}: already there")
            continue
        if path in holdings.rejects:
            log(store.set_aside(path, holdings.rejects[path]))
        replica = sample_replica(task.cell, seed=series.seed, index=index)
        store.add(Shard.of_replica(series, index, replica, versions))
        log(f"shard {path}: estimate {replica.p_log:.3g}, {replica.seconds:.2f} s")


def _run_task(
    task: Task, series: Series, versions: dict[str, str], store: Store, log: Callable[[str], None]
) -> None:
    known: dict[int, Counts] = {}
    stops_early = any(budget.max_failures is not None for budget in task.budgets)
    for index in task.indices:
        path = store.path(series, index)
        holdings = Holdings()
        if stops_early or path.exists():
            # Other jobs may have sampled this shard, or found enough failures before it.
            holdings = store.holdings(series, skip={shard_name(other) for other in known})
            known |= holdings.counts
        if index in known:
            log(f"shard {path}: already there")
        elif stops_early and all(index >= b.tally(series.L, known).stop for b in task.budgets):
            log(f"shard {path}: not needed")
        else:
            if path in holdings.rejects:
                log(store.set_aside(path, holdings.rejects[path]))
            known[index] = counts = sample_shard(task.cell, seed=series.seed, index=index)
            store.add(Shard(series, index, counts, versions))
            log(f"shard {path}: {counts.failures} of {counts.shots} failed, {counts.seconds:.2f} s")
