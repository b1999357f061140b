"""The sampler compiled from native/."""

from importlib import import_module

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.circuits.compiled import Compiled, Lists
from tqdlib.circuits.kernel import Flips, Key, draw_tables

_native = import_module("tqdlib.circuits._native")


class NativeKernel:
    def __init__(self, compiled: Compiled) -> None:
        program = compiled.program
        self._sampler = _native.Sampler(
            np.array([step[:4] for step in program.steps], np.int32).ravel(),
            program.site_wires,
            program.starts_plus.astype(np.int32),
            *Lists.of([parity.wires for parity in program.flux.parities]),
            *Lists.of([parity.wires for parity in program.charge.parities]),
            compiled.pairs.ravel(),
            *compiled.site_pairs,
            *compiled.site_turns,
        )
        for channel in program.channels:
            tables = (np.array(table, float) for table in draw_tables(channel))
            self._sampler.add_channel(
                channel.arity, channel.paulis.astype(np.int32).ravel(), *tables
            )

    def faults(self, key: Key, first_block: int, shots: int) -> Flips:
        return Flips(*self._sampler.faults(*key, first_block, shots))

    def flux(self, shots: int, flips: Flips) -> Bits:
        flux: Bits = self._sampler.flux(shots, *_columns(flips))
        return flux

    def run(self, key: Key, first_block: int, shots: int, flips: Flips) -> tuple[Bits, Bits]:
        flux, charge = self._sampler.run(*key, first_block, shots, *_columns(flips))
        return flux, charge


def _columns(flips: Flips) -> list[Ints]:
    return [np.ascontiguousarray(column, np.int32) for column in flips]
