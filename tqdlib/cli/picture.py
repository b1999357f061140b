"""Draw the errors and corrections of one shot, and what they leave: by default, a failure."""

import argparse
from pathlib import Path

from tqdlib.cli.cell_arguments import add_cell_arguments, cell_and_seed
from tqdlib.cli.messages import note_fallback
from tqdlib.errors import InputError

_SUFFIXES = (".png", ".pdf", ".svg")
_UNTITLED = ("experiment", "decoder", "engine", "circuit_digest")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_cell_arguments(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--shot", metavar="N", help="draw this shot of `tqd sample`, counted from 0")
    which.add_argument(
        "--search", default="100000", metavar="N", help="shots to search (default: 100000)"
    )
    parser.add_argument(
        "--step",
        type=str.upper,
        choices=["X", "Z"],
        help="search for a failure of this step (default: X on the torus, and either in a circuit)",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("shot.png"), metavar="FILE", help="default: shot.png"
    )


def run(args: argparse.Namespace) -> int:
    from tqdlib import values
    from tqdlib.atomic import check_writable
    from tqdlib.figures.shot import draw_shot
    from tqdlib.sampling.picture import first_failure

    cell, seed = cell_and_seed(args)
    if args.out.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot draw into {args.out}. End its name in {', '.join(_SUFFIXES)}.")
    check_writable(args.out)
    note_fallback([args.engine.lower()])
    if args.step == "Z" and cell.choice.name.z is None:
        raise InputError(f"{cell.decoder!r} has no Z step. Add one, as in {cell.decoder}+soft.")
    if args.shot is None:
        step = args.step or cell.definition.pictured_step
        shots = cell.definition.replay(cell, seed=seed, first_shard=0, with_z=step != "X")
        shot = first_failure(shots, step=step, within=values.shot_count("--search", args.search))
    else:
        number = values.integer("--shot", args.shot, low=0, high=values.MAX_SHOTS)
        shard = cell.ladder.shards_for(number + 1) - 1
        shots = cell.definition.replay(cell, seed=seed, first_shard=shard, with_z=args.step != "X")
        shot = next(shot for shot in shots if shot.number == number)
    picture = shot.picture()
    shown = {key: value for key, value in vars(cell).items() if key not in _UNTITLED}
    title = ", ".join([cell.decoder, *(f"{key} = {value}" for key, value in shown.items())])
    title += f", seed {seed}, shot {shot.number}, {picture.verdict}"
    draw_shot(picture, title=title, path=args.out)
    print(f"{title}. Drawn in {args.out}")
    return 0
