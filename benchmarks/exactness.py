"""A long version of the exactness test: native's weight against PyMatching's, in every round.

Usage: python benchmarks/exactness.py [SEEDS]
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import matching_oracles as oracles

if __name__ == "__main__":
    shots = rounds = 0
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 10):
        rng = np.random.default_rng([seed, 1])
        for L, count in [(3, 1500), (4, 600), (5, 300), (6, 100), (8, 30), (11, 8)]:
            for kind in oracles.WEIGHT_KINDS:
                graph = oracles.cubic(L, kind, rng)
                syndromes = oracles.random_syndromes(graph, 0.5 * rng.random(count) ** 3, rng)
                horizons = range(L * L, graph.num_vertices + 1, L * L)
                oracles.assert_exact_in_every_round(graph, syndromes, horizons)
                shots, rounds = shots + count, rounds + count * len(horizons)
    print(f"Exact in all {rounds} rounds of {shots} shots.")
