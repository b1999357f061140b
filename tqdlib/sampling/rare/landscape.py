"""A cell seen as a function from errors to failures, on flat rows of edges."""

from functools import cached_property

import numpy as np

from tqdlib.arrays import Bits, Ints, support
from tqdlib.model.lattice import TIME
from tqdlib.model.protocol import Protocol
from tqdlib.model.winding import in_winding_cluster
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.experiment import Experiment

_BATCH_EDGES = 1 << 20  # Stays in cache.


class Landscape:
    """Errors are rows (n, width) of a flattened chain. Only the `noisy` edges are ever set."""

    def __init__(self, cell: Cell) -> None:
        self._experiment = Experiment(cell)
        self.lattice = lattice = self._experiment.lattice
        self.width = lattice.num_edges
        self.batch = max(_BATCH_EDGES // self.width, 16)
        layers = Protocol.named(cell.protocol).count_noisy_layers(lattice)
        self.noisy: Bits = (lattice.tails >= 0) & (lattice.tails < layers * lattice.L**2)
        self.decodes = 0

    def fails(self, errors: Bits) -> Bits:
        return self._decode(errors)[0]

    def loops(self, errors: Bits) -> tuple[Ints, Ints]:
        """The (row, edge) of the flux that winds round the torus, in the rows that fail.

        Under either failure test, a row fails exactly if it has such an edge here.
        """
        _, row, edge = self._decode(errors)
        winds = in_winding_cluster(self.lattice, row, edge)
        return row[winds], edge[winds]

    def _decode(self, errors: Bits) -> tuple[Bits, Ints, Ints]:
        """Which rows fail, and the (row, edge) of their flux."""
        failed, flux = np.zeros(len(errors), bool), [np.empty((2, 0), np.intp)]
        for start in range(0, len(errors), self.batch):
            chains = errors[start : start + self.batch].reshape(-1, 1, *self.lattice.edge_shape)
            step = self._experiment.decode_x(chains)
            failed[start : start + self.batch] = step.failed[:, 0]
            rows = np.flatnonzero(step.failed)
            row, edge = support(step.flux[rows], self.width)
            flux.append(np.stack([start + rows[row], edge]))
        self.decodes += len(errors)
        row, edge = np.concatenate(flux, axis=1)
        return failed, row, edge

    @cached_property
    def neighbours(self) -> Ints:
        """For each edge, the 4 parallel and 8 perpendicular edges that share a square with it.

        The relation is symmetric. Where a neighbour lies outside of time, the edge stands in.
        """
        unit = np.eye(3, dtype=int)
        table = np.empty((self.lattice.num_vertices, 3, 12), np.intp)
        for axis in range(3):
            steps = []
            for other in {0, 1, TIME} - {axis}:
                along, across = unit[axis], unit[other]
                steps += [(across, axis), (-across, axis)]
                steps += [(step, other) for step in (0 * along, along, -across, along - across)]
            for column, (step, direction) in enumerate(steps):
                table[:, axis, column] = 3 * self.lattice.shifted(step) + direction
        flat = table.reshape(self.width, -1)
        return np.where(flat < 0, np.arange(self.width)[:, None], flat)
