"""Speed of the circuit sampler and its decoders on the CCZ circuit, on one core, in one run.

A *skeleton* is one shot of Stim and PyMatching, sampling and decoding, on the same circuit without
its CCZ gates. Times are CPU time, the median of interleaved repeats, except for the latency.
"""

import argparse
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import repeat

import merlin_sim
import numpy as np
import pymatching
import stim

from tqdlib.circuits import Circuit
from tqdlib.circuits.ccz import SCHEDULES, ccz_circuit
from tqdlib.circuits.kernel import BLOCK, Flips
from tqdlib.circuits.reference import ReferenceKernel
from tqdlib.sampling.circuits.shots import CircuitShots

P = 0.001
REPEATS = 5
SEED, KEY = np.random.SeedSequence(1), (1, 1)
Task = tuple[Callable[[], object], int]  # Something to run, and how many shots that is.


def ccz(L: int, schedule: str) -> Circuit:
    return Circuit(ccz_circuit(L, P, schedule=schedule))


def skeleton(L: int, schedule: str, shots: int) -> Task:
    # Stim has no DEPOLARIZE3. This gives each qubit the same noise, and costs Stim least.
    text = ccz_circuit(L, P, schedule=schedule, skeleton=True)
    clifford = re.sub(r"DEPOLARIZE3\(.*\)", f"DEPOLARIZE1({P * 48 / 63})", text)
    circuit = stim.Circuit(clifford)
    sampler = circuit.compile_detector_sampler(seed=1)
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))

    def run() -> None:
        detectors, _ = sampler.sample(shots, separate_observables=True, bit_packed=True)
        matching.decode_batch(detectors, bit_packed_shots=True, bit_packed_predictions=True)

    return run, shots


def decoded(circuit: Circuit, z: str, shots: int) -> Task:
    """Each repeat has new shots, since the matcher remembers the gaps of old ones."""
    sampler = CircuitShots(circuit, "jit-follow", z, engine="native")
    return lambda: sampler.sample(SEED.spawn(1)[0], shots), shots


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


def skeletons(schedule: str) -> None:
    print("| L | skeleton, us | `jit-follow+naive`, skeletons | `jit-follow+soft`, skeletons |")
    for L, shots in ((5, 8192), (7, 4096)):
        circuit = ccz(L, schedule)
        tasks = {"naive": decoded(circuit, "naive", shots), "soft": decoded(circuit, "soft", 1024)}
        us = microseconds(tasks | {"skeleton": skeleton(L, schedule, shots)})
        unit = us["skeleton"]
        print(f"| {L} | {unit:.0f} | {us['naive'] / unit:.1f} | {us['soft'] / unit:.1f} |")


def merlin(schedule: str) -> None:
    print("| L | merlin-sim, us | tqdlib, us | ratio |")
    for L, shots in ((5, 3), (7, 1)):
        lines = re.sub(r"I\[correct\].*", "", ccz_circuit(L, P, schedule=schedule, flat=True))
        theirs = partial(merlin_sim.CircuitSampler(lines, seed=1).sample, shots), shots
        us = microseconds({"theirs": theirs, "ours": raw(ccz(L, schedule), 8192)}, repeats=1)
        print(
            f"| {L} | {us['theirs']:,.0f} | {us['ours']:.1f} | {us['theirs'] / us['ours']:,.0f} |"
        )


def faults_and_corrections(shots: CircuitShots, count: int) -> tuple[Flips, Flips]:
    faults = shots.kernel.faults(KEY, 0, count)
    return faults, shots.corrections(shots.x_decoder.decode(shots.kernel.flux(count, faults)))


def corrected(shots: CircuitShots, count: int) -> Task:
    """The sampler's share of decoded shots, with the corrections worked out beforehand."""
    kernel, (_, corrections) = shots.kernel, faults_and_corrections(shots, count)

    def run() -> None:
        faults = kernel.faults(KEY, 0, count)
        kernel.flux(count, faults)
        kernel.run(KEY, 0, count, faults.joined(corrections))

    return run, count


def couplings(circuit: Circuit, flips: Flips) -> float:
    """The mean number of edges of the paper's M in one block of shots."""
    block = zip(flips.site.tolist(), flips.shot.tolist(), flips.pauli.tolist(), strict=True)
    *_, forms = ReferenceKernel(circuit.compiled).run_block(repeat(0), list(block))
    return sum(shots.bit_count() for i, j, shots in forms.products() if i != j) / BLOCK


def scaling(schedule: str) -> None:
    """Nanoseconds a shot for each unit of volume, which is one target of an instruction."""
    circuits = {L: ccz(L, schedule) for L in (5, 7, 9, 11)}
    tasks, edges = {}, {}
    for L, circuit in circuits.items():
        shots, count = CircuitShots(circuit, engine="native"), 64 * (2_000_000 // circuit.volume)
        tasks[f"corrected {L}"] = corrected(shots, count)
        tasks[f"raw {L}"] = raw(circuit, count)
        tasks[f"whole {L}"] = partial(shots.sample, SEED, count), count
        tasks[f"skeleton {L}"] = skeleton(L, schedule, count)
        faults, corrections = faults_and_corrections(shots, BLOCK)
        edges[L] = [couplings(circuit, flips) for flips in (faults.joined(corrections), faults)]
    us = microseconds(tasks, repeats=3 * REPEATS)
    print(
        "| L | volume | sampler, corrected | uncorrected | `jit-follow+naive` | skeleton "
        "| edges of M for 1,000 targets, corrected | uncorrected |"
    )
    for L, circuit in circuits.items():
        each = [us[f"{name} {L}"] for name in ("corrected", "raw", "whole", "skeleton")] + edges[L]
        cells = " | ".join(f"{1000 * figure / circuit.volume:.2f}" for figure in each)
        print(f"| {L} | {circuit.volume:,} | {cells} |")


def compiling(schedule: str) -> None:
    """From the text to the first shot, and the peak memory of 256 shots, each in a new process."""
    program = f"""if True:
        import resource, sys, time, numpy
        from tqdlib.circuits import Circuit
        from tqdlib.circuits.ccz import ccz_circuit
        from tqdlib.sampling.circuits.shots import CircuitShots
        text = ccz_circuit(int(sys.argv[1]), {P}, schedule={schedule!r}, flat=True)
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


def latency(schedule: str) -> None:
    """Wall-clock time in C++, from a slot's last detector to its lightened correction."""
    print("| L | slots | median, us | 99th percentile, us |")
    for L, count in ((7, 4096), (13, 1024)):
        shots = CircuitShots(ccz(L, schedule), "jit-follow", "naive", engine="native")
        flux = shots.kernel.flux(count, shots.kernel.faults(KEY, 0, count))
        times = shots.x_decoder.follower.slot_times(flux) / 1000
        print(f"| {L} | {times.size:,} | {np.median(times):.1f} | {np.percentile(times, 99):.1f} |")


# A new process inherits the peak memory of this one, so `compiling` comes first.
PARTS = {part.__name__: part for part in (compiling, skeletons, merlin, scaling, latency)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--schedules", nargs="+", choices=SCHEDULES, default=SCHEDULES)
    asked = parser.parse_args()
    for name in asked.parts:
        for schedule in asked.schedules:
            print(f"\n{name}, {schedule}", flush=True)
            PARTS[name](schedule)
