"""The Z decoding graph: the cubic lattice, plus the diagonals that twisted errors light up.

The flux edges that enter a dual vertex along +x, +y and +t share one coin, which copies them all
into the next colour's charge or none. Those that leave share another, for the previous colour.
One flux edge on such a *side* makes an ordinary edge. Two make a corner, whose syndrome is the two
ends of a diagonal. So a side has six *mechanisms*, in the order of `FAMILIES`.
"""

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints, odd_counts, support
from tqdlib.decoding.engines import make_matcher
from tqdlib.decoding.graph import BOUNDARY, Graph
from tqdlib.decoding.soft.parity import Family
from tqdlib.model.lattice import COLOURS, Lattice
from tqdlib.model.twisted import twist_table

ENTERING, LEAVING = 0, 1
OTHER_AXES = ((1, 2), (2, 0), (0, 1))
STRAIGHT: tuple[Family, ...] = ((None, 0), (None, 1), (None, 2))
FAMILIES: tuple[Family, ...] = (*STRAIGHT, *OTHER_AXES)


class ChargeGraph:
    """Arrays of its edges are (family, *field); those of mechanisms are (side, family, *field)."""

    def __init__(self, lattice: Lattice, engine: str) -> None:
        self._lattice = lattice
        ends = edge_ends(lattice)
        self.present = (ends[..., 0] != BOUNDARY).reshape(-1, 1, *lattice.vertex_shape, 1)
        graph = Graph(num_vertices=lattice.num_vertices, edges=ends.reshape(-1, 2))
        self._matcher = make_matcher(graph, engine=engine)
        edges = mechanism_edges(lattice)
        edges[LEAVING] += np.where(edges[LEAVING] < 0, 0, edges[LEAVING].size)
        self._edge = edges.ravel()
        self._without_edge = np.flatnonzero(self._edge < 0)
        self._mechanism = np.full_like(self._edge, -1)
        self._mechanism[self._edge[self._edge >= 0]] = np.flatnonzero(self._edge >= 0)
        self._without_mechanism = np.flatnonzero(self._mechanism < 0)

    def on_edges(self, of_mechanisms: Floats) -> Floats:
        """Move each side's values to the edges that its mechanisms flip; 0 where none does."""
        return _gathered(of_mechanisms, self._mechanism, self._without_mechanism, 0)

    def on_mechanisms(self, of_edges: Floats) -> Floats:
        """The reverse of `on_edges`, with 1 for a mechanism that flips nothing."""
        return _gathered(of_edges, self._edge, self._without_edge, 1)

    def match(self, syndromes: Bits, weights: Ints) -> Bits:
        """Chains on the cubic lattice, in which a matched diagonal is replaced by its corner."""
        vertices = self._lattice.num_vertices
        by_shot = weights.reshape(len(FAMILIES), COLOURS, vertices, -1).transpose(3, 1, 0, 2)
        matched = self._matcher.match(
            syndromes.reshape(-1, vertices), by_shot.reshape(-1, len(FAMILIES) * vertices)
        )
        row, vertex = support(matched, vertices)
        chain, family = np.divmod(row, len(FAMILIES))
        first = 3 * (chain * vertices + vertex)
        straight = family < 3
        corners = first[~straight, None] + np.array(OTHER_AXES)[family[~straight] - 3]
        return odd_counts((*syndromes.shape, 3), (first + family)[straight], corners.ravel())


def edge_ends(lattice: Lattice) -> Ints:
    """The two vertices of each edge (family, vertex); -1 twice if it leaves the last layer."""
    heads = lattice.heads.reshape(-1, 3).T
    here = np.arange(lattice.num_vertices)
    ends = np.array([[here if axis is None else heads[axis] for axis in pair] for pair in FAMILIES])
    return np.where((ends < 0).any(axis=1, keepdims=True), BOUNDARY, ends).swapaxes(1, 2)


def mechanism_edges(lattice: Lattice) -> Ints:
    """For each (side, family, flux colour, dual vertex), the edge that its coin flips, or -1.

    Edges are numbered (family, colour, vertex). A corner of which one edge falls after the last
    layer is left out.
    """
    vertices, unit = lattice.num_vertices, np.eye(3, dtype=int)
    table = twist_table(lattice)[0].reshape(COLOURS, vertices, 3, 2)
    behind = [lattice.shifted(-step) for step in unit]
    edges = np.full((2, len(FAMILIES), COLOURS, vertices), -1)
    for side, colour in np.ndindex(2, COLOURS):
        target = (colour + (1 if side == ENTERING else -1)) % COLOURS
        entries = np.where(table[colour] // lattice.num_edges == target, table[colour], -1)
        tails = np.where(entries < 0, -1, entries % lattice.num_edges // 3).max(axis=-1).T
        if side == ENTERING:
            tails = np.array(
                [np.where(b < 0, -1, t[b]) for t, b in zip(tails, behind, strict=True)]
            )
        # A diagonal is stored at the lowest vertex of its plaquette.
        lowest = [
            np.where(
                (tails[b] < 0) | (tails[c] < 0),
                -1,
                behind[c][tails[b]] if side == ENTERING else tails[b],
            )
            for b, c in OTHER_AXES
        ]
        for family, vertex in enumerate([*tails, *lowest]):
            first = (family * COLOURS + target) * vertices
            edges[side, family, colour] = np.where(vertex < 0, -1, first + vertex)
    return edges


def _gathered(values: Floats, source: Ints, missing: Ints, default: float) -> Floats:
    rows = values.reshape(source.size, -1).take(source, axis=0, mode="clip")
    rows[missing] = default
    return rows.reshape(values.shape)
