"""A cell seen as a function from errors to failures, on flat rows of edges."""

from functools import cached_property

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints, support
from tqdlib.model.draws import Draws
from tqdlib.model.lattice import TIME
from tqdlib.model.winding import in_winding_cluster
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.memory.algorithm1 import TorusSampler

_BATCH_EDGES = 1 << 20  # Stays in cache.


class Landscape:
    """Errors are rows (n, width) of a flattened chain. Only the `noisy` edges are ever set.

    Splitting moves along the rate p of the space edges, and the time edges follow: see `rates`.
    """

    def __init__(self, cell: Cell) -> None:
        self._sampler = TorusSampler(cell)
        self.lattice = lattice = self._sampler.lattice
        self.width = lattice.num_edges
        self.batch = max(_BATCH_EDGES // self.width, 16)
        torus = self._sampler.torus
        self._p_x, self._p_meas = torus.p_x, torus.p_meas
        noisy = np.zeros(lattice.edge_shape, bool)
        noisy[: torus.noisy_layers] = True
        noisy[slice(None) if torus.p_meas == 0 else -1, :, :, TIME] = False
        self.noisy: Bits = noisy.ravel()
        self._is_time = np.arange(self.width) % 3 == TIME
        # The noisy edges, by the rate that they have.
        self.kinds = [self.noisy]
        if torus.p_meas:
            self.kinds = [self.noisy & ~self._is_time, self.noisy & self._is_time]
        self.decodes = 0

    @property
    def time_share(self) -> float:
        """The rate of time edges as a share of p, far above the cell's own rates."""
        return 1.0 if self._p_meas is None else min(self._p_meas / self._p_x, 1.0)

    def rates(self, p: float) -> list[float]:
        """The rate of each of the `kinds`, on a path that ends at the cell's own rates."""
        return [p, max(self._p_meas, p * self.time_share)] if self._p_meas else [p]

    def rate_of(self, edges: Ints, p: float) -> Floats:
        rates = self.rates(p)
        return np.where(self._is_time[edges], rates[-1], rates[0])

    def hits(self, size: int, p: float, draws: Draws, share: float = 1.0) -> Ints:
        """Fresh errors on a share of the noisy edges, as flat indices into rows of this size."""
        found = []
        for kind, rate in zip(self.kinds, self.rates(p), strict=True):
            hit = draws.successes(size, share * rate)
            found.append(hit[kind[hit % self.width]])
        return np.concatenate(found)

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
            step = self._sampler.decode_x(chains)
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
