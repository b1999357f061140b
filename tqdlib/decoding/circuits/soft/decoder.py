"""Weigh the Z graph by the X history, match the charge, and say how sure that is."""

import numpy as np
from numpy.typing import NDArray

from tqdlib.arrays import Bits, Ints
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.fault_graph import UNITS_PER_DECIBEL
from tqdlib.decoding.circuits.naive import Prediction
from tqdlib.decoding.circuits.slots import Slots
from tqdlib.decoding.circuits.soft.gaps import MAX_DECIBELS, MAX_GAP, GapMatcher
from tqdlib.decoding.circuits.soft.herald import make_herald
from tqdlib.decoding.circuits.soft.tables import SoftTables
from tqdlib.decoding.circuits.soft.x_gaps import XGaps
from tqdlib.decoding.circuits.x_decoders import XHistory


class SoftDecoder:
    def __init__(self, slots: Slots, *, engine: str = "auto") -> None:
        self.tables = tables = SoftTables(slots)
        self.herald = make_herald(tables)
        self.matchers = [
            GapMatcher(tables.graph, flips, engine) for flips in gf2.columns(tables.observables)
        ]
        self._x_gaps = XGaps(slots, engine)
        self.with_confidence = self._x_gaps.known and all(m.has_gap for m in self.matchers)

    def decode(self, detectors: Bits, history: XHistory) -> Prediction:
        changes = self.herald.weight_changes(history.estimate, history.corrections)
        observables, gaps = np.zeros((len(detectors), len(self.matchers)), bool), []
        for column, matcher in enumerate(self.matchers):
            observables[:, column], gap = matcher.match(detectors, changes)
            gaps.append(gap)
        if not self.with_confidence:
            return Prediction(observables)
        return Prediction(observables, _confidence(np.array(gaps + self._x_gaps.of(history))))


def _confidence(gaps: Ints) -> NDArray[np.uint8]:
    """The odds, in decibels, that none of the matchings (rows) is wrong."""
    odds = np.where(gaps < MAX_GAP, 10 ** (gaps / (-10 * UNITS_PER_DECIBEL)), 0).sum(axis=0)
    decibels = -10 * np.log10(np.clip(odds, 10 ** (-MAX_DECIBELS / 10), 1))
    # A single gap often lies exactly on a whole number, where rounding must not decide.
    levels: NDArray[np.uint8] = (decibels + 0.01).astype(np.uint8)
    return levels
