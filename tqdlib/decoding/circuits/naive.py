"""`+naive` for circuits: match the charge with the weights of the Z faults."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tqdlib.arrays import Bits
from tqdlib.circuits.channels import Z
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import FaultGraph
from tqdlib.decoding.circuits.slots import Slots
from tqdlib.decoding.circuits.x_decoders import XHistory
from tqdlib.matching.engines import make_matcher


class Prediction(NamedTuple):
    observables: Bits  # (shots, charge observables)
    confidence: NDArray[np.uint8] | None = None  # In decibels, if the decoder has one.


class NaiveDecoder:
    def __init__(self, slots: Slots, *, engine: str = "auto") -> None:
        self.faults = FaultGraph(slots.compiled, Z)
        self._matcher = make_matcher(self.faults.graph, engine=engine)

    def decode(self, detectors: Bits, history: XHistory) -> Prediction:
        edges = gf2.matched_edges(self._matcher, detectors, self.faults.graph.num_edges)
        return Prediction(gf2.dense_product(edges, self.faults.observables))
