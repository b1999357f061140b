"""Algorithm 1: sampling the TQD circuit with errors, a batch of shots at a time."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tqdlib.arrays import Bits
from tqdlib.decoding.interfaces import DecoderSetting
from tqdlib.decoding.registry import DecoderChoice
from tqdlib.errors import InputError
from tqdlib.matching.graph import checked_bits
from tqdlib.model.lattice import COLOURS, Lattice
from tqdlib.model.linking import linking_charge
from tqdlib.model.noise import CoinFlips, EdgeNoise
from tqdlib.model.protocol import Protocol
from tqdlib.model.twisted import twisted_errors
from tqdlib.model.winding import has_noncontractible_loop, winds_oddly
from tqdlib.sampling.cell import Cell


class ShardNoise:
    """The random streams of one shard. They leave out the decoder, so decoders meet one noise."""

    def __init__(self, cell: Cell, *, seed: int, index: int) -> None:
        lattice = Lattice.of_size(cell.L)
        layers = Protocol.named(cell.protocol).count_noisy_layers(lattice)
        # Fixed-width words, because SeedSequence joins integers without marking their lengths.
        words = struct.unpack(
            "<10I", struct.pack("<QQddQ", seed, cell.L, cell.p_x, cell.p_z, index)
        )
        coin_seed, *seeds = np.random.SeedSequence(words).spawn(1 + 2 * COLOURS)
        self.x = [EdgeNoise(lattice, p=cell.p_x, layers=layers, seed=s) for s in seeds[:COLOURS]]
        self.z = [EdgeNoise(lattice, p=cell.p_z, layers=layers, seed=s) for s in seeds[COLOURS:]]
        self.coins = CoinFlips((COLOURS, *lattice.vertex_shape), seed=coin_seed)


@dataclass(frozen=True)
class XStep:
    """Steps 1 to 3 of some shots. Arrays are indexed (shot, colour, ...)."""

    errors: Bits
    syndromes: Bits
    flux: Bits
    failed: Bits

    @property
    def corrections(self) -> Bits:
        return self.flux ^ self.errors


class Experiment:
    """A cell's decoders and failure tests. Only this class holds both errors and decoders."""

    def __init__(self, cell: Cell) -> None:
        # Once a large block has been freed, glibc keeps the batches' memory instead of returning it
        # to the system and faulting it in again, which would double the time at low p.
        np.empty(30 << 20, np.uint8)
        self.lattice = Lattice.of_size(cell.L)
        self._name = cell.decoder
        self._protocol = Protocol.named(cell.protocol)
        setting = DecoderSetting(
            lattice=self.lattice, p_x=cell.p_x, p_z=cell.p_z, engine=cell.engine
        )
        self._x_decoder, self._z_decoder = DecoderChoice.named(cell.decoder).build(setting)
        self.colours = 1 if self._z_decoder is None else COLOURS

    def run(self, noise: ShardNoise, shots: int) -> tuple[Bits, Bits]:
        """Whether each of the next shots fails at all, and whether it fails in its X step."""
        x_step = self.x_step(noise, shots)
        x_failed = np.any(x_step.failed, axis=1)
        if self._z_decoder is None:
            return x_failed, x_failed
        # Drawn for failed shots too, so that later shots do not depend on the X decoder.
        z_errors = np.stack([colour.draw(shots) for colour in noise.z], axis=1)
        coins = noise.coins.draw(shots)
        failed, alive = x_failed.copy(), np.flatnonzero(~x_failed)
        if alive.size:
            flux = x_step.flux[alive]
            charge = z_errors[alive] ^ twisted_errors(self.lattice, flux, coins[alive])
            if self._protocol.linking_charge:
                charge ^= linking_charge(self.lattice, flux)
            corrections = self._z_decoder.decode(
                self.lattice.boundary(charge), x_step.syndromes[alive], x_step.corrections[alive]
            )
            failed[alive] = self._judge(charge, corrections, "Z", winds_oddly)[1].any(axis=1)
        return failed, x_failed

    def x_step(self, noise: ShardNoise, shots: int) -> XStep:
        if self.colours == 1:
            return self.decode_x(noise.x[0].draw(shots)[:, None])
        return self.decode_x(np.stack([colour.draw(shots) for colour in noise.x], axis=1))

    def decode_x(self, errors: Bits) -> XStep:
        """Decode given errors (shots, colours, T, L, L, 3)."""
        lattice = self.lattice
        each_colour = errors.reshape(-1, *lattice.edge_shape)
        syndromes = lattice.boundary(each_colour)
        # A copy, because the Z decoder reads these after the X decoder has had them.
        corrections = self._x_decoder.decode(syndromes.copy())
        flux, failed = self._judge(each_colour, corrections, "X", self._x_fails)
        flux, failed = flux.reshape(errors.shape), failed.reshape(errors.shape[:2])
        return XStep(errors, syndromes.reshape(errors.shape[:-1]), flux, failed)

    def _x_fails(self, flux: Bits) -> Bits:
        if self._protocol.x_failure == "parity":
            return winds_oddly(flux)
        return has_noncontractible_loop(self.lattice, flux)

    def _judge(
        self, errors: Bits, corrections: Bits, step: str, fails: Callable[[Bits], Bits]
    ) -> tuple[Bits, Bits]:
        """Errors plus corrections, and which of those chains fail. They must all be closed."""
        what = f"The {step} corrections of {self._name!r}"
        residual = errors ^ checked_bits(corrections, errors.shape, what)
        # At low rates most shots are corrected exactly, and need no closer look.
        left = np.any(residual.reshape(*residual.shape[:-4], -1), axis=-1)
        loops = residual[left]
        if self.lattice.boundary(loops).any():
            raise InputError(f"{what} do not have the syndrome that it was given. Fix the decoder.")
        failed = np.zeros(left.shape, bool)
        failed[left] = fails(loops)
        return residual, failed
