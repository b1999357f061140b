"""The failures at the end of the hold of `ccz-factory`, for several distances D of the grown codes.

    python benchmarks/factory_floor.py [--sweep headline] [--D 17 21] [--repeats 12]

It takes a cell of config/factory.yaml, and counts late failures directly (docs/rare.md). The count
misses some, so it is a lower bound. Beside it stands what every shot's confidence allows for them.
"""

import argparse

import numpy as np
from factory_counts import cell_of, fresh_draws, kept_and_cost, mean_text

from tqdlib import Cell
from tqdlib.analysis.rounding import scientific
from tqdlib.sampling.rare.floor import WIDE, Floor
from tqdlib.sampling.rare.terrain import Terrain

ORDINARY, LATE = 256, 8192  # Shots in each repeat.


def measured(cell, repeats):
    """The cost, the counted rate with its standard error, and the promised one."""
    terrain, draws = Terrain(cell.definition.landscape(cell)), fresh_draws()
    kept, cost = kept_and_cost(cell, terrain, ORDINARY * repeats, draws)
    floor, levels = Floor.of(terrain, WIDE), np.array([cell.min_confidence])
    rates = [floor.count(levels, LATE, draws)[0] / kept for _ in range(repeats)]
    return f"{round(cost, -3):,.0f}", mean_text(rates), scientific(terrain.landscape.floor)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sweep", default="headline")
    parser.add_argument("--D", type=int, nargs="+", default=[17, 21])
    parser.add_argument("--repeats", type=int, default=12)
    args = parser.parse_args()
    cell = cell_of(args.sweep)
    print("| L | D | qubit-rounds | counted | promised |\n" + "| --- " * 5 + "|")
    for D in args.D:
        row = measured(Cell(**cell.arguments | {"D": D}), args.repeats)
        print(f"| {cell.L} | {D} | {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
