"""Speed of the circuit sampler and its decoders on the CCZ circuit, on one core, in one run.

A *skeleton* is one shot of Stim and PyMatching, sampling and decoding, on the same circuit without
its CCZ gates. Times are CPU time, the median of interleaved repeats, except for the latency.
Name parts on the command line to run only those.
"""

import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import merlin_sim
import numpy as np
import pymatching
import stim

from tqdlib.circuits import Circuit
from tqdlib.circuits.ccz import ccz_circuit
from tqdlib.sampling.circuits.shots import CircuitShots

P = 0.001
SCHEDULE = "reference"
REPEATS = 5
SEED = np.random.SeedSequence(1)
Task = tuple[Callable[[], object], int]  # Something to run, and how many shots that is.


def text(L: int, **options: bool) -> str:
    return ccz_circuit(L, P, schedule=SCHEDULE, **options)


def skeleton(L: int, shots: int) -> Task:
    # Stim has no DEPOLARIZE3. This gives each qubit the same noise, and costs Stim least.
    clifford = re.sub(r"DEPOLARIZE3\(.*\)", f"DEPOLARIZE1({P * 48 / 63})", text(L, skeleton=True))
    circuit = stim.Circuit(clifford)
    sampler = circuit.compile_detector_sampler(seed=1)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))

    def run() -> None:
        detectors, _ = sampler.sample(shots, separate_observables=True, bit_packed=True)
        matching.decode_batch(detectors, bit_packed_shots=True, bit_packed_predictions=True)

    return run, shots


def decoded(circuit: Circuit, z: str, shots: int) -> Task:
    return partial(
        CircuitShots(circuit, "jit-follow", z, engine="native").sample, SEED, shots
    ), shots


def raw(circuit: Circuit, shots: int) -> Task:
    return partial(circuit.compile_detector_sampler(seed=1).sample, shots), shots


def microseconds(tasks: dict[str, Task], repeats: int = REPEATS) -> dict[str, float]:
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(repeats):
        for name, (run, shots) in tasks.items():
            start = time.process_time()
            run()
            times[name].append((time.process_time() - start) / shots * 1e6)
    return {name: statistics.median(values) for name, values in times.items()}


def skeletons() -> None:
    print("| L | skeleton, us | `jit-follow+naive`, skeletons | `jit-follow+soft`, skeletons |")
    for L, shots in ((5, 8192), (7, 4096)):
        circuit = Circuit(text(L))
        tasks = {"naive": decoded(circuit, "naive", shots), "soft": decoded(circuit, "soft", 1024)}
        us = microseconds(tasks | {"skeleton": skeleton(L, shots)})
        unit = us["skeleton"]
        print(f"| {L} | {unit:.0f} | {us['naive'] / unit:.1f} | {us['soft'] / unit:.1f} |")


def merlin() -> None:
    print("| L | merlin-sim, us | tqdlib, us | ratio |")
    for L, shots in ((5, 3), (7, 1)):
        lines = re.sub(r"I\[correct\].*", "", text(L, flat=True))
        theirs = partial(merlin_sim.CircuitSampler(lines, seed=1).sample, shots), shots
        us = microseconds({"theirs": theirs, "ours": raw(Circuit(text(L)), 8192)}, repeats=1)
        print(
            f"| {L} | {us['theirs']:,.0f} | {us['ours']:.1f} | {us['theirs'] / us['ours']:,.0f} |"
        )


def corrected(shots: CircuitShots, count: int) -> Task:
    """The sampler's share of decoded shots, with the corrections worked out beforehand."""
    key, kernel = (1, 1), shots.kernel
    flux = kernel.flux(count, kernel.faults(key, 0, count))
    corrections = shots.corrections(shots.x_decoder.decode(flux))

    def run() -> None:
        faults = kernel.faults(key, 0, count)
        kernel.flux(count, faults)
        kernel.run(key, 0, count, faults.joined(corrections))

    return run, count


def scaling() -> None:
    """Nanoseconds a shot for each unit of volume, which is one target of an instruction."""
    circuits = {L: Circuit(text(L)) for L in (5, 7, 9, 11)}
    tasks = {}
    for L, circuit in circuits.items():
        shots, count = CircuitShots(circuit, engine="native"), 64 * (2_000_000 // circuit.volume)
        tasks[f"corrected {L}"] = corrected(shots, count)
        tasks[f"raw {L}"] = raw(circuit, count)
        tasks[f"whole {L}"] = partial(shots.sample, SEED, count), count
        tasks[f"skeleton {L}"] = skeleton(L, count)
    us = microseconds(tasks)
    print("| L | volume | sampler, corrected | uncorrected | `jit-follow+naive` | skeleton |")
    for L, circuit in circuits.items():
        each = (us[f"{name} {L}"] for name in ("corrected", "raw", "whole", "skeleton"))
        cells = " | ".join(f"{1000 * time / circuit.volume:.2f}" for time in each)
        print(f"| {L} | {circuit.volume:,} | {cells} |")


def compiling() -> None:
    """From the text to the first shot, and the peak memory of 256 shots, each in a new process."""
    program = f"""if True:
        import resource, sys, time, numpy
        from tqdlib.circuits import Circuit
        from tqdlib.circuits.ccz import ccz_circuit
        from tqdlib.sampling.circuits.shots import CircuitShots
        text = ccz_circuit(int(sys.argv[1]), {P}, schedule={SCHEDULE!r}, flat=True)
        start = time.process_time()
        shots = CircuitShots(Circuit(text), "jit-follow", sys.argv[2])
        seconds = time.process_time() - start
        shots.sample(numpy.random.SeedSequence(1), 256)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"| {{sys.argv[1]}} | +{{sys.argv[2]}} | {{seconds:.1f}} | {{peak:.0f}} |")
    """
    print("| L | decoder | compiling, s | memory, MB |", flush=True)
    for L in ("11", "15"):
        for z in ("naive", "soft"):
            subprocess.run([sys.executable, "-c", program, L, z], check=True)


def latency() -> None:
    """Wall-clock time in C++, from a slot's last detector to its lightened correction."""
    print("| L | slots | median, us | 99th percentile, us |")
    for L, count in ((7, 4096), (13, 1024)):
        shots = CircuitShots(Circuit(text(L)), "jit-follow", "naive", engine="native")
        flux = shots.kernel.flux(count, shots.kernel.faults((1, 1), 0, count))
        times = shots.x_decoder.follower.slot_times(flux) / 1000
        print(f"| {L} | {times.size:,} | {np.median(times):.1f} | {np.percentile(times, 99):.1f} |")


# A new process inherits the peak memory of this one, so `compiling` comes first.
PARTS = {part.__name__: part for part in (compiling, skeletons, merlin, scaling, latency)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}")
        PARTS[name]()
