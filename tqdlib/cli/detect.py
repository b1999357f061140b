"""Sample a circuit without corrections, and print a line of 0 and 1 for each shot.

A line holds the detectors, then the observables. A 1 is one that differs from its noiseless value.
"""

import argparse
import sys
from pathlib import Path

from tqdlib.errors import InputError

_BYTES_AT_ONCE = 4_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a circuit in Stim's format")
    parser.add_argument("--shots", required=True, metavar="N", help="the number of lines")
    parser.add_argument("--seed", metavar="S", help="fixes the shots (default: new ones each time)")


def run(args: argparse.Namespace) -> int:
    import numpy as np

    from tqdlib import values
    from tqdlib.circuits import Circuit
    from tqdlib.circuits.kernel import BLOCK

    shots = values.shot_count("--shots", args.shots)
    seed = None if args.seed is None else values.seed_number("--seed", args.seed)
    circuit = Circuit.from_file(args.file)
    sampler = circuit.compile_detector_sampler(seed=seed)
    width = circuit.num_detectors + circuit.num_observables
    if not width:
        raise InputError(f"{args.file} has no DETECTOR and no OBSERVABLE_INCLUDE. Add one.")
    batch = BLOCK * (_BYTES_AT_ONCE // (BLOCK * width) + 1)
    for done in range(0, shots, batch):
        bits = sampler.sample(min(batch, shots - done), append_observables=True)
        lines = np.full((len(bits), width + 1), ord("\n"), np.uint8)
        np.add(bits, np.uint8(ord("0")), out=lines[:, :-1])
        sys.stdout.write(lines.tobytes().decode("ascii"))
    return 0
