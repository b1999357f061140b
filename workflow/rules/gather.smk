ruleorder: gather > sample


rule gather:
    """Write the table of a cell that was sampled in parts."""
    input:
        lambda wildcards: RUN.parts(wildcards.cell, checkpoints.review.get),
    output:
        table=f"{RUN.folder}/cells/{{cell}}.parquet",
    log:
        f"{RUN.folder}/logs/cells/{{cell}}.log",
    wildcard_constraints:
        cell=tqd.one_of(RUN.gathered),
    localrule: True
    run:
        tqd.step(RUN.gather, log[0], wildcards.cell)


checkpoint review:
    """For the cells that are still short of `max_failures`, plan another wave of parts."""
    input:
        lambda wildcards: RUN.wave_tables(int(wildcards.wave)),
    output:
        jobs=f"{RUN.folder}/work/after-wave{{wave}}.json",
    log:
        f"{RUN.folder}/logs/review{{wave}}.log",
    wildcard_constraints:
        wave=r"\d+",
    localrule: True
    run:
        tqd.step(RUN.review, log[0], int(wildcards.wave), output.jobs)
