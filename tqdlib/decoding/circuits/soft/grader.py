"""A shot's confidence at a mark in the circuit, from the detectors before that mark alone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tqdlib.arrays import Bits
from tqdlib.decoding.circuits import gf2
from tqdlib.decoding.circuits.soft.closing import Closing
from tqdlib.decoding.circuits.soft.decoder import SoftDecoder, levels_of
from tqdlib.decoding.circuits.soft.reweighted import unchanged
from tqdlib.decoding.circuits.x_decoders import XHistory


class Grader:
    """`known` says how many flux detectors it reads, and how many charge detectors.

    Attributes:
        floor: The odds of failures that it is too early to see. Only the last decision counts them.
    """

    def __init__(
        self,
        decoder: SoftDecoder,
        known: tuple[int, int],
        x_step: Callable[[Bits], XHistory],
        engine: str,
        *,
        is_last: bool,
    ) -> None:
        self._decoder, self._x_step, self.floor = decoder, x_step, 0.0
        self._x = Closing(decoder.model.x.graph, known[0], engine)
        self._z = Closing(decoder.tables.graph, known[1], engine)
        if is_last:
            self.floor = sum(self._x.unseen_odds(*parity) for parity in decoder.x_parities)
            self.floor += sum(map(self._z.unseen_odds, gf2.distinct_columns(decoder.tables.flips)))
        else:  # The chains of the future are left to the last decision.
            self._decoder = decoder.within(self._x.met, self._z.met)

    def __call__(self, flux: Bits, charge: Bits) -> NDArray[np.uint8]:
        closed = self._x.closed(flux, unchanged(len(flux), self._decoder.model.x.graph))
        odds = self._decoder.weigh(charge, self._x_step(closed), graded=True, closing=self._z)[1]
        assert odds is not None
        return levels_of(odds + self.floor)
