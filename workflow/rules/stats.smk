checkpoint review:
    """After a wave of jobs, list what is still missing as the next wave."""
    input:
        receipts=lambda wildcards: RUN.receipts(wildcards.wave),
    output:
        jobs=f"{RUN.folder}/work/{RUN.id}/after-wave{{wave}}.json",
    log:
        f"{RUN.logs}/wave{{wave}}/review.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=tqd.script(ROOT, "review.py"),
        finished=lambda wildcards: str(RUN.wave_file(int(wildcards.wave))),
    shell:
        "{params.script:q} {log:q} {params.finished:q} {output.jobs:q}"


rule stats:
    """Sum the shards that count, for each sweep and cell."""
    input:
        last_wave=tqd.last_wave(RUN, workflow, checkpoints),
    output:
        parquet=f"{RUN.folder}/stats.parquet",
        csv=report(
            f"{RUN.folder}/stats.csv",
            caption="../report/stats.rst",
            category="Tables",
            labels={"table": "stats"},
        ),
        config=f"{RUN.folder}/config.yaml",
        versions=f"{RUN.folder}/versions.csv",
    log:
        f"{RUN.folder}/logs/stats.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=tqd.script(ROOT, "stats.py"),
        code=tqd.code_digest("sweep"),
    shell:
        "{params.script:q} {log:q} {input.last_wave:q} "
        "{output.parquet:q} {output.csv:q} {output.config:q} {output.versions:q}"
