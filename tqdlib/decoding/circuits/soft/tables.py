"""The Z graph of `+soft`, and the tables from which a shot's X history sets its weights."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tqdlib.arrays import Floats, Ints
from tqdlib.circuits.channels import Z
from tqdlib.circuits.compiled import Lists
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import NO_EDGE, FaultGraph, components, weights_of
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.decoding.circuits.slots import Slots
from tqdlib.decoding.circuits.soft.coins import COIN_WIDTH, Coins, by_coin
from tqdlib.decoding.circuits.soft.twists import Twists
from tqdlib.matching.graph import BOUNDARY, Graph

# The share of its chance that a Y fault keeps when the X estimate does not hold its edge.
_UNSEEN_SHARE = 0.1


class Chances(NamedTuple):
    """Lists of items, each with a chance."""

    starts: Ints
    items: Ints
    chances: Floats

    def span(self, index: int) -> range:
        return range(self.starts[index], self.starts[index + 1])


class SoftTables:
    """
    Attributes:
        graph, observables: The Z graph with the edges that twisted errors add, and the weights
            of a shot in which the X decoder has seen nothing.
        chances: The chances that those weights stand for.
        coin_edges: For a coin with n detectors, n rows of n: the Z edge between two of them, the
            edge to the boundary on the diagonal, or NO_EDGE.
        variants: For each X edge, coins that another of its faults would change, by `masks`.
        correlated: For each X edge, the Z edges that its fault flips as well.
        x_ends, x_odds: The X graph, in which only the likeliest of parallel edges has ends.
    """

    def __init__(self, slots: Slots) -> None:
        x_faults, z_faults = slots.faults, FaultGraph(slots.compiled, Z)
        self.z_faults = z_faults
        coins = Coins.of(slots.compiled, components(z_faults.num_detectors, z_faults.graph.edges))
        self.slots, self.twists = slots, (twists := Twists(slots, coins))
        typical = [by_coin(twists.typical)[1:], by_coin(twists.place_links)[1:]]
        coin, mask = np.hstack([*typical, (twists.variant_coins, twists.variant_masks)])
        ends, self.observables = _with_diagonals(z_faults, _ends_of(coins, coin, mask))
        edge_between = _EdgeFinder(ends, z_faults.graph.weights, z_faults.num_detectors)
        self.coin_edges = _coin_edges(coins, edge_between)

        x_graph = x_faults.graph
        likeliest = _EdgeFinder(x_graph.edges, x_graph.weights, x_graph.num_vertices)(x_graph.edges)
        alone = likeliest == np.arange(x_graph.num_edges)
        self.x_ends = np.where(alone[:, None], x_graph.edges, BOUNDARY)
        self.x_odds = np.maximum(x_faults.probabilities / (1 - x_faults.probabilities), 1e-30)

        seen = twists.variant_edges != NO_EDGE
        starts = np.searchsorted(twists.variant_edges[seen], range(x_graph.num_edges + 1))
        self.variants = Chances(starts, twists.variant_coins[seen], twists.variant_chances[seen])
        self.masks = twists.variant_masks[seen]

        self.correlated, plain = _correlations(x_faults, z_faults)
        self.chances = np.append(plain, np.zeros(len(ends) - len(plain)))
        unseen = edge_between(_ends_of(coins, twists.variant_coins, twists.variant_masks)[~seen])
        found = unseen != NO_EDGE
        np.add.at(self.chances, unseen[found], twists.variant_chances[~seen][found] / 2)
        self.graph = Graph(
            num_vertices=z_faults.num_detectors, edges=ends, weights=weights_of(self.chances)
        )


def _correlations(x_faults: FaultGraph, z_faults: FaultGraph) -> tuple[Chances, Floats]:
    """The chance of each Z edge given an X edge, and its chance given none."""
    entries: list[tuple[Floats, Ints, Ints]] = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
    for x, z in zip(x_faults.events.by_channel, z_faults.events.by_channel, strict=True):
        chances = np.tile(x.channel.probabilities, len(x.first_sites))
        x_events, z_events = x.numbers[:, x.outcome_patterns], z.numbers[:, z.outcome_patterns]
        entries.append((chances, x_events.ravel(), z_events.ravel()))
    chances, x_events, z_events = map(np.concatenate, zip(*entries, strict=True))
    shape = x_faults.events.count, z_faults.events.count
    joint = sparse.csr_array((chances, (x_events, z_events)), shape) @ z_faults.event_edges()
    x_edges = x_faults.event_edges()
    given = sparse.csr_array(x_edges.T @ joint)
    given.sort_indices()
    given.data /= (x_faults.events.probabilities @ x_edges)[gf2.row_numbers(given)]
    alone = np.where(np.diff(x_edges.indptr), _UNSEEN_SHARE, 1) @ joint
    return Chances(given.indptr, given.indices, given.data), alone


def _ends_of(coins: Coins, coin: Ints, mask: Ints) -> Ints:
    """The one or two detectors of each mask, as an edge. Larger masks get no ends."""
    lowest = mask & -mask
    first, second = (
        np.where(bit, coins.detectors[coin, np.bitwise_count(bit - 1) % COIN_WIDTH], BOUNDARY)
        for bit in (lowest, mask ^ lowest)
    )
    return np.where(np.bitwise_count(mask) <= 2, [first, second], BOUNDARY).T


def _with_diagonals(faults: FaultGraph, wanted: Ints) -> tuple[Ints, Sparse]:
    """Add each wanted edge that is a path of two, with that path's observables."""
    around: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for edge, (u, v) in enumerate(faults.graph.edges.tolist()):
        around[u][v] = around[v][u] = edge
    added, paths = [], []
    wanted = wanted[np.unique(wanted @ [faults.num_detectors + 1, 1], return_index=True)[1]]
    for u, v in wanted[wanted[:, 0] != BOUNDARY].tolist():
        between = [w for w in around[u] if w != BOUNDARY and w in around[v]]
        if between and v not in around[u]:
            added.append((u, v))
            paths.append((around[u][between[0]], around[v][between[0]]))
    observables = gf2.reduced(gf2.from_sets(paths, faults.graph.num_edges) @ faults.observables)
    return (
        np.vstack([faults.graph.edges, np.array(added, np.int32).reshape(-1, 2)]),
        sparse.vstack([faults.observables, observables], "csr"),
    )


class _EdgeFinder:
    """Finds the lightest edge with given ends."""

    def __init__(self, ends: Ints, weights: Ints, num_vertices: int) -> None:
        self._scale = np.array([num_vertices + 1, 1])
        codes = ends @ self._scale
        best = gf2.best_of_each(codes, np.pad(weights, (0, len(ends) - len(weights))))
        self._edges = np.append(best, NO_EDGE)
        self._codes = np.append(codes[best], np.iinfo(np.int64).max)

    def __call__(self, ends: Ints) -> Ints:
        codes = ends @ self._scale
        found = np.searchsorted(self._codes, codes)
        return np.where(self._codes[found] == codes, self._edges[found], NO_EDGE)


def _coin_edges(coins: Coins, edge_between: _EdgeFinder) -> Lists:
    present = coins.detectors >= 0
    coin, i, j = np.nonzero(present[:, :, None] & present[:, None, :])
    u, v = coins.detectors[coin, np.minimum(i, j)], coins.detectors[coin, np.maximum(i, j)]
    edges = edge_between(np.stack([u, np.where(i == j, BOUNDARY, v)], axis=1))
    return Lists(np.searchsorted(coin, range(len(present) + 1)), edges)
