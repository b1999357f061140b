"""Twisted errors: the Z errors of probability 1/2 that residual flux leaves behind.

With u for the cup product, the paper's formula is

    <x, M~ v> = x^r u b^g u v^b + b^r u x^g u v^b + x^r u v^g u b^b
              + b^r u v^g u x^b + v^r u x^g u b^b + v^r u b^g u x^b,

one term for each way to give the three colours to a charge edge x, a flux face b and a vertex v.

Flux lives on the dual lattice, whose vertex (t, y, x) is the cube with that lowest corner. Flux on
the dual edge that leaves m along axis i adds one edge along i to each other colour: at m for a
colour earlier in the order red, green, blue, and at m + (1, 1, 1) for a later one.
"""

from functools import lru_cache
from itertools import permutations

import numpy as np

from tqdlib.arrays import Bits, Ints, odd_counts, support
from tqdlib.model.cochains import sequential_collections
from tqdlib.model.lattice import COLOURS, TIME, Lattice

_EDGE, _FACE, _VERTEX = range(3)
_DEGREE = {_EDGE: 1, _FACE: 2, _VERTEX: 0}


@lru_cache(maxsize=4)
def twist_table(lattice: Lattice) -> tuple[Ints, Ints]:
    """The two nonzero entries of M~ that each flux edge causes, one for each other colour.

    Returns (edges, vertices), both (3 * num_edges, 2): flux on coloured dual edge f puts coloured
    edge edges[f, k] into the twisted error of coloured vertex vertices[f, k]. Both are -1 where
    either falls after the last layer.
    """
    shape = (COLOURS, lattice.num_vertices, 3, 2)
    edges, vertices = np.full(shape, -1), np.full(shape, -1)
    unit = np.eye(3, dtype=int)
    for roles in permutations(_DEGREE):
        edge_colour, flux_colour, vertex_colour = (roles.index(role) for role in _DEGREE)
        for cells in sequential_collections((0, 1, 2), [_DEGREE[role] for role in roles]):
            corners = [unit[list(sum(cells[:k], ()))].sum(axis=0) for k in range(COLOURS)]
            (axis,) = cells[edge_colour]
            # The face is normal to the edge, and its dual edge starts one cube back.
            dual_start = corners[flux_colour] - unit[axis]
            tail = lattice.shifted(corners[edge_colour] - dual_start)
            vertex = lattice.shifted(corners[vertex_colour] - dual_start)
            edge = 3 * tail + axis
            inside = (tail >= 0) & (vertex >= 0) & (lattice.heads[edge] >= 0)
            if axis == TIME:  # Periodic time has edges across its seam, but no error on them.
                inside &= tail < lattice.num_vertices - lattice.L**2
            entry = flux_colour, inside, axis, int(edge_colour > vertex_colour)
            edges[entry] = edge_colour * lattice.num_edges + edge[inside]
            vertices[entry] = vertex_colour * lattice.num_vertices + vertex[inside]
    return edges.reshape(-1, 2), vertices.reshape(-1, 2)


def twisted_entries(lattice: Lattice, flux: Bits) -> tuple[Ints, Ints]:
    """The nonzero entries (edge, vertex) of M~ for flux (..., 3, T, L, L, 3).

    They index the flattened arrays of all charges and all coloured vertices. None occurs twice.
    """
    edge_table, vertex_table = twist_table(lattice)
    shot, face = support(flux, COLOURS * lattice.num_edges)
    edges, vertices = edge_table.take(face, axis=0), vertex_table.take(face, axis=0)
    inside = edges >= 0
    first_vertex = shot[:, None] * (COLOURS * lattice.num_vertices)
    return (edges + 3 * first_vertex)[inside], (vertices + first_vertex)[inside]


def twisted_errors(lattice: Lattice, flux: Bits, v: Bits) -> Bits:
    """The charge M~ v, for flux (..., 3, T, L, L, 3) and v (..., 3, T, L, L)."""
    edges, vertices = twisted_entries(lattice, flux)
    return odd_counts(flux.shape, edges[v.ravel()[vertices]])


def twisted_support(lattice: Lattice, flux: Bits) -> Bits:
    """The union of the edges of all twisted errors of this flux."""
    union = np.zeros(flux.size, bool)
    union[twisted_entries(lattice, flux)[0]] = True
    return union.reshape(flux.shape)
