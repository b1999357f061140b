"""Running one job: sample its shards in order, and store each as soon as it is done."""

from collections.abc import Callable

from tqdlib.sampling.sampler import Counts, sample_shard
from tqdlib.sweep.jobs import Task
from tqdlib.sweep.plugins import load_plugin, plugin_digests
from tqdlib.sweep.shard import Series, Shard, shard_name
from tqdlib.sweep.store import Holdings, Store
from tqdlib.sweep.versions import SAMPLING_PACKAGES, package_versions
from tqdlib.sweep.wave import Wave


def run_job(wave: Wave, job: int, store: Store, log: Callable[[str], None]) -> None:
    """Sample what is still needed, logging one `shard` line for each planned shard."""
    for plugin in wave.plugins:
        load_plugin(plugin)
    packages, plugins = package_versions(SAMPLING_PACKAGES), plugin_digests(wave.plugins)
    for task in wave.tasks(job):
        series = Series.of(task.cell, wave.seed)
        _run_task(task, series, packages | plugins if series.uses_plugin else packages, store, log)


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
