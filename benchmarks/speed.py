"""Speed of the engine `native` as ratios to plain PyMatching calls, on one core, in one run.

tqdlib's times are whole shots: noise, decoding and failure test. The baselines are charged for
decoding alone. All are CPU time, the median of interleaved repeats.
Name parts on the command line to run only those.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import plain

from tqdlib import Cell, DecoderSetting, JitDecoder, Lattice
from tqdlib.decoding.general import GeneralXDecoder
from tqdlib.model.noise import EdgeNoise
from tqdlib.sampling.memory.algorithm1 import TorusSampler

REPEATS = 7
Task = tuple[Callable[[], object], int]  # Something to run, and how many shots that is.


def syndromes(lattice: Lattice, p: float, shots: int) -> np.ndarray:
    noise = EdgeNoise(lattice, p=p, layers=lattice.T, seed=np.random.SeedSequence(1))
    return lattice.boundary(noise.draw(shots))


def baselines(L: int, p: float, shots: dict[str, int]) -> dict[str, Task]:
    """The named ways to call PyMatching, each on so many shots."""
    lattice = Lattice.of_size(L)
    most = max(shots.values())
    rows = syndromes(lattice, p, most).reshape(most, -1).view(np.uint8)
    checks = plain.check_matrix(L, lattice.T, open_future=False)
    edges, loop = plain.matching(checks), plain.PlainJit(L, lattice.T)
    observables = plain.matching(checks, faults_matrix=plain.winding_observables(L, lattice.T))
    ways = {
        "plain loop": lambda rows: [loop.decode(row) for row in rows],
        "batched loop": loop.decode_batch,
        "edges": lambda rows: [edges.decode(row) for row in rows],
        "decode_batch": observables.decode_batch,
    }
    return {name: (partial(ways[name], rows[:count]), count) for name, count in shots.items()}


def ours(decoder: str, L: int, p: float, shots: int, **options: str) -> Task:
    options = {"protocol": "published", "engine": "native"} | options
    sampler = TorusSampler(Cell(L=L, p_x=p, decoder=decoder, **options))

    def run() -> None:
        noise = sampler.noise(seed=1, index=0)
        for size in sampler.batch_sizes(shots):
            sampler.run(noise, size)

    return run, shots


def compare(title: str, tasks: dict[str, Task], ratios: list[tuple[str, str]]) -> None:
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(1 + REPEATS):
        for name, (run, shots) in tasks.items():
            started = time.process_time()
            run()
            times[name].append((time.process_time() - started) / shots)
    print(title)
    for name, values in times.items():
        print(f"  {name:<44}{statistics.median(values[1:]) * 1e3:10.4f} ms a shot")
    for top, bottom in ratios:
        ratio = statistics.median(np.divide(times[top], times[bottom])[1:])
        print(f"  {top + ' / ' + bottom:<44}{ratio:10.2f}", flush=True)


def shot_costs() -> None:
    for L, p, shots in [(13, 0.025, 400), (25, 0.025, 40), (7, 0.0025, 20_000)]:
        loops = {"plain loop": shots // 16, "batched loop": shots // 4}
        tasks = baselines(L, p, loops | {"edges": shots, "decode_batch": shots})
        ratios = [(loop, "jit") for loop in loops]
        for decoder in ("jit", "global"):
            tasks[decoder] = ours(decoder, L, p, shots)
            ratios += [(decoder, "edges"), (decoder, "decode_batch")]
        for decoder in ("jit", "jit-follow"):
            tasks[f"{decoder}, stated"] = ours(decoder, L, p, shots, protocol="stated")
        compare(f"L = {L}, p = {p:.2%}", tasks, [*ratios, ("jit-follow, stated", "jit, stated")])
    tasks = baselines(13, 0.02, {"edges": 400, "decode_batch": 400})
    ratios = [("jit+clgr", name) for name in tasks]
    compare("L = 13, p = 2 %", tasks | {"jit+clgr": ours("jit+clgr", 13, 0.02, 100)}, ratios)
    for p in (0.022, 0.005):
        tasks = {
            z: ours(f"jit-follow{z}", 13, p, 33, protocol="stated") for z in ("+clgr", "+soft")
        }
        compare(f"jit-follow, stated, L = 13, p = {p:.1%}", tasks, [("+soft", "+clgr")])


def slow_paths() -> None:
    tasks = {f"{p:.1%}": ours("jit", 13, p, 100) for p in (0.025, 0.05)}
    compare("jit above threshold, L = 13", tasks, [("5.0%", "2.5%")])
    for decoder, shots in [("jit", 64), ("jit+clgr", 8), ("jit-follow+soft", 4)]:
        tasks = {
            engine: ours(decoder, 13, 0.02, count, protocol="stated", engine=engine)
            for engine, count in [("native", 8 * shots), ("pymatching", shots)]
        }
        compare(f"{decoder}, stated, L = 13, p = 2 %", tasks, [("pymatching", "native")])


def torus_merge() -> None:
    for L, p, shots in [(7, 0.0025, 648), (13, 0.025, 103)]:  # The batches of a sweep.
        lattice = Lattice.of_size(L)
        setting = DecoderSetting(lattice=lattice, p_x=p, p_z=0, engine="native")
        decoders = {"general": GeneralXDecoder(setting), "torus": JitDecoder(lattice)}
        batch = syndromes(lattice, p, shots)
        tasks = {name: (partial(each.decode, batch), shots) for name, each in decoders.items()}
        compare(f"Decoding alone, by merge, L = {L}, p = {p:.2%}", tasks, [("general", "torus")])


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
    parts = [shot_costs, slow_paths, torus_merge, round_latency, peak_memory]
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"Unknown part {unknown.pop()!r}. Use {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
