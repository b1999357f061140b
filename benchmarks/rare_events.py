"""Check splitting and its error bars against direct sampling and exact counts.

    python benchmarks/rare_events.py [--scale 4] [--seed 2]

`covered` cuts the replicas into disjoint groups of 8, the fewest that a sweep accepts, and counts
the 95 % intervals that hold the reference. `resampled` does so for many groups drawn from them.
Each is shown only where the reference is sharp enough, and the replicas many enough, to mean much.
"""

import argparse
import itertools
import math
import time

import numpy as np

from tqdlib import Cell, Lattice, sample
from tqdlib.analysis.intervals import replica_interval
from tqdlib.sampling.rare.landscape import Landscape
from tqdlib.sampling.rare.replicas import mean_and_error, sample_replica

GROUP = 8
# Decoder, protocol, engine, L, p, replicas, and the reference's shots (None: an exact count).
CHECKS = [
    ("jit", "published", "native", 5, 0.003, 240, 30_000_000),
    ("jit-follow", "stated", "native", 5, 0.004, 120, 15_000_000),
    ("global", "published", "native", 7, 0.009, 64, 5_000_000),
    ("jit", "published", "native", 11, 0.009, 16, 1_000_000),
    ("jit", "published", "pymatching", 5, 0.004, 16, 1_000_000),
    ("global", "published", "native", 5, 1e-5, 80, None),
    ("jit", "published", "native", 7, 1e-5, 16, None),
    ("global", "published", "native", 9, 1e-5, 8, None),
]


def leading_term(cell):
    """The failure rate as p goes to 0 under `published`, from the errors on straight lines.

    For `global` at odd L, those are all of the lightest failures. For `jit` they are a lower bound,
    and at L = 7 the only ones that lightest_failure.py finds.
    """
    L, lattice = cell.L, Lattice.of_size(cell.L)
    if cell.decoder == "global":
        weight = (L + 1) // 2
        return 2 * L * lattice.T * math.comb(L, weight) * cell.p_x**weight
    edges = np.arange(lattice.num_edges).reshape(lattice.edge_shape)
    lines = np.concatenate([edges[..., 0], edges[..., 1].swapaxes(1, 2)]).reshape(-1, L)
    landscape = Landscape(cell)
    for weight in itertools.count(1):
        chosen = lines[:, list(itertools.combinations(range(L), weight))].reshape(-1, weight)
        errors = np.zeros((len(chosen), lattice.num_edges), bool)
        np.put_along_axis(errors, chosen, True, axis=1)
        if count := landscape.fails(errors).sum():
            return count * cell.p_x**weight


def covers(groups, reference):
    error = groups.std(axis=1, ddof=1) / GROUP**0.5
    low, high = replica_interval(groups.mean(axis=1), error, GROUP)
    return (low <= reference) & (reference <= high)


def check(cell, replicas, shots, seed):
    started = time.process_time()
    found = np.array([sample_replica(cell, seed=seed, index=i).p_log for i in range(replicas)])
    seconds = (time.process_time() - started) / replicas
    mean, error = mean_and_error(found.tolist())
    if shots is None:
        reference, its_error = leading_term(cell), 0.0
    else:
        failures = sample(cell, shots=shots, seed=seed).failures
        reference, its_error = failures / shots, failures**0.5 / shots
    spread, coverage = found.std(ddof=1), ""
    if its_error < spread / GROUP**0.5 / 3:
        covered = covers(found.reshape(-1, GROUP), reference)
        coverage = f", covered {covered.sum()} of {covered.size}"
        if replicas >= 10 * GROUP:
            groups = np.random.default_rng(seed).choice(found, (20_000, GROUP))
            coverage += f", resampled {covers(groups, reference).mean():.1%}"
    print(
        f"{cell.decoder}, {cell.protocol}, {cell.engine}, L = {cell.L}, p = {cell.p_x:g}\n"
        f"  splitting {mean:.4g} +- {error:.2g}, reference {reference:.4g} +- {its_error:.2g}, "
        f"z = {(mean - reference) / math.hypot(error, its_error):+.1f}\n"
        f"  {replicas} replicas of {seconds:.2f} CPU-s, spread {spread / mean:.0%}{coverage}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=int, default=1, help="multiplies replicas and shots")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    for decoder, protocol, engine, L, p, replicas, shots in CHECKS:
        cell = Cell(L=L, p_x=p, decoder=decoder, protocol=protocol, engine=engine)
        check(cell, args.scale * replicas, shots and args.scale * shots, args.seed)


if __name__ == "__main__":
    main()
