"""Print a built-in circuit. `ccz` makes the state CCZ|+++> on three surface codes."""

import argparse
import sys

from tqdlib import parameters, values
from tqdlib.circuits.ccz import DEFAULT_SCHEDULE, SCHEDULES, ccz_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", type=str.lower, choices=["ccz"], help="which circuit")
    parser.add_argument("--L", required=True, help="the distance of the codes")
    parser.add_argument("--p", required=True, help="the noise strength, such as 0.001 or 0.1%%")
    parser.add_argument("--rounds", default="L", help="noisy rounds, such as 10 or 2L (default L)")
    parser.add_argument(
        "--schedule",
        default=DEFAULT_SCHEDULE,
        help=f"{' or '.join(SCHEDULES)} (default {DEFAULT_SCHEDULE})",
    )
    parser.add_argument("--skeleton", action="store_true", help="the same noise, but no CCZ gates")
    parser.add_argument("--flat", action="store_true", help="write every round out, with no REPEAT")


def run(args: argparse.Namespace) -> int:
    L = values.integer("L", args.L, low=2)
    text = ccz_circuit(
        L,
        args.p,
        rounds=parameters.count_rounds(parameters.rounds("rounds", args.rounds), L),
        schedule=args.schedule,
        skeleton=args.skeleton,
        flat=args.flat,
    )
    sys.stdout.write(text)
    return 0
