"""How often the threshold's error bars cover a known truth, and how often one is invented.

Run from the repository's root: python benchmarks/fit_coverage.py [TRIALS]
"""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from tqdlib.analysis.estimate import estimate_threshold
from tqdlib.analysis.families import split_families

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from synthetic_curves import THRESHOLD, synthetic_stats

LARGE = {"sizes": (13, 15, 17, 19, 21, 25), "rates": np.arange(0.02, 0.04, 0.0005), "shots": 10**5}
CASES = {
    "3 sizes, 7 rates, 1,000 shots": {"shots": 1000},
    "3 sizes, 7 rates, 5,000 shots": {},
    "the same, saturating at 1": {"ceiling": 1.0, "offset": 0.2, "nu": 1.4},
    "2 sizes, 7 rates, 10,000 shots": {"sizes": (9, 13), "shots": 10**4},
    "4 sizes, 4 coarse rates, 100,000 shots": {
        "sizes": (5, 9, 13, 17),
        "rates": (0.02, 0.026, 0.032, 0.038),
        "shots": 10**5,
    },
    "6 sizes, 40 rates, 100,000 shots": LARGE,
    "the same, scaling in log p": {**LARGE, "logarithmic": True},
    "3 sizes, 5,000 shots, steps shifted by 2/L^2": {"drift": 2},
    "no crossing: below threshold": {"rates": np.linspace(0.01, 0.024, 7), "shots": 1000},
    "no crossing: into saturation": {"rates": np.linspace(0.034, 0.08, 7), "shots": 1000},
    "no crossing: saturated": {"rates": np.linspace(0.06, 0.12, 7), "shots": 1000},
}


def main(trials):
    print("| data | thresholds | within 1 error | within 2 | ms a fit | statuses |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, case in CASES.items():
        families = [split_families(synthetic_stats(seed, **case))[0] for seed in range(trials)]
        start = time.process_time()
        fits = [estimate_threshold(family.curves) for family in families]
        cost = 1000 * (time.process_time() - start) / trials
        pulls = np.array([abs(fit.threshold - THRESHOLD) / fit.threshold_error for fit in fits])
        pulls = pulls[np.isfinite(pulls)]
        cover = " | ".join(f"{np.mean(pulls <= n):.0%}" if len(pulls) else "" for n in (1, 2))
        statuses = ", ".join(f"{s} {n}" for s, n in Counter(f.status for f in fits).most_common())
        print(f"| {name} | {len(pulls)} | {cover} | {cost:.0f} | {statuses} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
