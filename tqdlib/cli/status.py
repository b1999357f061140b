"""Show what is done of a config and what remains. Safe during a run: nothing is written."""

import argparse
import json

from tqdlib.cli.configs import add_config_arguments, survey_from_arguments
from tqdlib.cli.messages import aligned, hours


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from tqdlib.sweep.plan.outlook import sweep_outlooks, total_outlook

    survey = survey_from_arguments(args)
    config, sweeps, total = survey.config, sweep_outlooks(survey), total_outlook(survey)
    if args.json:
        status = {
            "name": config.name,
            "complete": survey.complete,
            **vars(total),
            "sweeps": {name: vars(part) for name, part in sweeps.items()},
            "rejected": {str(path): reason for path, reason in survey.rejects.items()},
        }
        print(json.dumps(status))
        return 0
    header = ["sweep", "cells done", "shots done", "shots left", "core-hours done", "left"]
    rows = [
        [
            name,
            f"{part.cells_done:,} of {part.cells:,}",
            f"{part.shots_done:,}",
            f"{part.shots_left:,}",
            hours(part.core_hours_done),
            hours(part.core_hours_left),
        ]
        for name, part in [*sweeps.items(), ("(all)", total)]
    ]
    print(f"Status of {config.name}, seed {config.seed}")
    print(aligned([header, *rows]))
    for name, part in sweeps.items():
        if replicas := part.replicas_done + part.replicas_left:
            print(f"{name} uses splitting: {part.replicas_done:,} of {replicas:,} replicas done.")
    if survey.complete:
        print("Sampling is complete.")
    elif total.shots_done or total.replicas_done:
        print("`tqd run` continues; `tqd run --partial` makes stats and figures of what is there.")
    else:
        print("Nothing is sampled yet in this folder. `tqd run` starts.")
    return 0
