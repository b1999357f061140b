"""`+soft`. docs/soft-decoder.md has the method, and the candidates that it was chosen from."""

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.decoding.graph import checked_bits
from tqdlib.decoding.interfaces import DecoderSetting
from tqdlib.decoding.soft.fields import as_field, moved, odds_of
from tqdlib.decoding.soft.flux import FluxBeliefs
from tqdlib.decoding.soft.graph import FAMILIES, OTHER_AXES, ChargeGraph
from tqdlib.decoding.soft.parity import ParityBeliefs
from tqdlib.model.lattice import COLOURS

_FLUX_SWEEPS, _CHARGE_SWEEPS, _EVIDENCE_SWEEPS = 3, 3, 4
_CHARGE_TRUST = 0.99
# Lower rates are decoded as these, which float32 biases still resolve.
_MIN_P_X, _MIN_P_Z = 1e-3, 1e-5
_FIELD_SIZE = 12_000  # Shots are taken as many at a time as keeps the fields in cache.


class SoftDecoder:
    """Matching on edges and diagonals, weighted by what both syndromes say about the flux."""

    def __init__(self, setting: DecoderSetting) -> None:
        self._lattice = setting.lattice
        self._graph = ChargeGraph(setting.lattice, setting.engine)
        p_x, p_z = max(setting.p_x, _MIN_P_X), max(setting.p_z, _MIN_P_Z)
        edges = self._graph.present[:3]
        self._x_bias = np.where(edges, 1 - 2 * p_x, 1).astype(np.float32)
        self._z_bias = np.ones(self._graph.present.shape, np.float32)
        self._z_bias[:3] = np.where(edges, 1 - 2 * p_z, 1)

    def decode(self, syndromes: Bits, x_syndromes: Bits, x_corrections: Bits) -> Bits:
        """The X syndromes are the boundary of the X corrections, so they add nothing."""
        lattice = self._lattice
        syndromes = checked_bits(syndromes, (None, COLOURS, *lattice.vertex_shape), "Z syndromes")
        x_corrections = checked_bits(x_corrections, (*syndromes.shape, 3), "X corrections")
        corrections = np.zeros_like(x_corrections)
        lit = np.flatnonzero(syndromes.any(axis=(1, 2, 3, 4)))
        at_once = max(_FIELD_SIZE // (COLOURS * lattice.num_vertices), 1)
        for start in range(0, lit.size, at_once):
            shots = lit[start : start + at_once]
            odds = self.edge_odds(syndromes[shots], x_corrections[shots])
            corrections[shots] = self._graph.match(syndromes[shots], integer_weights(odds))
        return corrections

    def edge_odds(self, syndromes: Bits, x_corrections: Bits) -> Floats:
        """The odds (family, *field) that the charge joins the two ends of each edge."""
        priors = self._x_bias * (1 - 2 * as_field(np.moveaxis(x_corrections, -1, 1)))
        flux = FluxBeliefs(priors, sweeps=_FLUX_SWEEPS)
        flux.weigh(self._evidence(self._twist_biases(flux), syndromes), sweeps=_EVIDENCE_SWEEPS)
        entering, leaving = self._twist_biases(flux)
        return _with_detours(odds_of(self._z_bias * entering * leaving))

    def _twist_biases(self, flux: FluxBeliefs) -> Floats:
        """A mechanism that is there with probability P flips its edge with P / 2: bias 1 - P."""
        chances = self._graph.on_edges(flux.mechanisms())
        return np.subtract(1, chances, out=chances)

    def _evidence(self, twists: Floats, syndromes: Bits) -> Floats:
        """How much likelier the Z syndrome is with each mechanism than without it."""
        checks = _CHARGE_TRUST * (1 - 2 * as_field(syndromes))
        charge = ParityBeliefs(FAMILIES, self._z_bias * twists[0] * twists[1], checks)
        for _ in range(_CHARGE_SWEEPS):
            charge.sweep()
        evidence = np.empty_like(twists)
        for family, bias in enumerate(charge.extrinsic()):
            # With its mechanism an edge is a fair coin. Without, its other causes must explain it.
            without = 1 + bias * self._z_bias[family] * twists[::-1, family]
            # The root halves the evidence, which every sweep round a short loop counts again.
            np.divide(1, np.sqrt(without), out=evidence[:, family])
        return self._graph.on_mechanisms(evidence)


def _with_detours(odds: Floats) -> Floats:
    """Add to each diagonal its two paths of two edges, of which matching would count only one."""
    for axis, (b, c) in enumerate(OTHER_AXES):
        odds[3 + axis] += odds[b] * odds[c] + moved(odds[b], c, -1) * moved(odds[c], b, -1)
    return odds


def integer_weights(odds: Floats) -> Ints:
    """About -4 log2(odds), from 0 to 80.

    A float's bits are a piecewise linear logarithm which, unlike `np.log`, no CPU rounds its own way.

    >>> integer_weights(np.array([2, 1, 0.5, 0.02, 0], np.float32)).tolist()
    [0, 0, 4, 23, 80]
    """
    weights = _ROUNDED_ONE - odds.clip(2.0**-20, 1).view(np.int32)
    weights >>= _STEP_BITS
    return weights


_STEP_BITS = 21  # The mantissa has 23 bits, so an octave has four steps.
_ROUNDED_ONE = int(np.float32(1).view(np.int32)) + (1 << 19)
