# From a config to shards, stats, thresholds and figures. See docs/running.md.

from snakemake.utils import min_version

from tqdlib.analysis.names import table_names
from tqdlib.pipeline import snakefile as tqd
from tqdlib.figures.names import PAPER_CAPTIONS, figure_captions

min_version("9.27")

ROOT = workflow.basedir


report: "workflow/report/workflow.rst"


wildcard_constraints:
    name=r"[\w.+-]+",
    run=r"[0-9a-f-]+",
    wave=r"\d+",
    job=r"\d+",


include: "workflow/rules/sample.smk"


# Snakemake reads this file again in every cluster job, which needs no config and no plan.
if workflow.is_main_process:
    RUN = tqd.open_run(workflow)
    config.update(
        name=RUN.config.name, folder=str(RUN.folder), partial=RUN.config.partial
    )

    include: "workflow/rules/stats.smk"
    include: "workflow/rules/analysis.smk"

    rule all:
        default_target: True
        input:
            rules.stats.output,
            rules.fit.output,
            FIGURES,

    onstart:
        tqd.start(RUN, cluster=workflow.non_local_exec)

    onsuccess:
        tqd.finish(RUN, success=True)

    onerror:
        tqd.finish(RUN, success=False)
