rule stats:
    """Sum the shards that count, for each sweep and cell."""
    input:
        lambda wildcards: RUN.cell_tables(),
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
    params:
        code=tqd.stats_code(),
    run:
        tqd.step(RUN.write_stats, log[0])
