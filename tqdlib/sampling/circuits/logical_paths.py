"""How near a shot's true faults come to an undetected logical error. No decoder could know this.

That error is the lightest path between the two sides of a logical parity, if some edges cost
nothing. A fault *covers* the edges that it flips, and the Z edges that its X part makes
likely, such as those of its twisted errors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import UNITS_PER_DECIBEL, FaultGraph
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.decoding.circuits.soft.decoder import SoftDecoder
from tqdlib.decoding.circuits.soft.gaps import MAX_GAP, GapMatcher
from tqdlib.decoding.circuits.topology import PathsToSide, cut_of, has_loop, progress_by_way_of
from tqdlib.decoding.circuits.x_decoders import XHistory
from tqdlib.matching.graph import BOUNDARY, Graph
from tqdlib.sampling.rare.landscape import Arcs, Shots

_LONGEST_DETOUR = 1.5  # Under the 2 by which a code grows, so the hold is left out.
# The herald gives twisted edges 2 to 8 decibels, and others weigh over 20 at p = 0.1 %.
_LIGHT_DECIBELS = 10
# Half of a path's faults make a shot fail, so a path that is this much heavier fails 1e-6 as often.
_REMOTE_DECIBELS = 120
_BATCH = 1024


class _Parity(NamedTuple):
    """
    Attributes:
        near: Leaves out the edges that lie only on far heavier paths, as in a code that has grown.
        through: The weight of the lightest path through each vertex.
        progress: How much nearer each vertex is to the rest of the boundary than to the side.
    """

    basis: int
    graph: Graph
    flips: Bits
    free: Bits | bool
    cut: Bits
    near: Bits
    through: Floats
    progress: Floats

    @classmethod
    def of(cls, basis: int, graph: Graph, flips: Bits, free: Bits | bool) -> "_Parity":
        """Paths end only on `free` edges."""
        outer, cut = (graph.edges[:, 1] == BOUNDARY) & free, cut_of(graph, flips)
        behind, ahead = (PathsToSide(graph, outer & side).distances for side in (cut, ~cut))
        near = np.append(behind + ahead <= _LONGEST_DETOUR * np.min(behind + ahead), True)
        edges = np.asarray(free & near[graph.edges].all(axis=1))
        with np.errstate(invalid="ignore"):  # In other components, both are infinite.
            return cls(basis, graph, flips, free, cut, edges, behind + ahead, behind - ahead)

    def by_way_of(self, marked: Bits) -> "_Parity":
        """For the paths that pass a marked vertex, however heavy they are."""
        outer = (self.graph.edges[:, 1] == BOUNDARY) & self.free
        progress = progress_by_way_of(self.graph, outer & self.cut, outer & ~self.cut, marked)
        return self._replace(near=np.broadcast_to(self.free, len(outer)), progress=progress)


class LogicalPaths:
    """`symptoms` are those of each fault's X part in the flux, and of its Z part in the charge.

    Attributes:
        covers, alone, remote, arcs: As `Nearness` has them. The edges of X are numbered first.
    """

    def __init__(
        self,
        decoder: SoftDecoder,
        x_step: Callable[[Bits], XHistory],
        symptoms: list[Sparse],
        engine: str,
    ) -> None:
        self._graphs = x, z = decoder.model.x.graph, decoder.tables.graph
        self._firsts = 0, x.num_edges
        self._flipped = x_edges, z_edges = (
            _edges(decoder.model.x, symptoms[0], x.num_edges),
            _edges(decoder.model.z, symptoms[1], z.num_edges),
        )
        self._covered = x_edges, z_edges + x_edges @ _likely_edges(decoder, x_step)
        self.covers = gf2.as_lists(gf2.side_by_side(self._covered))
        self.alone = np.where(x_edges.sum(axis=1), _only(x_edges, 0), _only(z_edges, x.num_edges))
        # Most failures are in Z, and a short path limits the searches after it.
        logicals: list[tuple[int, Bits, Bits | bool]] = [
            *((1, flips, True) for flips in gf2.distinct_columns(decoder.tables.flips)),
            *((0, flips, free) for flips, free in decoder.x_parities),
        ]
        parities = [_Parity.of(b, self._graphs[b], p, free) for b, p, free in logicals]
        self._parities = parities
        self._matchers = [
            (p.basis, GapMatcher(p.graph, p.flips, engine, None, p.near)) for p in parities
        ]
        self.arcs = _arcs(parities, self._firsts)
        near = gf2.side_by_side(self._flipped) @ ~_remote_edges(parities, self._graphs)
        self.remote: Bits = (x_edges.sum(axis=1) + z_edges.sum(axis=1) > 0) & ~near

    def arcs_by_way_of(self, detectors: Bits) -> Arcs | None:
        split = np.split(detectors, [self._graphs[0].num_vertices])
        parities = [parity.by_way_of(split[parity.basis]) for parity in self._parities]
        ends = [np.append(s, False)[g.edges] for s, g in zip(split, self._graphs, strict=True)]
        arcs = _arcs(parities, self._firsts)
        return _passing(arcs, np.asarray(np.vstack(ends).any(axis=1))) if arcs else None

    def missing(self, shots: Shots) -> Floats:
        """In decibels, the weight of each shot's path, if the flipped edges cost nothing."""
        return self._lightest(self._changes(shots, self._flipped))[0] / UNITS_PER_DECIBEL

    def of(self, shots: Shots) -> tuple[Ints, Ints]:
        """Each shot, once with each edge of its path, if the covered edges cost nothing."""
        changes = self._changes(shots, self._covered)
        chosen, codes = self._lightest(changes)[1], [np.zeros(0, int)]
        for number, (basis, matcher) in enumerate(self._matchers):
            if len(rows := np.flatnonzero(chosen == number)):
                path = matcher.exact.crossing(changes[basis][rows])
                codes.append(rows[gf2.row_numbers(path)] << 32 | self._firsts[basis] + path.indices)
        return np.divmod(np.sort(np.concatenate(codes)), 1 << 32)

    def _changes(self, shots: Shots, free: tuple[Sparse, Sparse]) -> list[Sparse]:
        faults = gf2.from_lists(shots.as_lists(), free[0].shape[0]).astype(bool)
        changes = [faults @ edges for edges in free]
        for change, graph in zip(changes, self._graphs, strict=True):
            change.sort_indices()
            change.data = 1 - graph.weights[change.indices]
        return changes

    def _lightest(self, changes: list[Sparse]) -> tuple[Ints, Ints]:
        """The weight of each shot's path, and the number of its matcher, or -1."""
        shots = changes[0].shape[0]
        least, chosen = np.full(shots, MAX_GAP), np.full(shots, -1)
        quiet: list[Bits] = [np.zeros((shots, graph.num_vertices), bool) for graph in self._graphs]
        for number, (basis, matcher) in enumerate(self._matchers):
            gaps = matcher.match(quiet[basis], changes[basis], np.maximum(least, 1))[1]
            least, chosen = np.minimum(least, gaps), np.where(gaps < least, number, chosen)
        return least, chosen


def _remote_edges(parities: list[_Parity], graphs: tuple[Graph, Graph]) -> Bits:
    """Of both graphs. A component without a logical path has none."""
    lightest = min((parity.through.min() for parity in parities), default=np.inf)
    found = []
    for basis, graph in enumerate(graphs):
        through = np.full(graph.num_vertices, np.inf)
        for parity in parities:
            through = np.minimum(through, parity.through) if parity.basis == basis else through
        far = np.isfinite(through) & (through > lightest + _REMOTE_DECIBELS * UNITS_PER_DECIBEL)
        found.append(np.append(far, True)[graph.edges].all(axis=1))
    return np.concatenate(found)


def _arcs(parities: list[_Parity], firsts: tuple[int, int]) -> Arcs | None:
    """Each parity gets vertices of its own, in the order of their progress."""
    found, count, last = [np.zeros((3, 0), int)], 1, np.iinfo(int).max
    for basis, graph, _, _, cut, near, _, progress in parities:
        if has_loop(graph, cut):
            continue
        edges = np.flatnonzero(near & np.isfinite(progress[graph.edges[:, 0]]))
        ends = graph.edges[edges]
        vertices, numbers = np.unique(ends[ends != BOUNDARY]), np.zeros(graph.num_vertices, int)
        numbers[vertices[np.argsort(progress[vertices], kind="stable")]] = range(len(vertices))
        sides = np.where(cut[edges], 0, last)[:, None]
        ends = np.sort(np.where(ends == BOUNDARY, sides, count + numbers[ends]))
        found.append(np.vstack([ends.T, firsts[basis] + edges]))
        count += len(vertices)
    tails, heads, edges = np.hstack(found)
    return Arcs(tails, np.minimum(heads, count), edges) if (heads == last).any() else None


def _passing(arcs: Arcs, marked: Bits) -> Arcs | None:
    """Only the paths with a marked edge. Each vertex gets a second copy, for those that had one."""
    tails, heads, edges = arcs
    last = heads.max()
    before = np.stack([2 * tails, 2 * heads + marked[edges], edges])
    after = np.stack([2 * tails + 1, 2 * heads + 1, edges])
    both = np.hstack([before[:, before[1] != 2 * last], after[:, tails > 0]])
    numbers = np.unique(both[:2], return_inverse=True)[1].reshape(2, -1)
    return Arcs(numbers[0], numbers[1], both[2]) if marked[edges].any() else None


def _only(edges: Sparse, first: int) -> Ints:
    """Each fault's edge if it has exactly one, or else -1."""
    some = np.append(edges.indices, 0)[edges.indptr[:-1]]
    return np.where(np.diff(edges.indptr) == 1, first + some, -1)


def _edges(faults: FaultGraph, symptoms: Sparse, num_edges: int) -> Sparse:
    """(faults, edges): those into which the decoder splits an event of the same symptom."""
    known, events = np.unique(gf2.row_hashes(faults.event_symptoms), return_index=True)
    rows = np.flatnonzero(np.isin(hashes := gf2.row_hashes(symptoms), known))
    edges = faults.event_edges()[events[np.searchsorted(known, hashes[rows])]]
    return _table(rows[gf2.row_numbers(edges)], edges.indices, (symptoms.shape[0], num_edges))


def _likely_edges(decoder: SoftDecoder, x_step: Callable[[Bits], XHistory]) -> Sparse:
    """(X edges, Z edges): what each X edge makes likely, if it is the only error of its shot."""
    tables, x, herald = decoder.tables, decoder.model.x.graph, decoder.z.herald
    found = [np.zeros((2, 0), int)]
    for edges in np.split(np.arange(x.num_edges), range(_BATCH, x.num_edges, _BATCH)):
        rows, fired = np.arange(len(edges)), np.zeros((len(edges), x.num_vertices + 1), bool)
        fired[rows[:, None], x.edges[edges]] = True  # The boundary comes last.
        corrections = x_step(np.ascontiguousarray(fired[:, :-1])).corrections
        alone = gf2.from_entries(rows, edges, (len(edges), x.num_edges))
        changes = herald.changes(alone, corrections, with_chains=True).chained
        weights = tables.graph.weights[changes.indices] + changes.data
        pairs = np.stack([edges[gf2.row_numbers(changes)], changes.indices])
        found.append(pairs[:, weights <= _LIGHT_DECIBELS * UNITS_PER_DECIBEL])
    rows, columns = np.hstack(found)
    return _table(rows, columns, (x.num_edges, tables.graph.num_edges))


def _table(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """Of truth values, so that its sums and products say "any"."""
    return gf2.from_entries(rows.astype("i4"), columns.astype("i4"), shape).astype(bool)
