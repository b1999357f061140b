"""The merge step of JIT decoding: which space edges to commit inside one layer.

Layers are independent here, so a merge works on any number of them, from any shots, at once.
"""

from dataclasses import dataclass

from tqdlib.arrays import Bits, flipped, support
from tqdlib.matching.engines import cubic_matcher
from tqdlib.model.lattice import Lattice
from tqdlib.model.winding import in_winding_cluster


@dataclass(frozen=True)
class LayerMerge:
    """Chains are (..., L, L, 3), without time edges, and syndromes (..., L, L)."""

    layer: Lattice
    engine: str

    def match(self, syndromes: Bits) -> Bits:
        """The lightest chains with these ends, whichever way round the torus they go."""
        matcher = cubic_matcher(self.layer, self.engine)
        chains = matcher.match(syndromes.reshape(-1, self.layer.num_vertices))
        return chains.reshape(*syndromes.shape, 3)

    def tighten(self, chains: Bits) -> Bits:
        """Light chains with the same ends as these, and the same way round the torus.

        Where a chain and the matching of its ends differ by contractible clusters alone, the
        matching is the lightest in the class. In a cluster that winds, the chain is kept.
        """
        matched = self.match(self.layer.boundary(chains[..., None, :, :, :])).reshape(chains.shape)
        row, edge = support(matched ^ chains, self.layer.num_edges)
        winds = in_winding_cluster(self.layer, row, edge)
        return flipped(matched, row[winds] * self.layer.num_edges + edge[winds])
