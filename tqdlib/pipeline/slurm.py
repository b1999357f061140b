"""Makes Snakemake submit to SLURM through our executor, a subclass of its plugin's."""

from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry


def replace_executor() -> None:
    """Call this while the Snakefile is read. Without the plugin it does nothing."""
    registry = ExecutorPluginRegistry()
    if registry.is_installed("slurm"):
        from tqdlib.pipeline.slurm_executor import Executor

        registry.get_plugin("slurm").executor = Executor
