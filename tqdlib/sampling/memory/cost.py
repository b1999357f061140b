"""Rough costs of a cell, for planning jobs. `benchmarks/costs.py` compares them with real ones."""

from tqdlib.decoding.names import DecoderName
from tqdlib.model.lattice import COLOURS
from tqdlib.sampling.memory.torus import Torus

# Nanoseconds for each vertex, as a + b p. A user's decoder is costed as `jit` or `clgr`.
_NANOSECONDS = {
    "native": {
        "global": (5, 1200),
        "jit": (7, 2200),
        "naive": (30, 3000),
        "clgr": (35, 5000),
        "soft": (500, 20_000),
    },
    "pymatching": {
        "global": (15, 3000),
        "jit": (8, 2000),  # For each layer, since every round starts again.
        "naive": (50, 12_000),
        "clgr": (15_000, 0),  # Building a graph for each shot outweighs decoding it.
        "soft": (50_000, 0),
    },
}
_LINKING_FACTOR = 1.3
_MATCHING_THRESHOLD = 0.028


def seconds_per_shot(torus: Torus, decoder: DecoderName, engine: str) -> float:
    lattice = torus.lattice
    p_x, p_z = (_mean_rate(p, torus.p_meas) for p in (torus.p_x, torus.p_z))
    table = _NANOSECONDS[engine]
    fixed, slope = table.get(decoder.x, table["jit"])
    # Above threshold, clusters span the lattice and matching is no longer linear in its volume.
    spanning = 1 + 12 * torus.L * min(max(p_x - _MATCHING_THRESHOLD, 0), 0.015)
    nanoseconds = (fixed + slope * p_x) * spanning
    if engine == "pymatching" and decoder.x != "global":
        nanoseconds *= lattice.T
    if decoder.z:
        fixed, slope = table.get(decoder.z, table["clgr"])
        nanoseconds = COLOURS * nanoseconds + fixed + slope * max(p_x, p_z)
        if torus.protocol.linking_charge:
            nanoseconds *= _LINKING_FACTOR
    return 1e-9 * nanoseconds * lattice.num_vertices


def _mean_rate(p: float, p_meas: float | None) -> float:
    return p if p_meas is None else (2 * p + p_meas) / 3


def memory_mb(torus: Torus, decoder: DecoderName, engine: str) -> int:
    lattice = torus.lattice
    kilobytes_a_vertex = 5 if decoder.z else 1
    if engine == "native":
        return 200 + kilobytes_a_vertex * lattice.num_vertices // 1000
    kept_graphs = min(lattice.num_vertices * lattice.T // 2, 600_000)
    return 300 + (2 * kept_graphs + 5 * kilobytes_a_vertex * lattice.num_vertices) // 1000
