"""The failures at the end of the hold of `ccz-factory`, for several sizes of the grown codes.

    python benchmarks/factory_floor.py [--sweep headline] [--D 17 21] [--hold 10] [--repeats 12]

It takes a cell of config/factory.yaml or factory-large.yaml, and counts late failures directly
(docs/rare.md). Beside the count stands what every shot's confidence allows for them. A floor caps
the confidence, so the cell's level is lowered to 3 dB under that cap where it is higher.
"""

import argparse
import itertools

import numpy as np
from factory_counts import cell_of, fresh_draws, kept_and_cost, mean_text

from tqdlib import Cell
from tqdlib.analysis.rounding import scientific
from tqdlib.circuits.ccz.factory import Shape
from tqdlib.sampling.rare.floor import WIDE, Floor
from tqdlib.sampling.rare.terrain import Terrain

ORDINARY, LATE = 256, 8192  # Shots in each repeat.
HOLD = Shape.of(2).hold


def measured(cell, repeats):
    """The level, the cost, the counted rate with its standard error, and the promised one."""
    terrain, draws = Terrain(cell.definition.landscape(cell)), fresh_draws()
    level = min(cell.min_confidence, int(-10 * np.log10(2 * terrain.landscape.floor)))
    kept, cost = kept_and_cost(cell, terrain, level, ORDINARY * repeats, draws)
    floor, levels = Floor.of(terrain, WIDE), np.array([level])
    rates = [floor.count(levels, LATE, draws)[0] / kept for _ in range(repeats)]
    return (
        str(level),
        f"{round(cost, -3):,.0f}",
        mean_text(rates),
        scientific(terrain.landscape.floor),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sweep", default="headline")
    parser.add_argument("--D", type=int, nargs="+", default=[17, 21])
    parser.add_argument("--hold", type=int, nargs="+")
    parser.add_argument("--repeats", type=int, default=12)
    args = parser.parse_args()
    cell = cell_of(args.sweep)
    print("| L | D | hold | dB | qubit-rounds | counted | promised |\n" + "| --- " * 7 + "|")
    for D, hold in itertools.product(args.D, args.hold or [cell.arguments.get("hold", HOLD)]):
        row = measured(Cell(**cell.arguments | {"D": D, "hold": hold}), args.repeats)
        print(f"| {cell.L} | {D} | {hold} | {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
