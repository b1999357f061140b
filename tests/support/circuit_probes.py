"""Looking inside the circuit sampler, and leaving parts of it out to show that tests notice."""

from itertools import repeat

import numpy as np

from tqdlib.circuits.gauss_sum import QuadraticForms
from tqdlib.circuits.reference import ReferenceKernel


class _WithoutTwist(ReferenceKernel):
    def twist(self, *_):
        pass


class _WithoutLinking(ReferenceKernel):
    """Twisted errors are M times fair coins, so every constraint has the value 0."""

    def run_block(self, coins, flips):
        x, z, forms = super().run_block(coins, flips)
        forms.__class__ = _CoinsAlone
        return x, z, forms


class _CoinsAlone(QuadraticForms):
    def sample(self, coins):
        charge = [odd & coin for odd, coin in zip(self.odd, coins, strict=True)]
        for i, j, shots in self.products():
            charge[i] ^= shots & coins[j]
            charge[j] ^= shots & coins[i]
        return charge


def sample_without(circuit, part, shots, seed):
    """Rows of detectors and observables from a sampler that lacks "twist" or "linking"."""
    sampler = circuit.compile_detector_sampler(seed=seed)
    sampler._kernel = {"twist": _WithoutTwist, "linking": _WithoutLinking}[part](circuit.compiled)
    return sampler.sample(shots, append_observables=True)


def twisted_pairs(circuit, sites=None):
    """The edges of M, as columns i < j, for X errors at `sites` or for one draw of the noise."""
    kernel = ReferenceKernel(circuit.compiled)
    if sites is None:
        _, sites, paulis = kernel.faults((0, 0), 0, 1)
        sites = sites[paulis & 1 == 1]
    flips = [(site, 0, 1) for site in np.asarray(sites).tolist()]
    _, _, forms = kernel.run_block(repeat(0), flips)
    columns = circuit.compiled.program.charge.columns.tolist()
    return {(columns[i], columns[j]) for i, j, shots in forms.products() if shots and i != j}
