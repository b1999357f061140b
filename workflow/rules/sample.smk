resource_scopes:
    samplers="local",


rule sample:
    """Sample a cell, or a part of a long one, into results/shards."""
    input:
        JOBS.reasons,
    output:
        # A table of the shards, and not the shards themselves: Snakemake deletes outputs.
        table="results/{name}/{folder}/{experiment}/{decoder}/{parameters}.parquet",
    log:
        "results/{name}/logs/{folder}/{experiment}/{decoder}/{parameters}.log",
    wildcard_constraints:
        name="[^/]+",
        folder="cells|parts",
        experiment="[^/]+",
        decoder="[^/]+",
        parameters="[^/]+",
    priority: JOBS.priority
    group:
        JOBS.group
    resources:
        runtime=JOBS.minutes,
        mem_mb=JOBS.memory_mb,
        samplers=1,
    run:
        JOBS.sample(wildcards, output.table, log[0])
