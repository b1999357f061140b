"""Draw the X errors, commits and residual flux of one shot: by default, the first that fails."""

import argparse
from pathlib import Path

from tqdlib.cli.cell_arguments import add_cell_arguments, cell_and_seed
from tqdlib.cli.messages import note_fallback
from tqdlib.errors import InputError
from tqdlib.sampling.memory.torus import Torus

_SUFFIXES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cell_arguments(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--shot", metavar="N", help="draw this shot of `tqd sample`, counted from 0")
    which.add_argument(
        "--search", default="100000", metavar="N", help="shots to search (default: 100000)"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("shot.png"), metavar="FILE", help="default: shot.png"
    )


def run(args: argparse.Namespace) -> int:
    from tqdlib import values
    from tqdlib.atomic import check_writable
    from tqdlib.figures.shot import draw_shot
    from tqdlib.sampling.memory.replay import first_x_failure, numbered_shot

    cell, seed = cell_and_seed(args)
    if args.out.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot draw into {args.out}. End its name in {', '.join(_SUFFIXES)}.")
    check_writable(args.out)
    note_fallback([args.engine.lower()])
    if args.shot is None:
        shot = first_x_failure(cell, seed=seed, within=values.shot_count("--search", args.search))
    else:
        shot = numbered_shot(cell, seed=seed, number=values.integer("--shot", args.shot, low=0))
    colour = f", {('red', 'green', 'blue')[shot.colour]} flux" if cell.choice.name.z else ""
    title = (
        f"{cell.decoder}, L = {cell.L}, p_x = {cell.p_x:g}, {cell.protocol}, seed {seed}, "
        f"shot {shot.number}{colour}: X step {'fails' if shot.failed else 'succeeds'}"
    )
    lattice = Torus.of(cell.identity).lattice
    draw_shot(shot.edges(lattice), L=lattice.L, T=lattice.T, title=title, path=args.out)
    print(f"{title}. Drawn in {args.out}")
    return 0
