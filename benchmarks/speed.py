"""Speed of the engine `native` as ratios to plain PyMatching calls, on one core, in one run.

tqdlib's times are whole shots: noise, decoding and failure test. The baselines are charged for
decoding alone. All are CPU time, the median of interleaved repeats.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
import plain

from tqdlib import Cell, JitDecoder, Lattice
from tqdlib.model.noise import EdgeNoise
from tqdlib.sampling.sampler import sample, sample_shard
from tqdlib.sampling.shards import shard_shots

REPEATS = 7
Task = tuple[Callable[[], object], int]  # Something to run, and how many shots that is.


def syndromes(lattice: Lattice, p: float, shots: int) -> np.ndarray:
    noise = EdgeNoise(lattice, p=p, layers=lattice.T, seed=np.random.SeedSequence(1))
    return lattice.boundary(noise.draw(shots))


def baseline(kind: str, L: int, p: float, shots: int) -> Task:
    lattice = Lattice.of_size(L)
    rows = syndromes(lattice, p, shots).reshape(shots, -1).view(np.uint8)
    checks = plain.check_matrix(L, lattice.T, open_future=False)
    if kind == "decode_batch":
        batched = plain.matching(checks, faults_matrix=plain.winding_observables(L, lattice.T))
        return lambda: batched.decode_batch(rows), shots
    decoder = plain.PlainJit(L, lattice.T) if kind == "plain jit" else plain.matching(checks)
    return lambda: [decoder.decode(row) for row in rows], shots


def ours(decoder: str, L: int, p: float, shard: int, protocol: str = "published") -> Task:
    cell = Cell(L=L, p_x=p, decoder=decoder, protocol=protocol, engine="native")
    sample(cell, shots=1)
    return lambda: sample_shard(cell, seed=1, index=shard), shard_shots(L, shard)


def compare(title: str, tasks: dict[str, Task], ratios: list[tuple[str, str]]) -> None:
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(1 + REPEATS):
        for name, (run, shots) in tasks.items():
            started = time.process_time()
            run()
            times[name].append((time.process_time() - started) / shots)
    print(title)
    for name, values in times.items():
        print(f"  {name:<36}{statistics.median(values[1:]) * 1e3:10.4f} ms a shot")
    for top, bottom in ratios:
        ratio = statistics.median(np.divide(times[top], times[bottom])[1:])
        print(f"  {top + ' / ' + bottom:<36}{ratio:10.2f}", flush=True)


def shot_costs() -> None:
    for L, shots, shard in [(13, 100, 10), (25, 8, 0)]:
        tasks = {
            "plain jit": baseline("plain jit", L, 0.025, shots),
            "one decode": baseline("one decode", L, 0.025, 5 * shots),
            "decode_batch": baseline("decode_batch", L, 0.025, 10 * shots),
            "jit": ours("jit", L, 0.025, shard),
            "global": ours("global", L, 0.025, shard),
            "jit, stated": ours("jit", L, 0.025, shard, "stated"),
            "jit-follow, stated": ours("jit-follow", L, 0.025, shard, "stated"),
        }
        ratios = [
            ("plain jit", "jit"),
            ("jit", "one decode"),
            ("global", "decode_batch"),
            ("jit-follow, stated", "jit, stated"),
        ]
        compare(f"L = {L}, p = 2.5 %", tasks, ratios)
    tasks = {
        "one decode": baseline("one decode", 13, 0.02, 1000),
        "jit+clgr": ours("jit+clgr", 13, 0.02, 0),
    }
    compare("L = 13, p = 2 %", tasks, [("jit+clgr", "one decode")])
    tasks = {z: ours(f"jit-follow{z}", 13, 0.022, 0, "stated") for z in ("+clgr", "+soft")}
    compare("jit-follow, stated, L = 13, p = 2.2 %", tasks, [("+soft", "+clgr")])
    tasks = {"plain jit": baseline("plain jit", 7, 0.0025, 2000), "jit": ours("jit", 7, 0.0025, 19)}
    compare("L = 7, p = 0.25 %", tasks, [("plain jit", "jit")])


def round_latency() -> None:
    print("One round of JitStream.push at p = 2.5 %, in microseconds")
    for L, rounds in [(13, 20_000), (25, 7_600)]:
        for stretch in (1, 10):
            lattice = Lattice(L=L, T=stretch * Lattice.of_size(L).T)
            decoder, latencies = JitDecoder(lattice, engine="native"), []
            for shot in syndromes(lattice, 0.025, rounds // lattice.T):
                stream = decoder.stream()
                for layer in shot:
                    started = time.thread_time()
                    stream.push(layer)
                    latencies.append(1e6 * (time.thread_time() - started))
            median, worst = np.percentile(latencies, [50, 99])
            print(
                f"  L = {L}, T = {lattice.T:<4} mean {np.mean(latencies):5.0f}, "
                f"median {median:5.0f}, 99th percentile {worst:5.0f}"
            )


def peak_memory() -> None:
    # VmHWM, because a child's ru_maxrss starts from its parent's.
    program = (
        "import sys, tqdlib;"
        "tqdlib.sample(tqdlib.Cell(L=49, p_x=0.025, decoder=sys.argv[1]), shots=5);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    for decoder in ("jit", "jit-follow+clgr", "jit-follow+soft"):
        kilobytes = int(subprocess.check_output([sys.executable, "-c", program, decoder]))
        print(f"Peak memory at L = 49, p = 2.5 %, {decoder}: {kilobytes / 1024:.0f} MB")


if __name__ == "__main__":
    shot_costs()
    round_latency()
    peak_memory()
