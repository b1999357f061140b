rule fit:
    """Fit the thresholds of every sweep that asks for them."""
    input:
        stats=rules.stats.output.parquet,
    output:
        csv=report(
            f"{RUN.folder}/thresholds.csv",
            caption="../report/thresholds.rst",
            category="Tables",
            labels={"table": "thresholds"},
        ),
        parquet=f"{RUN.folder}/report/thresholds.parquet",
        summary=f"{RUN.folder}/report/thresholds.txt",
    log:
        f"{RUN.folder}/logs/fit.log",
    localrule: True
    conda:
        "../envs/shell.yaml"
    params:
        script=tqd.script(ROOT, "fit.py"),
        code=tqd.code_digest("analysis"),
        sweeps=[sweep.name for sweep in RUN.sweeps if sweep.analysis != "none"],
    shell:
        "{params.script:q} {log:q} {input.stats:q} "
        "{output.csv:q} {output.parquet:q} {output.summary:q} {params.sweeps:q}"


FIGURES = []

# One rule for each sweep, since its analysis decides which figures it has.
for number, sweep in enumerate(RUN.sweeps, start=1):
    stems = list(figure_captions(sweep.name, sweep.analysis))
    FIGURES += [f"{RUN.folder}/figures/{stem}.png" for stem in stems]
    FIGURES += [f"{RUN.folder}/figures/{stem}.pdf" for stem in stems]

    rule:
        name:
            f"figures_{number}"
        input:
            stats=rules.stats.output.parquet,
            thresholds=rules.fit.output.parquet,
        output:
            [
                report(
                    f"{RUN.folder}/figures/{stem}.png",
                    caption=str(RUN.folder.absolute() / "report" / f"{stem}.rst"),
                    category="Figures",
                    labels={"figure": stem},
                )
                for stem in stems
            ],
            [f"{RUN.folder}/figures/{stem}.pdf" for stem in stems],
            [f"{RUN.folder}/report/{stem}.rst" for stem in stems],
        log:
            f"{RUN.folder}/logs/figures_{sweep.name}.log",
        localrule: True
        conda:
            "../envs/shell.yaml"
        params:
            script=tqd.script(ROOT, "figures.py"),
            code=tqd.code_digest("figures"),
            sweep=[sweep.name, sweep.analysis],
        shell:
            "{params.script:q} {log:q} {input.stats:q} {input.thresholds:q} {params.sweep:q}"
