"""What a decoder is told, and what it must answer."""

from dataclasses import dataclass
from typing import Protocol

from tqdlib.arrays import Bits, Ints
from tqdlib.matching.engines import cubic_matcher
from tqdlib.model.lattice import Lattice


@dataclass(frozen=True, kw_only=True)
class DecoderSetting:
    """All that a decoder knows before it sees a syndrome."""

    lattice: Lattice
    p_x: float
    p_z: float
    engine: str = "auto"

    def match(self, syndromes: Bits, weights: Ints | None = None) -> Bits:
        """Minimum-weight chains (..., T, L, L, 3) for syndromes (..., T, L, L).

        `weights` are integers in the shape of the chains, or 1 everywhere if not given.
        """
        lattice = self.lattice
        chains = cubic_matcher(lattice, self.engine).match(
            syndromes.reshape(-1, lattice.num_vertices),
            None if weights is None else weights.reshape(-1, lattice.num_edges),
        )
        return chains.reshape(*syndromes.shape, 3)


class XDecoder(Protocol):
    def decode(self, syndromes: Bits) -> Bits:
        """Corrections (shots, T, L, L, 3) for one colour's syndromes (shots, T, L, L)."""


class ZDecoder(Protocol):
    def decode(self, syndromes: Bits, x_syndromes: Bits, x_corrections: Bits) -> Bits:
        """Corrections (shots, 3, T, L, L, 3) for the Z syndromes (shots, 3, T, L, L).

        The X decoder's input and output on the three colours have those same shapes.
        """
