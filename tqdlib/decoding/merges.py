"""The merge step of JIT decoding: which space edges to commit inside one layer.

Layers are independent here, so a merge works on any number of them, from any shots, at once.
"""

import numpy as np

from tqdlib.arrays import Bits, Ints, flipped, support
from tqdlib.decoding.cubic import cubic_matcher
from tqdlib.model.lattice import Lattice
from tqdlib.model.winding import in_winding_cluster


class LayerMerge:
    """Chains are (..., n, L, L, 3), without time edges, and syndromes (..., n, L, L).

    `weights` are (T, L, L, 3), and the n layers start at layer `start`.
    """

    def __init__(self, layer: Lattice, engine: str, weights: Ints | None = None) -> None:
        self.layer = layer
        if weights is None:
            self._matchers = [cubic_matcher(layer, engine)]
        else:
            kinds, self._kind = np.unique(weights * [1, 1, 0], axis=0, return_inverse=True)
            self._matchers = [cubic_matcher(layer, engine, kind) for kind in kinds]

    def match(self, syndromes: Bits, start: int = 0) -> Bits:
        """The lightest chains with these ends, whichever way round the torus they go."""
        rows = syndromes.reshape(-1, self.layer.num_vertices)
        if len(self._matchers) == 1:
            return self._matchers[0].match(rows).reshape(*syndromes.shape, 3)
        chains = np.zeros((len(rows), self.layer.num_edges), bool)
        kinds = np.resize(self._kind[start : start + syndromes.shape[-3]], len(rows))
        for kind in np.unique(kinds):
            chains[kinds == kind] = self._matchers[kind].match(rows[kinds == kind])
        return chains.reshape(*syndromes.shape, 3)

    def tighten(self, chains: Bits, start: int = 0) -> Bits:
        """Light chains with the same ends as these, and the same way round the torus.

        Where a chain and the matching of its ends differ by contractible clusters alone, the
        matching is the lightest in the class. In a cluster that winds, the chain is kept.
        """
        ends = self.layer.boundary(chains[..., None, :, :, :]).reshape(chains.shape[:-1])
        matched = self.match(ends, start)
        row, edge = support(matched ^ chains, self.layer.num_edges)
        winds = in_winding_cluster(self.layer, row, edge)
        return flipped(matched, row[winds] * self.layer.num_edges + edge[winds])
