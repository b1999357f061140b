"""The engine `pymatching` against the paper's curves and an independent implementation."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from known_rates import deviation, paper_rates, reference_rates

# Decoder: sizes, rates and our shots for each point.
POINTS = {
    "global": ([13, 19], [0.025, 0.029, 0.032], 4000),
    "jit": ([13, 15], [0.02, 0.025, 0.028], 1000),
    "jit+naive": ([11], [0.014, 0.016, 0.018, 0.02], 2000),
    "jit+clgr": ([9], [0.016, 0.019, 0.022, 0.024], 1000),
    "global+naive": ([9, 13], [0.022, 0.025, 0.028], 4000),
}

if __name__ == "__main__":
    checks = [
        ("paper", row, shots)
        for decoder, (sizes, rates, shots) in POINTS.items()
        for row in paper_rates().itertuples()
        if row.decoder == decoder and row.L in sizes and row.p in rates
    ]
    checks += [("reference", row, row.shots // 4) for row in reference_rates().itertuples()]
    deviations = []
    for source, row, shots in checks:
        ours, sigmas = deviation(row, shots=shots)
        deviations.append(sigmas)
        print(
            f"{source:<10}{row.protocol:<10}{row.decoder:<16}L = {row.L:<3}p = {row.p_x:<6}"
            f"theirs {row.p_log:<10.4g}ours {ours:<10.4g}{sigmas:+.1f} sigma",
            flush=True,
        )
    worst = max(map(abs, deviations))
    mean_square = sum(sigmas**2 for sigmas in deviations) / len(deviations)
    print(f"{len(deviations)} rates: worst {worst:.1f} sigma, chi2 per rate {mean_square:.2f}")
