"""How much the linking charge changes failure rates, and what it costs.

Runs the protocols `stated` and `exact` on the same noise and prints a Markdown table:

    python benchmarks/linking.py --L 13 --p 0.02 --decoder jit+clgr --shots 10000

The counts from `linked` on are of shots whose X step succeeded: with c0 != 0, with a cluster of M
round the torus, with either effect of `wrapping_effects`, and with flux in the last layer.
"""

import argparse
import math
import time
from collections import Counter
from itertools import product

import numpy as np

from tqdlib.model.gauge_variance import gauge_variance
from tqdlib.model.linking import linking_charge, wrapping_effects
from tqdlib.model.winding import lift
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.memory.algorithm1 import TorusSampler

BATCH_EDGES = 1 << 20  # As in the sampler.
PROTOCOLS = "stated", "exact"


class WatchedExperiment(TorusSampler):
    def x_step(self, noise, shots):
        self.latest = super().x_step(noise, shots)
        return self.latest


def count_wrapping_shots(lattice, flux):
    form, L = gauge_variance(lattice, flux), lattice.L
    pairs, repeats = np.unique(form.first * form.vertex.size + form.second, return_counts=True)
    first, second = np.divmod(pairs[repeats % 2 == 1], form.vertex.size)
    dx, dy = ((v[second] - v[first] + 1) % L - 1 for v in (form.vertex, form.vertex // L))
    winds = lift(form.vertex.size, first, second, dx + (dy << 32))[2]
    return np.unique(form.shot[winds]).size


def compare(cells, *, shots, seed):
    experiments = [WatchedExperiment(cell) for cell in cells]
    noises = [experiment.noise(seed=seed, index=0) for experiment in experiments]
    lattice = experiments[0].lattice
    batch = max(BATCH_EDGES // (3 * lattice.num_edges), 1)
    totals = Counter()
    for done in range(0, shots, batch):
        failed = []
        for protocol, experiment, noise in zip(PROTOCOLS, experiments, noises, strict=True):
            started = time.process_time()
            failed.append(experiment.run(noise, min(batch, shots - done))[0])
            totals[f"{protocol} seconds"] += time.process_time() - started
            totals[protocol] += failed[-1].sum()
        totals["differ"] += (failed[0] != failed[1]).sum()
        x_step = experiments[0].latest
        flux = x_step.flux[~x_step.failed.any(axis=1)]
        effects = wrapping_effects(lattice, flux)
        totals["linked"] += linking_charge(lattice, flux).any(axis=(1, 2, 3, 4, 5)).sum()
        totals["wraps"] += count_wrapping_shots(lattice, flux)
        totals["measures"] += effects.measures.sum()
        totals["CZ"] += effects.entangles.sum()
        totals["last layer"] += flux[:, :, -1].any(axis=(1, 2, 3, 4)).sum()
    return totals


def row(cell, totals, shots):
    change = totals["exact"] - totals["stated"]
    error = math.sqrt(totals["differ"] - change**2 / shots)
    return {
        "decoder": f"`{cell.decoder}`",
        "L": cell.L,
        "p": f"{100 * cell.p_x:g} %",
        "shots": shots,
        "`stated` fails": totals["stated"],
        "`exact` - `stated`": f"{change:+d} ± {error:.0f}",
        **{key: totals[key] for key in ("linked", "wraps", "measures", "CZ", "last layer")},
        "ms, `stated`": f"{1000 * totals['stated seconds'] / shots:.2f}",
        "cost ratio": f"{totals['exact seconds'] / totals['stated seconds']:.2f}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--L", type=int, nargs="+", default=[13])
    parser.add_argument("--p", type=float, nargs="+", default=[0.02])
    parser.add_argument("--decoder", nargs="+", default=["jit+clgr", "jit-follow+clgr"])
    parser.add_argument("--shots", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engine", default="native")
    args = parser.parse_args()
    for index, (L, p, decoder) in enumerate(product(args.L, args.p, args.decoder)):
        cells = [
            Cell(L=L, p_x=p, decoder=decoder, protocol=protocol, engine=args.engine)
            for protocol in PROTOCOLS
        ]
        values = row(cells[0], compare(cells, shots=args.shots, seed=args.seed), args.shots)
        if index == 0:
            print("|", " | ".join(values), "|\n|" + " --- |" * len(values))
        print("|", " | ".join(map(str, values.values())), "|", flush=True)


if __name__ == "__main__":
    main()
