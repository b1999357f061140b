"""Sampling a circuit's detectors and observables, without corrections."""

from importlib.util import find_spec
from typing import Literal, overload

import numpy as np

from tqdlib import values
from tqdlib.arrays import Bits
from tqdlib.circuits.compiled import Compiled
from tqdlib.circuits.kernel import BLOCK, Kernel, key_of
from tqdlib.circuits.program import Program
from tqdlib.circuits.reference import ReferenceKernel
from tqdlib.errors import InputError

# A batch's outputs should stay in the processor's cache.
_BATCH_BYTES = 1_000_000


def make_kernel(compiled: Compiled) -> Kernel:
    if find_spec("tqdlib.circuits._native") is None:
        return ReferenceKernel(compiled)
    from tqdlib.circuits.native_kernel import NativeKernel

    return NativeKernel(compiled)


def batch_size(program: Program) -> int:
    """How many shots to sample at once: a whole number of blocks."""
    per_shot = len(program.flux) + len(program.charge) + len(program.site_wires) // 100 + 16
    return BLOCK * max(_BATCH_BYTES // (BLOCK * per_shot), 1)


class DetectorSampler:
    """Exact samples of a circuit. Make one with `Circuit.compile_detector_sampler`."""

    def __init__(self, compiled: Compiled, *, seed: int | None) -> None:
        program = compiled.program
        self._kernel = make_kernel(compiled)
        entropy = None if seed is None else values.seed_number("seed", seed)
        self._key = key_of(np.random.SeedSequence(entropy))
        self._order = np.argsort(np.concatenate([program.flux.columns, program.charge.columns]))
        self._num_detectors = program.flux.num_detectors + program.charge.num_detectors
        self._batch = batch_size(program)
        self._taken = 0

    @overload
    def sample(
        self,
        shots: int,
        *,
        separate_observables: Literal[False] = False,
        append_observables: bool = False,
    ) -> Bits: ...

    @overload
    def sample(self, shots: int, *, separate_observables: Literal[True]) -> tuple[Bits, Bits]: ...

    def sample(
        self, shots: int, *, separate_observables: bool = False, append_observables: bool = False
    ) -> Bits | tuple[Bits, Bits]:
        """The next shots, one a row. A bit is set where it differs from its noiseless value.

        Two calls give the same rows as one call for all their shots.

        Args:
            shots: How many shots to take.
            separate_observables: Return two arrays, the detectors and the observables.
            append_observables: Put the observables after the detectors in each row.
        """
        if separate_observables and append_observables:
            raise InputError("Choose separate_observables or append_observables, not both.")
        shots = values.integer("shots", shots, low=0)
        groups = (
            [self._order] if append_observables else np.split(self._order, [self._num_detectors])
        )
        results = [np.empty((shots, len(columns)), bool) for columns in groups]
        done = 0
        while done < shots:
            block, skipped = divmod(self._taken, BLOCK)
            size = min(skipped + shots - done, self._batch)
            faults = self._kernel.faults(self._key, block, size)
            outputs = np.hstack(self._kernel.run(self._key, block, size, faults))[skipped:]
            for columns, rows in zip(groups, results, strict=True):
                # The default mode would copy through a buffer.
                outputs.take(columns, axis=1, out=rows[done : done + len(outputs)], mode="wrap")
            done += len(outputs)
            self._taken += len(outputs)
        return (results[0], results[1]) if separate_observables else results[0]
