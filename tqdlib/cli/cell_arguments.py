"""The flags that name one cell and its seed."""

import argparse
from pathlib import Path

from tqdlib.sampling.cell import Cell


def add_cell_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--L", required=True, help="the side of the torus")
    parser.add_argument("--p-x", required=True, metavar="P", help="X error rate: 0.02 or 2%%")
    parser.add_argument("--p-z", metavar="P", help="Z error rate (default: the X rate)")
    parser.add_argument("--decoder", required=True, help="such as global, jit or jit+clgr")
    parser.add_argument("--protocol", default="stated", help="published, stated (default) or exact")
    parser.add_argument("--seed", default="0", metavar="S", help="default: 0")
    parser.add_argument("--engine", default="auto", help="auto (default), native or pymatching")
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE",
        help="a Python file or module that registers decoders; may be repeated",
    )


def cell_and_seed(args: argparse.Namespace) -> tuple[Cell, int]:
    from tqdlib import values
    from tqdlib.decoding.plugins import load_plugin, locate_plugin

    seed = values.seed_number("--seed", args.seed)
    for plugin in args.plugin:
        load_plugin(locate_plugin(plugin, [Path()]))
    cell = Cell(
        L=values.integer("--L", args.L),
        p_x=values.probability("--p-x", args.p_x),
        p_z=None if args.p_z is None else values.probability("--p-z", args.p_z),
        decoder=args.decoder,
        protocol=args.protocol,
        engine=args.engine,
    )
    return cell, seed
