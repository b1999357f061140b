"""The matching graph of a circuit's X faults or of its Z faults.

Its vertices are detectors, and an edge stands for all faults with the same symptom. A fault with
more than two detectors is split as Stim splits it: into faults of the same channel if possible,
and otherwise into edges that other faults have made.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tqdlib.arrays import Floats, Ints
from tqdlib.circuits.channels import X
from tqdlib.circuits.compiled import Compiled
from tqdlib.circuits.program import Kind
from tqdlib.circuits.reader import LineError
from tqdlib.circuits.symptoms import Symptom
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.events import Events
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.matching.graph import BOUNDARY, Graph

UNITS_PER_DECIBEL = 4
LEAST_PROBABILITY = 1e-12
NO_EDGE = -1
_PER_DETECTOR = 100  # Outweighs any difference between sums of squared sizes.
_MOST_DETECTORS = 12  # Of a fault that is split by search.


def weights_of(probabilities: Floats) -> Ints:
    p = np.clip(probabilities, LEAST_PROBABILITY, 0.5)
    weights: Ints = np.rint(10 * UNITS_PER_DECIBEL * np.log10((1 - p) / p)).astype(np.int32)
    return np.maximum(weights, 1)


def adjacency(num_vertices: int, ends: Ints) -> Sparse:
    """The edges between two vertices, each in one direction."""
    inner = ends[ends[:, 1] != BOUNDARY].astype(np.int32)
    return sparse.csr_array((np.ones(len(inner)), inner.T), (num_vertices, num_vertices))


def components(num_vertices: int, ends: Ints) -> Ints:
    """A label for each vertex. Edges to the boundary join nothing."""
    labels: Ints = connected_components(adjacency(num_vertices, ends), directed=False)[1]
    return labels


class FaultGraph:
    """
    Attributes:
        graph: An edge's ends rise, and the boundary comes last.
        observables: (edges, observables)
        part_events, part_edges, part_likes: Event `part_events[i]` has a part that flips the edge
            `part_edges[i]`, or NO_EDGE. That part is the event `part_likes[i]`, or -1 if it was
            found by search.
    """

    def __init__(self, compiled: Compiled, pauli: int) -> None:
        self._program = program = compiled.program
        outputs = program.flux if pauli == X else program.charge
        self.num_detectors = outputs.num_detectors
        self.events = Events(program, pauli)
        at_site = gf2.from_shared_sets(
            compiled.flux_symptoms if pauli == X else compiled.charge_symptoms, len(outputs)
        )
        of_events = gf2.reduced(self.events.sites @ at_site)
        events, likes = self._split_in_channels(self._sizes(of_events))
        known = likes >= 0
        candidates = [of_events[likes[known]]]
        if pauli != X:
            # Twisted errors are Z errors at the gates, which no channel need list.
            gates = program.steps_of(Kind.PHASE, Kind.CCZ)
            candidates += [at_site[step.start : step.stop] for step in gates]
        self._symptoms, edges = self._number_edges(sparse.vstack(candidates, "csr"))
        parts = np.stack([events[known], edges[: known.sum()], likes[known]])
        searched = np.array(list(self._search(events[~known], of_events)), np.intp).reshape(-1, 3)
        self.part_events, self.part_edges, self.part_likes = np.hstack([parts, searched.T])
        if pauli != X:
            self._give_boundaries()
        self.observables = self._symptoms[:, self.num_detectors :]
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
        return sparse.csr_array(entries, (self.events.count, self._symptoms.shape[0]))

    def _sizes(self, symptoms: Sparse) -> Ints:
        sizes: Ints = np.diff(symptoms[:, : self.num_detectors].indptr)
        return sizes

    def _split_in_channels(self, sizes: Ints) -> Ints:
        """Each event with each of its parts, or with -1 if it cannot be split here.

        The best way has the fewest detectors in all, and then the smallest parts.
        """
        # Stim even splits an edge into two boundary edges of the same channel, which costs a few
        # percent of failures. A circuit without slots gets that graph, to compare with sinter.
        as_stim = not any(self._program.steps_of(Kind.SLOT))
        found = [np.zeros((2, 0), np.intp)]
        for group in self.events.by_channel:
            events = group.numbers
            for whole in range(1, len(group.patterns)):
                ways = group.ways_to_split(whole, overlapping=as_stim)
                parts = [sizes[events[:, way]] for way in ways]
                costs = [
                    np.where(p.max(1) <= 2, (p * (p + _PER_DETECTOR)).sum(1), np.inf) for p in parts
                ]
                best = np.where(np.min(costs, axis=0) < np.inf, np.argmin(costs, axis=0), -1)
                for number, way in enumerate(ways):
                    found += [events[best == number][:, [whole, part]].T for part in way]
                found.append(np.stack(np.broadcast_arrays(events[best < 0, whole], -1)))
        return np.hstack(found)

    def _number_edges(self, symptoms: Sparse) -> tuple[Sparse, Ints]:
        """The distinct symptoms with one or two detectors, and the edge of each given one."""
        rows = np.flatnonzero(np.isin(self._sizes(symptoms), (1, 2)))
        edges = np.full(symptoms.shape[0], NO_EDGE)
        first, edges[rows] = gf2.distinct(gf2.row_hashes(symptoms)[rows])
        return symptoms[rows[first]], edges

    def _search(self, events: Ints, of_events: Sparse) -> Iterator[tuple[int, int, int]]:
        """The parts of events that have to be split into the edges of other channels."""
        symptoms, known = gf2.as_lists(self._symptoms), defaultdict(list)
        for edge in range(self._symptoms.shape[0] if len(events) else 0):
            known[symptoms.at(edge)[0]].append((edge, frozenset(symptoms.at(edge))))

        def covers(rest: Symptom) -> Iterator[list[int]]:
            if not rest:
                yield []
            for edge, symptom in known.get(min(rest, default=-1), ()):
                if all(output >= self.num_detectors for output in symptom - rest):
                    yield from ([edge, *others] for others in covers(rest ^ symptom))

        wholes = gf2.as_lists(of_events[events])
        for row, event in enumerate(events.tolist()):
            size = sum(output < self.num_detectors for output in wholes.at(row))
            edges = next(covers(frozenset(wholes.at(row))), []) if size <= _MOST_DETECTORS else []
            if not edges:
                site = self.events.sites[[event]].indices[0]
                raise LineError(
                    next(step.line for step in self._program.steps if site < step.stop),
                    f"a fault here flips {size} detectors of one basis, and cannot be split into "
                    "faults that flip at most two, as matching needs. Choose detectors that each "
                    "fault flips in pairs. `tqd detect` samples the circuit as it is.",
                )
            yield from ((event, edge, -1) for edge in edges)

    def _give_boundaries(self) -> None:
        """Give each component a boundary, so that any twisted error has a matching."""
        ends = self._ends()
        labels = components(self.num_detectors, ends)
        firsts = np.unique(labels, return_index=True)[1]
        closed = firsts[~np.isin(labels[firsts], labels[ends[ends[:, 1] == BOUNDARY, 0]])]
        added = gf2.from_sets(closed[:, None].tolist(), self._symptoms.shape[1])
        self._symptoms = sparse.vstack([self._symptoms, added], "csr")

    def _ends(self) -> Ints:
        first, outputs = self._symptoms.indptr[:-1], np.append(self._symptoms.indices, BOUNDARY)
        second = np.where(self._sizes(self._symptoms) == 2, outputs[first + 1], BOUNDARY)
        return np.stack([outputs[first], second], axis=1)

    def _odd_chances(self) -> Floats:
        """The chance that an odd number of an edge's events occur, were they independent."""
        biases = np.log(np.maximum(1 - 2 * self.events.probabilities, 1e-300))
        chances: Floats = -np.expm1(biases @ self.event_edges()) / 2
        return chances
