"""Whole shots of a circuit: noise, the X decoder at each slot, twisted errors, the Z decoder.

The sampler and the decoders meet only here. Detectors go in, and corrections and predictions
come out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tqdlib.arrays import Bits
from tqdlib.circuits import Circuit
from tqdlib.circuits.channels import X
from tqdlib.circuits.kernel import BLOCK, Flips, Key, key_of
from tqdlib.circuits.sampler import batch_size, make_kernel
from tqdlib.decoding.circuits.gf2 import row_numbers
from tqdlib.decoding.circuits.naive import NaiveDecoder
from tqdlib.decoding.circuits.names import check_decoder
from tqdlib.decoding.circuits.slots import Slots
from tqdlib.decoding.circuits.soft.decoder import SoftDecoder
from tqdlib.decoding.circuits.x_decoders import XDecoder, XHistory
from tqdlib.errors import InputError

_Z_DECODERS: dict[str, type[NaiveDecoder | SoftDecoder]] = {
    "naive": NaiveDecoder,
    "soft": SoftDecoder,
}


class Outcomes(NamedTuple):
    """One entry for each shot."""

    failed: Bits  # Some observable is predicted wrongly.
    x_failed: Bits  # One that is made of Z outcomes is.
    confidence: NDArray[np.uint8] | None  # In decibels, if the Z decoder gives one.


class Batch(NamedTuple):
    faults: Flips
    history: XHistory
    charge: Bits  # The charge detectors, then the charge observables.
    predicted: Bits  # What the Z decoder takes those observables to be.
    outcomes: Outcomes


class CircuitShots:
    """Samples and decodes a circuit.

    Args:
        circuit: It needs an observable.
        x: `jit-follow`, `jit` or `global`.
        z: `naive` or `soft`. None will do if all observables are made of Z outcomes.
        delay: By how many rounds the X decoder's detectors are late.
        engine: The matching engine.
    """

    def __init__(
        self,
        circuit: Circuit,
        x: str = "jit-follow",
        z: str | None = "naive",
        *,
        delay: int = 0,
        engine: str = "auto",
    ) -> None:
        check_decoder(x, z, delay)
        self.program = program = circuit.compiled.program
        if not circuit.num_observables:
            raise InputError(
                f"{circuit.name} has no observable, so no shot could fail. Add OBSERVABLE_INCLUDE."
            )
        if z is None and len(program.charge) > program.charge.num_detectors:
            raise InputError(
                f"{circuit.name} has an observable made of X outcomes, which only a Z decoder "
                f"predicts. Use {x}+naive or {x}+soft."
            )
        self.kernel = make_kernel(circuit.compiled)
        with circuit.naming_errors():
            self.slots = Slots(circuit.compiled)
            self.x_decoder = XDecoder(self.slots, x, delay=delay, engine=engine)
            self.z_decoder = _Z_DECODERS[z](self.slots, engine=engine) if z else None

    def sample(self, seed: np.random.SeedSequence, shots: int) -> Outcomes:
        """The first `shots` shots of a seed. All decoders meet the same faults."""
        failed, x_failed, levels = zip(
            *(b.outcomes for b in self.batches(seed, shots)), strict=True
        )
        confidence = None if levels[0] is None else np.concatenate(levels)
        return Outcomes(np.concatenate(failed), np.concatenate(x_failed), confidence)

    def batches(self, seed: np.random.SeedSequence, shots: int) -> Iterator[Batch]:
        key, step = key_of(seed), batch_size(self.program)
        for first in range(0, max(shots, 1), step):
            block, size = first // BLOCK, min(step, shots - first)
            yield self.run(key, block, size, self.kernel.faults(key, block, size))

    def run(self, key: Key, first_block: int, shots: int, faults: Flips) -> Batch:
        """Decode a batch with these faults. The key gives its random outcomes."""
        program = self.program
        detectors, observables = _split(self.kernel.flux(shots, faults), program.flux.num_detectors)
        history = self.x_decoder.decode(detectors)
        x_failed = (history.observables != observables).any(axis=1)
        if self.z_decoder is None:
            none = detectors[:, :0]
            return Batch(faults, history, none, none, Outcomes(x_failed, x_failed, None))
        flips = faults.joined(self.corrections(history))
        _, charge = self.kernel.run(key, first_block, shots, flips)
        detectors, observables = _split(charge, program.charge.num_detectors)
        predicted, confidence = self.z_decoder.decode(detectors, history)
        failed = x_failed | (predicted != observables).any(axis=1)
        return Batch(faults, history, charge, predicted, Outcomes(failed, x_failed, confidence))

    def corrections(self, history: XHistory) -> Flips:
        sites = self.slots.sites[history.corrections.indices]
        return Flips(row_numbers(history.corrections), sites, np.full_like(sites, X))


def _split(outputs: Bits, num_detectors: int) -> tuple[Bits, Bits]:
    return np.ascontiguousarray(outputs[:, :num_detectors]), outputs[:, num_detectors:]
