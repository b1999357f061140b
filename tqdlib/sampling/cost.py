"""Rough costs of a cell, for planning jobs. `benchmarks/costs.py` compares them with real ones."""

from tqdlib.decoding.registry import DecoderChoice
from tqdlib.model.lattice import Lattice
from tqdlib.sampling.cell import Cell


def seconds_per_shot(cell: Cell) -> float:
    lattice, choice = Lattice.of_size(cell.L), DecoderChoice.named(cell.decoder)
    per_vertex = 2e-9 + 1e-5 * cell.p_x
    if choice.z_name:
        per_vertex *= 6
    return lattice.num_vertices * per_vertex * (1 if cell.engine == "native" else 20)


def memory_mb(cell: Cell) -> int:
    return 500 if cell.engine == "native" else 2000
