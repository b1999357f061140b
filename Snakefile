# From a config to shards, stats, thresholds and figures. See docs/running.md.

from snakemake.utils import min_version

from tqdlib.analysis.registry import figure_captions
from tqdlib.paper.products import PAPER_CAPTIONS
from tqdlib.pipeline import snakefile as tqd
from tqdlib.pipeline.products import table_captions

min_version("9.27")

# Snakemake reads this file again in every cluster job, which needs no config and no plan.
RUN = tqd.open_run(workflow) if workflow.is_main_process else None
JOBS = tqd.SampleRule(workflow, RUN)


report: "workflow/report/workflow.rst"


include: "workflow/rules/sample.smk"


if RUN:
    config.update(
        name=RUN.config.name, folder=str(RUN.folder), partial=RUN.config.partial
    )

    include: "workflow/rules/gather.smk"
    include: "workflow/rules/stats.smk"
    include: "workflow/rules/analysis.smk"

    rule all:
        default_target: True
        input:
            rules.stats.output,
            rules.fit.output,
            FIGURES,

    onstart:
        tqd.start(RUN, JOBS)

    onsuccess:
        tqd.finish(RUN, JOBS, success=True)

    onerror:
        tqd.finish(RUN, JOBS, success=False)
