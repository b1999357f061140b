"""The two failure tests: odd winding, and any non-contractible loop."""

from functools import lru_cache

import numpy as np

from tqdlib.arrays import Bits, Ints, odd_counts, support
from tqdlib.model.lattice import TIME, Lattice, X, Y


def winds_oddly(chains: Bits) -> Bits:
    """Whether each closed chain (..., T, L, L, 3) winds an odd number of times in x or y."""
    T, L = chains.shape[-4:-2]
    chain, edge = support(chains, 3 * T * L * L)
    plane = _crossed_planes(T, L)[edge]
    seams = 2 * chain[plane == 0], 2 * chain[plane == L] + 1
    odd = odd_counts((*chains.shape[:-4], 2), *seams)
    return np.asarray(odd[..., X] | odd[..., Y])


def winds_oddly_in_time(chains: Bits) -> Bits:
    """Whether each closed chain winds an odd number of times round periodic time."""
    return np.asarray(np.logical_xor.reduce(chains[..., -1, :, :, TIME], axis=(-2, -1)))


@lru_cache(maxsize=4)
def _crossed_planes(T: int, L: int) -> Ints:
    """axis * L + k for an edge that leaves column or row k; time edges share one value."""
    y, x = np.indices((T, L, L))[1:]
    return np.stack([x, L + y, np.full_like(x, 2 * L)], axis=-1).ravel()


def has_noncontractible_loop(lattice: Lattice, chains: Bits) -> Bits:
    """Whether the support of each chain (..., T, L, L, 3) holds a loop around the torus."""
    chain, edge = support(chains, lattice.num_edges)
    found = np.zeros(chains.shape[:-4], bool)
    # Such a loop crosses every column or every row, which rules out most sparse chains at once.
    crossed = np.zeros((found.size, 3, lattice.L), bool)
    crossed.ravel()[chain * (3 * lattice.L) + _crossed_planes(lattice.T, lattice.L)[edge]] = True
    suspect = np.any(np.all(crossed[:, :2], axis=2), axis=1)[chain]
    chain, edge = chain[suspect], edge[suspect]
    found.ravel()[chain[in_winding_cluster(lattice, chain, edge)]] = True
    return found


def in_winding_cluster(lattice: Lattice, chain: Ints, edge: Ints) -> Bits:
    """For each edge `edge[i]` of chain `chain[i]`, whether its cluster goes round the torus."""
    first = chain * lattice.num_vertices
    ends = np.concatenate([first + lattice.tails[edge], first + lattice.heads[edge]])
    # Name each vertex after one of its edge ends, which needs no sort.
    names = np.empty((int(chain.max(initial=0)) + 1) * lattice.num_vertices, np.int32)
    names[ends] = np.arange(ends.size)
    tail, head = names[ends].astype(np.intp).reshape(2, -1)
    _, _, winds = lift(ends.size, tail, head, _PACKED_STEP[edge % 3])
    return np.asarray(winds[tail])


_PACKED_STEP = np.array([1, 1 << 32, 0])


def lift(vertices: int, tail: Ints, head: Ints, step: Ints) -> tuple[Ints, Ints, Bits]:
    """Lift a graph to the plane, given position[head] - position[tail] = step on each edge.

    This is union-find with offsets, on all edges at once. Steps are integers, so pack (dx, dy)
    into one. Returns for each vertex the root of its cluster, its position relative to the root,
    and whether its cluster has no consistent lift.
    """
    parent, position = np.arange(vertices), np.zeros(vertices, np.int64)
    torn = np.zeros(vertices, bool)
    chosen = np.empty(vertices, np.intp)
    generations = []
    while tail.size:
        # Each root that has a lower neighbour hangs itself below one of them.
        high, low = np.maximum(tail, head), np.minimum(tail, head)
        order = np.arange(tail.size)
        chosen[high] = order
        hooks = np.flatnonzero(chosen[high] == order)
        moving = high[hooks]
        parent[moving] = low[hooks]
        position[moving] = np.where(head[hooks] == moving, step[hooks], -step[hooks])
        generations.append(moving)
        while moving.size:
            above = parent[moving]
            position[moving] += position[above]
            parent[moving] = top = parent[above]
            moving = moving[top != above]
        step = position[tail] + step - position[head]
        tail, head = parent[tail], parent[head]
        closed = tail == head
        torn[tail[closed & (step != 0)]] = True
        still_open = np.flatnonzero(~closed)
        tail, head, step = tail[still_open], head[still_open], step[still_open]
    for moved in reversed(generations):
        above = parent[moved]
        position[moved] += position[above]
        parent[moved] = parent[above]
    torn[parent[torn]] = True
    return parent, position, torn[parent]
