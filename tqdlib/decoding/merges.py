"""The merge step of JIT decoding: which space edges to commit inside one layer.

Layers are independent here, so a merge works on any number of them, from any shots, at once.
"""

from dataclasses import dataclass

import numpy as np

from tqdlib.arrays import Bits, support
from tqdlib.decoding.engines import cubic_matcher
from tqdlib.model.lattice import Lattice
from tqdlib.model.winding import clusters


@dataclass(frozen=True)
class LayerMerge:
    """Chains are (n, 1, L, L, 3), without time edges, and syndromes (n, 1, L, L)."""

    layer: Lattice
    engine: str

    def match(self, syndromes: Bits) -> Bits:
        """The lightest chains with these ends, whichever way round the torus they go."""
        matcher = cubic_matcher(self.layer, self.engine)
        chains = matcher.match(syndromes.reshape(-1, self.layer.num_vertices))
        return chains.reshape(-1, *self.layer.edge_shape)

    def tighten(self, chains: Bits) -> Bits:
        """Light chains with the same ends as these, and the same way round the torus.

        Where a chain and the matching of its ends differ by contractible clusters alone, the
        matching is the lightest in the class. In a cluster that winds, the chain is kept.
        """
        matched = self.match(self.layer.boundary(chains))
        row, edge = support(matched ^ chains, self.layer.num_edges)
        winds = clusters(self.layer, row, edge).winds
        matched.ravel()[row[winds] * self.layer.num_edges + edge[winds]] ^= np.True_
        return matched
