"""The options of Snakemake that this workflow needs, however it is started."""

from collections.abc import Callable
from typing import Any

from snakemake.api import SchedulerPluginRegistry
from snakemake.resources import Resource
from snakemake.scheduling.greedy import SchedulerSettings
from snakemake.settings.types import RerunTrigger

from tqdlib.pipeline.slurm import replace_executor

_JOBS_TO_WEIGH = 32


def is_cluster(workflow: Any) -> bool:
    return workflow.resource_settings.nodes is not None


def apply_settings(workflow: Any, group_sizes: dict[str, int], before: Callable[[], None]) -> None:
    """A default profile could hold most of these, but cluster jobs read none.

    Snakemake reads the Snakefile before it has its options, so they are set as it starts to run.
    It calls `before` then too. `group_sizes` may be filled later, as groups are planned.
    """
    execute = workflow.execute

    def execute_with_settings(**arguments: Any) -> Any:
        before()
        # `run:` blocks stay in this process, and need not start another Snakemake each.
        workflow.execution_settings.use_threads = True
        # A run locks its folder by itself, in a way that does not outlive a kill.
        workflow.execution_settings.lock = False
        workflow.dag_settings.force_incomplete = True
        # A cell's inputs and rule change as it gets sampled, which says nothing about its table.
        workflow.dag_settings.rerun_triggers -= {RerunTrigger.INPUT, RerunTrigger.CODE}
        # A cluster job would read the config again, and fail while it is being edited.
        workflow.config_settings.configfiles = workflow.config_settings.config_args = []
        workflow.group_settings.group_components = group_sizes
        # Snakemake weighs every waiting job whenever one ends, which for cells takes too long.
        scheduling, slots = workflow.scheduling_settings, workflow.resource_settings.cores or 1
        if not is_cluster(workflow):
            scheduling.max_jobs_per_timespan = None
            scheduling.subsample = scheduling.subsample or max(_JOBS_TO_WEIGH, 4 * slots)
        greedy = arguments["greedy_scheduler_settings"] or SchedulerSettings()
        plugin = SchedulerPluginRegistry().get_plugin("greedy")
        return execute(**arguments | {"scheduler_plugin": plugin, "scheduler_settings": greedy})

    workflow.execute = execute_with_settings
    if workflow.is_main_process:
        replace_executor()
    if is_cluster(workflow) or not workflow.is_main_process:
        # Without a limit, a group would ask sbatch, and then srun, for a CPU for each of its cells.
        workflow.register_resource("samplers", 1)


def ask_for_runtime_once(workflow: Any, follows: Callable[[Any], bool]) -> None:
    """Makes `--set-resources sample:runtime=` the time of a whole group, not of each cell in it."""
    chosen = workflow.resource_settings._parsed_overwrite_resources.get("sample", {})
    if "runtime" not in chosen:
        return
    given = chosen["runtime"]

    def runtime(wildcards: Any, **context: Any) -> Any:
        return 0 if follows(wildcards) else given.evaluate(wildcards, **context).value

    chosen["runtime"] = Resource("runtime", runtime, raw=given.raw)
