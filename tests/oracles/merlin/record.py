"""Records the samples of merlin-sim that are stored beside this file. It takes about four minutes.

PYTHONPATH=tests/support python tests/oracles/merlin/record.py [NAME ...]
"""

import sys
import time
from pathlib import Path

import merlin_sim
import numpy as np
from circuit_text import without_lines
from merlin_samples import CASES

if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        text, shots = CASES[name]
        start = time.process_time()
        result = merlin_sim.CircuitSampler(without_lines(text, "I[correct]"), seed=1).sample(shots)
        outputs = np.hstack([result.detectors, result.observables]).astype(bool)
        np.savez_compressed(Path(__file__).with_name(f"{name}.npz"), np.packbits(outputs.T, axis=1))
        print(f"{name}: {shots} shots in {time.process_time() - start:.0f} s", flush=True)
