"""The planner's estimates beside measured CPU time."""

import time

from tqdlib import Cell, sample

if __name__ == "__main__":
    points = {
        "native": [(7, 0.0025), (7, 0.02), (13, 0.005), (13, 0.025), (25, 0.015), (25, 0.035)],
        "pymatching": [(7, 0.0025), (7, 0.02), (11, 0.025)],
    }
    for engine, sizes_and_rates in points.items():
        for decoder in ["global", "jit", "global+naive", "jit+clgr", "jit-follow+soft"]:
            for L, p in sizes_and_rates:
                cell = Cell(L=L, p_x=p, decoder=decoder, engine=engine)
                estimate = cell.seconds_per_shot
                shots = max(int(0.3 / estimate), 5)
                sample(cell, shots=1)
                started = time.process_time()
                sample(cell, shots=shots)
                measured = (time.process_time() - started) / shots
                print(
                    f"{engine:<11}{decoder:<16}L = {L:<3}p = {p:<7}{measured * 1e3:9.4f} ms, "
                    f"{measured / estimate:.2f} of the estimate"
                )
