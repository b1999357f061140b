"""The gaps of the X matching.

An X error matters if it flips a flux observable, or if it is a logical X at the gates after the
last slot, which undo the magic state. It then twists the charge observables alone.
"""

import numpy as np
from scipy import sparse

from tqdlib.arrays import Bits, Ints
from tqdlib.circuits.channels import X
from tqdlib.circuits.compiled import Compiled
from tqdlib.circuits.program import Kind
from tqdlib.circuits.symptoms import NOTHING, pass_back
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.effects import FaultClasses
from tqdlib.decoding.circuits.fault_graph import NO_EDGE
from tqdlib.decoding.circuits.gf2 import Sparse
from tqdlib.decoding.circuits.slots import Slots
from tqdlib.decoding.circuits.soft.gaps import GapMatcher, boundary_sides, far_from_the_other_side
from tqdlib.decoding.circuits.x_decoders import XHistory
from tqdlib.matching.graph import BOUNDARY


class XGaps:
    def __init__(self, slots: Slots, engine: str) -> None:
        graph = slots.faults.graph
        self._matchers = [
            GapMatcher(graph, flips, engine) for flips in gf2.columns(slots.faults.observables)
        ]
        self.known = all(matcher.has_gap for matcher in self._matchers)
        classes = FaultClasses.of(slots.faults, _logical_twists(slots.compiled))
        likeliest = gf2.best_of_each(classes.edges, -classes.probabilities)
        logicals = classes.effects[likeliest[classes.edges[likeliest] != NO_EDGE]]
        # Where two sides of the boundary touch, a short chain between them is no logical error:
        # a slot has turned it into a stabilizer. There the edges stay as the estimate has them.
        free = np.ones(graph.num_edges, bool)
        parities = []
        for flips in gf2.columns(logicals[:, np.unique(logicals.indices)]):
            if (sides := boundary_sides(graph, flips)) is not None:
                free &= far_from_the_other_side(graph, sides)
                parities.append(flips)
        self._kept = [GapMatcher(graph, flips, engine, free) for flips in parities]
        fixed = np.flatnonzero(~free & (graph.edges[:, 1] == BOUNDARY))
        shape = graph.num_edges, graph.num_vertices
        self._fixed_ends = gf2.from_entries(fixed, graph.edges[fixed, 0], shape)

    def of(self, history: XHistory) -> list[Ints]:
        unchanged = sparse.csr_array(history.estimate.shape, dtype=np.int32)
        rest: Bits = history.detectors ^ gf2.dense_product(history.estimate, self._fixed_ends)
        return [matcher.match(history.detectors, unchanged)[1] for matcher in self._matchers] + [
            matcher.match(rest, unchanged)[1] for matcher in self._kept
        ]


def _logical_twists(compiled: Compiled) -> Sparse:
    """(sites, n): the terms of Q, among observables, that an X adds after the last slot."""
    program, first = compiled.program, compiled.program.charge.num_detectors
    logical = frozenset(np.flatnonzero(compiled.pairs[:, 0] >= first).tolist())
    last_slot = max((step.stop for step in program.steps_of(Kind.SLOT)), default=0)
    on_wire, at_site = [NOTHING] * program.num_wires, [NOTHING] * len(program.site_wires)
    for step in reversed(program.steps):
        wires = program.wires(step)
        if step.kind == Kind.CX:
            pass_back(on_wire, wires, X)
        elif step.kind == Kind.NOISE:
            at_site[step.start : step.stop] = [on_wire[wire] for wire in wires]
        elif step.start >= last_slot:
            for site, wire in enumerate(wires, step.start):
                turns = {
                    len(compiled.pairs) + v for v in compiled.site_turns.at(site) if v >= first
                }
                on_wire[wire] ^= logical.intersection(compiled.site_pairs.at(site)) | turns
    return gf2.from_shared_sets(at_site, len(compiled.pairs) + len(program.charge))
