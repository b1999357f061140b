"""The general JIT decoder as an X decoder of the TQD code."""

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.arrays import Bits
from tqdlib.decoding.general.decoder import GeneralJitDecoder
from tqdlib.decoding.general.hypergraph import Hypergraph
from tqdlib.decoding.general.schedule import Schedule
from tqdlib.decoding.general.solvers import SolverFactory
from tqdlib.decoding.interfaces import DecoderSetting
from tqdlib.errors import InputError
from tqdlib.matching.graph import Graph, checked_bits
from tqdlib.model.lattice import TIME


class GeneralXDecoder:
    """A factory for `register_x_decoder`. With unit weights and matching, it is `jit`.

    `weights` broadcast to a chain (T, L, L, 3), so three numbers weigh the x, y and time edges.
    """

    def __init__(
        self,
        setting: DecoderSetting,
        *,
        weights: ArrayLike = 1,
        delay: int = 0,
        solver: SolverFactory | None = None,
    ) -> None:
        self._lattice = lattice = setting.lattice
        try:
            weights = np.broadcast_to(weights, lattice.edge_shape)
        except ValueError:
            raise InputError(f"Weights must broadcast to {lattice.edge_shape}.") from None
        graph = Hypergraph(Hypergraph.of(Graph.cubic(lattice)).checks, weights=weights.ravel())
        schedule = Schedule.layered(
            graph,
            np.arange(lattice.num_vertices) // lattice.L**2,
            delay=delay,
            carriers=np.arange(lattice.num_edges) % 3 == TIME,
        )
        self._decoder = GeneralJitDecoder(graph, schedule, solver=solver, engine=setting.engine)

    def decode(self, syndromes: Bits) -> Bits:
        """Commits (shots, T, L, L, 3) for syndromes (shots, T, L, L)."""
        lattice = self._lattice
        syndromes = checked_bits(syndromes, (None, *lattice.vertex_shape), "Syndromes")
        commits = self._decoder.decode(syndromes.reshape(-1, lattice.num_vertices))
        return commits.reshape(-1, *lattice.edge_shape)
