"""What the decision to keep a state would gain from reading the noiseless verification.

    python benchmarks/factory_verification.py [--sweep headline] [--repeats 3]

It takes a cell of config/factory.yaml or factory-large.yaml, with and without its TICK[decide]. For
each it counts the failures at the end of the hold, and the earlier ones that flips find
(docs/rare.md). The rest of the rate needs whole replicas, and is left out.
"""

import argparse

import numpy as np
from factory_counts import cell_of, fresh_draws, kept_and_cost, mean_text

from tqdlib import Circuit
from tqdlib.sampling.circuits.counting import make_counter
from tqdlib.sampling.circuits.landscape import CircuitLandscape
from tqdlib.sampling.rare.flips import Flips
from tqdlib.sampling.rare.floor import WIDE, Floor
from tqdlib.sampling.rare.terrain import Terrain

ORDINARY, LATE, FLIPPED = 2048, 16_384, 16_384  # Shots in each repeat.


def terrain_of(cell, text):
    circuit, levels = Circuit(text), (cell.min_confidence, cell.give_up)
    counter = make_counter(circuit, cell.choice.name, cell.engine, None, *levels)
    return Terrain(CircuitLandscape(circuit, counter))


def measured(cell, terrain, unread, repeats):
    """The share kept, the cost, and the two rates with their standard errors."""
    draws, levels = fresh_draws(), np.array([cell.min_confidence])
    nearness = terrain.landscape.nearness
    floor = Floor(terrain, nearness, nearness.arcs_by_way_of(unread), WIDE)
    flips = Flips(terrain, terrain.flipper, floor)
    kept, cost = kept_and_cost(cell, terrain, levels[0], ORDINARY * repeats, draws)
    late = [floor.count(levels, LATE, draws)[0] / kept for _ in range(repeats)]
    early = [flips.count(levels, FLIPPED, draws).chances[0] / kept for _ in range(repeats)]
    return f"{100 * kept:.0f} %", f"{cost:,.0f}", mean_text(late), mean_text(early)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sweep", default="headline")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    cell = cell_of(args.sweep)
    text = cell.definition.text(cell)
    unread, read = (terrain_of(cell, t) for t in (text, text.replace("TICK[decide]", "TICK")))
    print("| the verification is | kept | qubit-rounds | failures at the end of the hold |", end="")
    print(" earlier failures that flips find |\n" + "| --- " * 5 + "|")
    for name, terrain in (("not read", unread), ("read", read)):
        row = measured(cell, terrain, unread.landscape.unread, args.repeats)
        print(f"| {name} | {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
