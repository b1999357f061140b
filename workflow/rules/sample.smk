rule sample:
    """Sample one job's share of the cells into results/shards."""
    output:
        # Only a receipt: Snakemake deletes outputs, and must never delete a shard.
        receipt="results/{name}/work/{run}/wave{wave}/job{job}.done",
    log:
        "results/{name}/logs/{run}/wave{wave}/job{job}.log",
    priority: lambda wildcards: 1_000_000 - int(wildcards.job)
    conda:
        "../envs/shell.yaml"
    resources:
        runtime=tqd.job_minutes,
        mem_mb=tqd.job_memory_mb,
    params:
        script=tqd.script(ROOT, "sample.py"),
        jobs=tqd.job_list,
    shell:
        "{params.script:q} {log:q} {params.jobs:q} {wildcards.job} {output.receipt:q}"
