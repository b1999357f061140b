"""The paper's `global+naive` points beside ours on `pymatching` and a plain implementation's."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from known_rates import deviation, paper_rates, plain_rate, sigmas

POINTS = [(9, 0.018), (9, 0.022), (9, 0.025), (9, 0.028), (11, 0.025), (13, 0.025)]
SHOTS = 20_000

if __name__ == "__main__":
    print("| L | p | the paper | tqdlib | plain | z, the paper | z, plain |")
    for row in paper_rates().query("decoder == 'global+naive'").itertuples():
        if (row.L, row.p) in POINTS:
            ours, above_paper = deviation(row, shots=SHOTS)
            plain = plain_rate(row, shots=SHOTS)
            print(
                f"| {row.L} | {100 * row.p:.1f} % | {row.p_log:.3f} | {ours:.3f} | {plain:.3f} "
                f"| {above_paper:+.1f} | {sigmas(ours, SHOTS, plain, SHOTS):+.1f} |",
                flush=True,
            )
