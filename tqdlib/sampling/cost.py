"""Rough costs of a cell, for planning jobs. `benchmarks/costs.py` compares them with real ones."""

from tqdlib.decoding.registry import DecoderChoice
from tqdlib.model.lattice import COLOURS, Lattice
from tqdlib.model.protocol import Protocol
from tqdlib.sampling.cell import Cell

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


def seconds_per_shot(cell: Cell) -> float:
    lattice, choice = Lattice.of_size(cell.L), DecoderChoice.named(cell.decoder)
    table = _NANOSECONDS[cell.engine]
    fixed, slope = table.get(choice.x_name, table["jit"])
    # Above threshold, clusters span the lattice and matching is no longer linear in its volume.
    spanning = 1 + 12 * cell.L * min(max(cell.p_x - _MATCHING_THRESHOLD, 0), 0.015)
    nanoseconds = (fixed + slope * cell.p_x) * spanning
    if cell.engine == "pymatching" and choice.x_name != "global":
        nanoseconds *= lattice.T
    if choice.z_name:
        fixed, slope = table.get(choice.z_name, table["clgr"])
        nanoseconds = COLOURS * nanoseconds + fixed + slope * max(cell.p_x, cell.p_z)
        if Protocol.named(cell.protocol).linking_charge:
            nanoseconds *= _LINKING_FACTOR
    return 1e-9 * nanoseconds * lattice.num_vertices


def memory_mb(cell: Cell) -> int:
    lattice, choice = Lattice.of_size(cell.L), DecoderChoice.named(cell.decoder)
    kilobytes_a_vertex = 5 if choice.z_name else 1
    if cell.engine == "native":
        return 200 + kilobytes_a_vertex * lattice.num_vertices // 1000
    kept_graphs = min(lattice.num_vertices * lattice.T // 2, 600_000)
    return 300 + (2 * kept_graphs + 5 * kilobytes_a_vertex * lattice.num_vertices) // 1000
