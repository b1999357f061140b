"""The paper's decoders that match the whole history at once: `global`, `+naive` and `+clgr`."""

from dataclasses import dataclass

from tqdlib.arrays import Bits
from tqdlib.decoding.interfaces import DecoderSetting
from tqdlib.model.twisted import twisted_support


@dataclass(frozen=True)
class GlobalDecoder:
    """One matching of the X syndrome."""

    setting: DecoderSetting

    def decode(self, syndromes: Bits) -> Bits:
        return self.setting.match(syndromes)


@dataclass(frozen=True)
class NaiveDecoder:
    """Unweighted matching of the Z syndrome."""

    setting: DecoderSetting

    def decode(self, syndromes: Bits, x_syndromes: Bits, x_corrections: Bits) -> Bits:
        return self.setting.match(syndromes)


@dataclass(frozen=True)
class ClgrDecoder:
    """Algorithm 3, completing the loop and graph reduction.

    A global matching stands in for the X error, and the edges of the twisted errors of the flux
    so estimated cost nothing.
    """

    setting: DecoderSetting

    def decode(self, syndromes: Bits, x_syndromes: Bits, x_corrections: Bits) -> Bits:
        estimated_flux = x_corrections ^ self.setting.match(x_syndromes)
        heralded = twisted_support(self.setting.lattice, estimated_flux)
        return self.setting.match(syndromes, weights=(~heralded).view("int8"))
