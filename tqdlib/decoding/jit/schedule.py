"""When syndromes arrive and when edges must be committed."""

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.arrays import Bits, Ints
from tqdlib.errors import InputError
from tqdlib.matching.graph import Graph, checked_bits
from tqdlib.matching.hypergraph import Hypergraph, checked_numbers


class Schedule:
    """The round in which each vertex's syndrome `arrives`, and in which each edge `commits`.

    Args:
        arrives: A round for each vertex. Rounds are any numbers: only their order matters.
        commits: A round for each edge. The edges of one round are the paper's commit region.
        opens: For each edge, the first round whose merge may use it. By default `commits`.
    """

    def __init__(
        self, *, arrives: ArrayLike, commits: ArrayLike, opens: ArrayLike | None = None
    ) -> None:
        self.arrives = checked_numbers(arrives, "`arrives`")
        self.commits = checked_numbers(commits, "`commits`")
        self.opens = checked_numbers(
            commits if opens is None else opens, "`opens`", self.commits.size
        )
        if (late := np.flatnonzero(self.opens > self.commits)).size:
            edge = late[0]
            raise InputError(
                f"Edge {edge} opens in round {self.opens[edge]:g}, after its commit in round "
                f"{self.commits[edge]:g}. Open it no later than that."
            )

    @classmethod
    def layered(
        cls,
        graph: Graph | Hypergraph,
        times: ArrayLike,
        *,
        delay: int = 0,
        carriers: ArrayLike | None = None,
    ) -> "Schedule":
        """Vertices of equal time form a layer, and an edge belongs to its earliest vertex's layer.

        As in `JitDecoder`, the edges of layer t are decided from the layers up to t - `delay`.
        A positive delay needs `carriers`, a mask of the edges that are measurement errors. To
        commit one is mere bookkeeping, so it waits for the syndrome of its own layer and carries
        open ends until then. Where a line of carriers ends, all edges wait. Such a delay lengthens
        flux loops, which a Clifford memory's observables do not show. A negative delay is the
        paper's scenario (b); each layer then keeps its own round, also after the last syndrome.

        >>> line = Graph(num_vertices=2, edges=[[-1, 0], [0, 1], [1, -1]])
        >>> Schedule.layered(line, [0.5, 7], delay=-1).commits.tolist()
        [1.0, 1.0, 2.0]
        """
        graph = Hypergraph.of(graph)
        if not isinstance(delay, int | np.integer):
            raise InputError(f"A delay must be a whole number of layers, got {delay!r}.")
        times = checked_numbers(times, "Times", graph.num_vertices)
        layer = np.unique(times, return_inverse=True)[1]
        vertex, edge = graph.incidences()
        edge_layer = np.full(graph.num_edges, layer.max(initial=0))
        np.minimum.at(edge_layer, edge, layer[vertex])
        opens = edge_layer - delay
        if delay <= 0:
            return cls(arrives=layer, commits=opens)
        if carriers is None:
            raise InputError(
                f"A delay of {delay} needs `carriers`: a mask of the edges that are measurement "
                "errors, which carry open ends until their syndromes are known."
            )
        carriers = checked_bits(carriers, (graph.num_edges,), "`carriers`")
        waits = _waiting_edges(graph, layer, edge_layer, carriers)
        return cls(arrives=layer, opens=opens, commits=np.where(waits, edge_layer, opens))

    def open_in(self, round_: float) -> Bits:
        """The edges that this round's merge may use."""
        return (self.opens <= round_) & (round_ <= self.commits)

    def rounds(self, graph: Hypergraph) -> list[float]:
        """The rounds with something to decide. Before the first syndrome, every commit is zero."""
        rounds = np.unique(self.commits[graph.edge_sizes > 0])
        return [float(round_) for round_ in rounds[rounds >= self.arrives.min(initial=np.inf)]]


def _waiting_edges(graph: Hypergraph, layer: Ints, edge_layer: Ints, carriers: Bits) -> Bits:
    """The carriers, and the edges that start in the last layer or at the end of a line of them."""
    vertex, edge = graph.incidences()
    starts = layer[vertex] == edge_layer[edge]
    final = layer == layer.max(initial=0)
    final[vertex[carriers[edge] & ~starts]] = True
    final[vertex[carriers[edge] & starts]] = False
    waits = carriers.copy()
    waits[edge[starts & final[vertex]]] = True
    return waits
