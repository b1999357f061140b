"""Search the shape of `ccz-factory` for the cheapest state of some infidelity.

    python benchmarks/factory_search.py --target 1e-9 L=7 rounds=9 [--steps 3] [--shots 500]
    python benchmarks/factory_search.py --target 1e-9 --assumptions results/factory/assumptions.csv

From the given cell, it tries each size one larger and one smaller, and moves to the best. With
--steps 0 it judges only that cell. With --assumptions it changes one assumption at a time, and
searches only L, with L + 1 rounds. It writes what it finds to that table, or prints it. With
reads_verification=1, the last decision reads the noiseless round too.

A shape is judged by what the confidences of its shots promise, which is no measurement: run the
cell that it finds with `method: splitting`. Its seed is one that no shipped result uses.
"""

import argparse
import itertools
import math
import sys
from typing import NamedTuple

import numpy as np
import pandas as pd

from tqdlib import Cell, InputError
from tqdlib.circuits.ccz.factory import Shape
from tqdlib.decoding.names import DecoderName
from tqdlib.sampling.circuits.shots import CircuitShots

SEED = np.random.SeedSequence(2026)
LEAST_KEPT = 0.15
SIZES = list(vars(Shape.of(2)))
# By the sweep of config/factory.yaml that counts failures under the same assumption.
ASSUMPTIONS = {
    "small": {},
    "small_quiet": {"p": 0.0005},
    "small_noisy_ccz": {"ccz_noise": 3},
    "small_late": {"decoder": "jit-follow-late1+soft"},
    "small_wait": {"wait": 7},
    "small_si1000": {"noise": "si1000"},
    "small_cx": {"gates": "cx"},
}


class Choice(NamedTuple):
    miss: float  # The logarithm of the factor by which the promise misses the target.
    cost: float
    promise: float
    kept: float
    give_up: int
    min_confidence: int


def levels(cell, count, reads_verification):
    """Each shot's confidence before it grows and at the end, and the floor of the hold's end."""
    name = DecoderName.parse(cell.decoder)
    # Giving up at 1 dB hardly discards a shot, and makes the decoder take both decisions.
    shots = CircuitShots(cell.definition.circuit(cell), name.x, name.z, delay=name.delay, give_up=1)
    floor = shots.decisions["decide"].floor
    if reads_verification:
        floor = 0
        del shots.decisions["decide"]
    batches = list(shots.batches(SEED, count))
    early = [shots.decisions["give_up"](b.history.detectors, b.charge) for b in batches]
    return np.concatenate(early), np.concatenate([b.outcomes.confidence for b in batches]), floor


def judged(given, target, count):
    """The cheapest two levels at which the promise meets the target, or else comes nearest."""
    settings = {"p": 0.001, "decoder": "jit-follow+soft"} | given
    reads_verification = bool(int(settings.pop("reads_verification", 0)))
    cell = Cell(experiment="ccz-factory", **settings)
    early, last, floor = levels(cell, count, reads_verification)
    choices = []
    for give_up, least in itertools.combinations_with_replacement(range(0, 150, 2), 2):
        if (kept := (early >= give_up) & (last >= least)).mean() >= LEAST_KEPT:
            # Levels are rounded down. The term 1 / sum allows for a worse shot that was not drawn.
            promise = np.mean(10 ** (-(last[kept] + 0.5) / 10)) + 10 ** (-least / 10) / kept.sum()
            attempt = cell.definition.costs(cell, (early < give_up).mean())["qubit_rounds"]
            miss = max(math.log(promise / target), 0)
            choices.append(
                Choice(miss, attempt / kept.mean(), promise, kept.mean(), give_up, least)
            )
    best = min(choices)
    print(
        f"{given}: {best.promise:.1e} for {best.cost:,.0f} qubit-rounds, keeping {best.kept:.0%} "
        f"with give_up {best.give_up} and min_confidence {best.min_confidence}; "
        f"the end of the hold adds {floor:.0e}",
        flush=True,
    )
    return best


def search(given, args):
    score = judged(given, args.target, args.shots)
    for _ in range(args.steps):
        sizes = {key: int(value) for key, value in given.items() if key in SIZES}
        shape, start = vars(Shape.of(int(given["L"]), **sizes)), given
        for key, change in itertools.product(args.sizes, (1, -1)):
            try:
                other = judged(tried := start | {key: shape[key] + change}, args.target, args.shots)
            except InputError:
                continue
            if other < score:
                score, given = other, tried
        if given is start:
            break
    print("best:", given)


def best_size(given, args):
    """It stops where a larger L costs more, or is still 10,000 times off the target at L = 9."""
    found = []
    for L in range(5, 13):
        found.append((judged(given | {"L": L, "rounds": L + 1}, args.target, args.shots), L))
        best, best_L = min(found)
        if (best_L < L and not best.miss) or (L >= 9 and best.miss > math.log(1e4)):
            break
    return min(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cell", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--target", type=float, default=1e-9)
    parser.add_argument("--steps", type=int, default=3)
    parser.add_argument("--shots", type=int, default=500)
    parser.add_argument("--sizes", nargs="+", default=[key for key in SIZES if key != "hold"])
    parser.add_argument("--assumptions", nargs="?", const=sys.stdout, metavar="TABLE")
    args = parser.parse_args()
    if not args.assumptions:
        search({"L": 7} | dict(entry.split("=") for entry in args.cell), args)
        return
    rows = []
    for sweep, given in ASSUMPTIONS.items():
        best, L = best_size(given, args)
        rows.append({"sweep": sweep, "target": args.target, "L": L} | best._asdict())
    pd.DataFrame(rows).drop(columns="miss").to_csv(
        args.assumptions, index=False, float_format="%.4g"
    )


if __name__ == "__main__":
    main()
