"""The matching graph of a circuit's X faults or of its Z faults.

Its vertices are detectors, and an edge stands for all faults with the same symptom. A fault with
more than two detectors is split as Stim splits it: into faults of the same channel if possible,
and otherwise into edges that other faults have made.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import xor

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tqdlib.arrays import Floats, Ints
from tqdlib.circuits.channels import X
from tqdlib.circuits.compiled import Compiled
from tqdlib.circuits.program import Kind
from tqdlib.circuits.reader import LineError
from tqdlib.circuits.symptoms import NOTHING, Symptom
from tqdlib.decoding.circuits.events import ChannelEvents, Events, Pattern
from tqdlib.decoding.circuits.gf2 import Sparse, from_sets, interned
from tqdlib.matching.graph import BOUNDARY, Graph

UNITS_PER_DECIBEL = 4
LEAST_PROBABILITY = 1e-12
NO_EDGE = -1
_MOST_DETECTORS = 12  # Of a fault that is split by search.


def weights_of(probabilities: Floats) -> Ints:
    p = np.clip(probabilities, LEAST_PROBABILITY, 0.5)
    weights: Ints = np.rint(10 * UNITS_PER_DECIBEL * np.log10((1 - p) / p)).astype(np.int32)
    return np.maximum(weights, 1)


class FaultGraph:
    """
    Attributes:
        symptoms: Each edge's detectors and observables, numbered as the outputs of its basis.
        observables: (edges, observables)
        part_events, part_edges, part_likes: Event `part_events[i]` has a part that flips the edge
            `part_edges[i]`, or NO_EDGE. That part is the event `part_likes[i]`, or -1 if it was
            found by search.
    """

    def __init__(self, compiled: Compiled, pauli: int) -> None:
        self._program = program = compiled.program
        outputs = program.flux if pauli == X else program.charge
        self.num_detectors = outputs.num_detectors
        at_site = compiled.flux_symptoms if pauli == X else compiled.charge_symptoms
        self.events = Events(program, pauli)
        self._edges: dict[Symptom, int] = {}
        self._observables = frozenset(range(self.num_detectors, len(outputs)))
        self.part_events, self.part_edges, self.part_likes = self._find_parts(at_site)
        if pauli != X:
            self._allow_twisted_errors(at_site)
        self.symptoms = list(self._edges)
        self.observables = from_sets(self.symptoms, len(outputs))[:, self.num_detectors :]
        self.probabilities = self._odd_chances()
        self.graph = Graph(
            num_vertices=self.num_detectors,
            edges=self._ends(),
            weights=weights_of(self.probabilities),
        )

    def event_edges(self) -> Sparse:
        """(events, edges), of floats."""
        seen = self.part_edges != NO_EDGE
        entries = np.ones(seen.sum()), (self.part_events[seen], self.part_edges[seen])
        return sparse.csr_array(entries, (self.events.count, len(self.symptoms)))

    def _size(self, symptom: Symptom) -> int:
        return len(symptom - self._observables)

    def _edge(self, symptom: Symptom) -> int:
        if symptom <= self._observables:
            return NO_EDGE
        return self._edges.setdefault(symptom, len(self._edges))

    def _find_parts(self, at_site: Sequence[Symptom]) -> Ints:
        distinct, site_numbers = interned(at_site)
        parts = [np.zeros((3, 0), np.intp)]
        too_large: list[tuple[Symptom, int, Ints]] = []
        for group in self.events.by_channel:
            sites = group.first_sites[:, None] + np.arange(group.channel.arity)
            alike: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
            for use, numbers in enumerate(site_numbers[sites].tolist()):
                alike[tuple(numbers)].append(use)
            parts.append(self._channel_parts(group, alike, distinct, too_large))
        known = defaultdict(list)
        for symptom in self._edges:
            known[min(symptom)].append(symptom)
        for symptom, site, events in too_large:
            for edge in self._search(symptom, site, known):
                parts.append(np.stack(np.broadcast_arrays(events, edge, -1)))
        return np.concatenate(parts, axis=1)

    def _channel_parts(
        self,
        group: ChannelEvents,
        alike: dict[tuple[int, ...], list[int]],
        distinct: list[Symptom],
        too_large: list[tuple[Symptom, int, Ints]],
    ) -> Ints:
        """Split the events of one channel, once for all the uses that have the same symptoms."""
        patterns, events = group.patterns, group.numbers
        possible = [k for k in np.flatnonzero(group.probabilities).tolist() if patterns[k]]
        ways = [list(_ways_to_split(pattern, patterns)) for pattern in patterns]
        rows: list[int] = []
        for numbers, uses in alike.items():
            symptoms = [
                reduce(xor, [distinct[numbers[i]] for i in pattern], NOTHING)
                for pattern in patterns
            ]
            sizes = [self._size(symptom) for symptom in symptoms]
            for k in possible:
                if (split := _best_split(k, ways[k], sizes)) is None:
                    too_large.append((symptoms[k], group.first_sites[uses[0]], events[uses, k]))
                    continue
                for part in split:
                    edge = self._edge(symptoms[part])
                    for use in uses:
                        rows += use, k, edge, part
        use, whole, edge_, part_ = np.array(rows, np.intp).reshape(-1, 4).T
        return np.stack([events[use, whole], edge_, events[use, part_]])

    def _search(self, symptom: Symptom, site: int, known: dict[int, list[Symptom]]) -> list[int]:
        def covers(rest: Symptom) -> Iterator[list[int]]:
            if not rest:
                yield []
            for edge in known.get(min(rest, default=-1), ()):
                if edge - self._observables <= rest:
                    yield from ([self._edges[edge], *others] for others in covers(rest ^ edge))

        size = self._size(symptom)
        if size <= _MOST_DETECTORS and (edges := next(covers(symptom), None)):
            return edges
        raise LineError(
            next(step.line for step in self._program.steps if site < step.stop),
            f"a fault here flips {size} detectors of one basis, and cannot be split into faults "
            "that flip at most two, as matching needs. Choose detectors that each fault flips in "
            "pairs. `tqd detect` samples the circuit as it is.",
        )

    def _allow_twisted_errors(self, at_site: Sequence[Symptom]) -> None:
        """Give every syndrome a matching: twisted errors are Z errors that no channel lists."""
        for step in self._program.steps_of(Kind.PHASE, Kind.CCZ):
            for symptom in at_site[step.start : step.stop]:
                if self._size(symptom) <= 2:
                    self._edge(symptom)
        # The boundary is the last vertex here.
        ends, size = self._ends() % (self.num_detectors + 1), self.num_detectors + 1
        links = sparse.coo_array((np.ones(len(ends)), ends.T), (size, size))
        labels = connected_components(links, directed=False)[1]
        for first in np.unique(labels, return_index=True)[1].tolist():
            if labels[first] != labels[-1]:
                self._edge(frozenset([first]))

    def _ends(self) -> Ints:
        ends = [[*sorted(edge - self._observables), BOUNDARY][:2] for edge in self._edges]
        return np.array(ends, np.int32).reshape(-1, 2)

    def _odd_chances(self) -> Floats:
        """The chance that an odd number of an edge's events occur, were they independent."""
        biases = np.log(np.maximum(1 - 2 * self.events.probabilities, 1e-300))
        chances: Floats = -np.expm1(biases @ self.event_edges()) / 2
        return chances


def _ways_to_split(pattern: Pattern, patterns: list[Pattern]) -> Iterator[tuple[int, ...]]:
    if len(pattern) == 3:
        for single in pattern:
            if (rest := tuple(i for i in pattern if i != single)) in patterns:
                yield patterns.index((single,)), patterns.index(rest)
    if len(pattern) > 1:
        yield tuple(patterns.index((single,)) for single in pattern)


def _best_split(whole: int, ways: list[tuple[int, ...]], sizes: list[int]) -> Sequence[int] | None:
    """The patterns to split one into: those with the fewest detectors, then the smallest ones."""
    best, least = ((whole,), (sizes[whole],) * 2) if sizes[whole] <= 2 else (None, None)
    if sizes[whole] > 1:
        for way in ways:
            parts = [sizes[part] for part in way]
            if max(parts) <= 2 and (least is None or (sum(parts), max(parts)) < least):
                best, least = way, (sum(parts), max(parts))
    return best
