"""How often a threshold's error bar covers a known truth, and how steady and how wide it is.

Run from the repository's root: python benchmarks/fit_coverage.py [STUDY...] [--trials N]
"""

import argparse
import itertools
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from tqdlib.analysis.estimate import estimate_threshold

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))
from synthetic_curves import (  # noqa: E402
    THRESHOLD,
    curves_of,
    saturating_crossing,
    saturating_stats,
    synthetic_stats,
)

FINE = np.arange(0.024, 0.0335, 0.001)
LARGE = {"sizes": (13, 15, 17, 19, 21, 25), "rates": np.arange(0.02, 0.04, 0.0005), "shots": 10**5}
UNSHIFTED = {
    "2 sizes, 10,000 shots": {"sizes": (9, 13), "shots": 10**4},
    "3 sizes, 1,000 shots": {"shots": 1000},
    "3 sizes, 5,000 shots, saturating at 1": {"ceiling": 1.0, "offset": 0.2, "nu": 1.4},
    "L = 7 to 13, 5,000 shots": {"sizes": (7, 9, 11, 13)},
    "L = 9 to 25, 20,000 shots": {"sizes": (9, 13, 17, 21, 25), "rates": FINE, "shots": 20_000},
    "L = 13 to 25, 100,000 shots, scaling in log p": {**LARGE, "logarithmic": True},
}
NO_CROSSING = [np.linspace(*ends, 7) for ends in ((0.01, 0.024), (0.034, 0.08), (0.06, 0.12))]
DESIGNS = [
    {"sizes": (7, 9, 11, 13)},
    {"sizes": (5, 9, 13, 17), "shots": 20_000},
    {"sizes": (9, 13, 17, 21, 25), "rates": FINE, "shots": 10**5},
]
GRIDS = {
    "1, 2, 5, 10": (0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1),
    "two a decade": np.geomspace(1e-4, 0.1, 7),
    "seven a decade": np.geomspace(1e-3, 0.05, 12),
}


def fitted(tables):
    return [estimate_threshold(curves_of(table)) for table in tables]


def pulls(fits, truths=THRESHOLD):
    """Each threshold's distance from the truth, in its errors."""
    found = np.array([(fit.threshold, fit.threshold_error) for fit in fits])
    distances = np.abs(found[:, 0] - truths) / found[:, 1]
    return distances[np.isfinite(distances)]


def within(distances, errors):
    return f"{np.mean(distances <= errors):.0%}"


def steadiness(fits):
    """The 90th percentile of the error over its 10th."""
    high, low = np.nanpercentile([fit.threshold_error for fit in fits], [90, 10])
    return high / low


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def unshifted(trials):
    row("data", "within 1 error", "within 2", "error / statistical", "90th / 10th", "ms", "ok")
    for name, case in UNSHIFTED.items():
        start = time.process_time()
        fits = fitted(synthetic_stats(seed, **case) for seed in range(trials))
        cost = 1000 * (time.process_time() - start) / trials
        width = np.nanmedian([fit.threshold_error / fit.statistical_error for fit in fits])
        cover = (within(pulls(fits), errors) for errors in (1, 2))
        ok = sum(fit.status == "ok" for fit in fits)
        row(name, *cover, f"{width:.1f}", f"{steadiness(fits):.1f}", f"{cost:.0f}", ok)
    grids = itertools.product(range(trials), NO_CROSSING)
    fits = fitted(synthetic_stats(seed, rates=rates, shots=1000) for seed, rates in grids)
    print(f"Of {len(fits)} tables without a crossing, {len(pulls(fits))} got a threshold.")


def shifted(trials):
    """The step of L = 9 is shifted by 0.5 to 8 % of the threshold, up or down."""
    row("shift falls as", "nu", "thresholds", "limit within 2 errors", "by size of shift")
    shares = (0.005, 0.01, 0.02, 0.04, 0.08)
    for power, nu in ((1, 1.5), (1.5, 1), (2, 1), (3, 1)):
        by_share = []
        for share in shares:
            cases = itertools.cycle(itertools.product((1, -1), DESIGNS))
            shape = {"drift_power": power, "nu": nu}
            tables = (
                synthetic_stats(seed, drift=sign * share * 9**power, **shape, **design)
                for seed, (sign, design) in zip(range(2 * trials // 5), cases, strict=False)
            )
            by_share.append(pulls(fitted(tables)))
        every = np.concatenate(by_share)
        parts = ", ".join(within(part, 2) for part in by_share)
        row(f"L^-{power}", nu, len(every), within(every, 2), parts)
    # A factor sqrt(L) in the failure rate moves the crossings as 1/L: the slowest drift.
    case = {"sizes": (7, 9, 13, 17), "rates": np.linspace(0.005, 0.008, 9), "growth": 0.5}
    seeds = range(1000, 1000 + trials)  # The error was calibrated on lower ones.
    slow = pulls(fitted(saturating_stats(seed, **case) for seed in seeds), 0.007)
    row("crossings move as 1/L, by 10 % at L = 9", 1, len(slow), within(slow, 2), "")


def steady(trials):
    row("data", "90th / 10th percentile of the error")
    stats = pd.read_csv(ROOT / "results" / "decoders" / "stats.csv")
    counts = stats[stats["decoder"] == "jit-follow+soft"]
    rate, rng = counts["failures"] / counts["shots"], np.random.default_rng(0)
    redrawn = (counts.assign(failures=rng.binomial(counts["shots"], rate)) for _ in range(trials))
    row("the shipped jit-follow+soft, redrawn", f"{steadiness(fitted(redrawn)):.1f}")
    for sizes in ((7, 11, 15), (7, 9, 13, 17)):
        ratios = []
        for drift in (1, 2, 4, 8):
            case = {"sizes": sizes, "drift": drift, "shots": 20_000}
            ratios.append(
                steadiness(fitted(synthetic_stats(s, **case) for s in range(trials // 2)))
            )
        row(f"L = {sizes}, shifted by 1, 2, 4, 8 / L^2", ", ".join(f"{r:.1f}" for r in ratios))


def saturating(trials):
    row("rates", "thresholds", "within 2 errors", "pair crossings", "within 2 errors", "statuses")
    rng = np.random.default_rng(0)
    for name, rates in GRIDS.items():
        cases = [
            {
                "rates": rates,
                "sizes": [(3, 5, 7), (3, 5, 7, 9), (5, 9, 13, 17)][seed % 3],
                "threshold": rng.uniform(0.003, 0.009),
                "height": rng.choice([0.03, 0.1, 0.3]),
                "ceiling": rng.choice([0.5, 0.75]),
                "max_failures": rng.choice([300, 1000, 10_000]),
            }
            for seed in range(trials)
        ]
        fits = fitted(saturating_stats(seed, **case) for seed, case in enumerate(cases))
        found = pulls(fits, [case["threshold"] for case in cases])
        pairs = np.array(
            [
                abs(pair["p"] - saturating_crossing(*pair["sizes"], **case)) / pair["error"]
                for fit, case in zip(fits, cases, strict=True)
                for pair in fit.crossings
                if pair["p"]
            ]
        )
        statuses = ", ".join(f"{s} {n}" for s, n in Counter(f.status for f in fits).most_common())
        row(name, len(found), within(found, 2), len(pairs), within(pairs, 2), statuses)


STUDIES = {study.__name__: study for study in (unshifted, shifted, steady, saturating)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help=", ".join(STUDIES))
    parser.add_argument("--trials", type=int, default=100)
    arguments = parser.parse_args()
    for name in arguments.studies:
        print(f"\n{name}")
        STUDIES[name](arguments.trials)
