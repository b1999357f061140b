"""The cubic spacetime lattice that both decoding graphs live on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tqdlib.arrays import Bits, Ints, odd_counts, support
from tqdlib.errors import InputError, whole_number

X, Y, TIME = 0, 1, 2
COLOURS = 3


@dataclass(frozen=True, kw_only=True)
class Lattice:
    """T layers of an L x L torus, closed in time.

    A syndrome is a boolean array (..., T, L, L) indexed (t, y, x). A chain is a boolean array
    (..., T, L, L, 3) of the edges that leave each vertex towards +x, +y and +t. The last layer
    has no time edges, so those entries stay unset.

    Args:
        L: The side of the torus, at least 3.
        T: The number of layers.
        periodic: Whether time edges lead from the last layer back to the first.

    >>> lattice = Lattice.of_size(3)
    >>> chain = np.zeros(lattice.edge_shape, bool)
    >>> chain[0, 1, 2, X] = True
    >>> np.argwhere(lattice.boundary(chain)).tolist()
    [[0, 1, 0], [0, 1, 2]]
    """

    L: int
    T: int
    periodic: bool = False

    def __post_init__(self) -> None:
        for name, least in {"L": 3, "T": 3 if self.periodic else 1}.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least))

    @classmethod
    def of_size(cls, L: int) -> "Lattice":
        """The paper's lattice, with T = L + ceil(L/2)."""
        L = whole_number("L", L, 3)
        return cls(L=L, T=L + (L + 1) // 2)

    @property
    def layer(self) -> "Lattice":
        """One layer on its own: the square lattice on the torus."""
        return Lattice(L=self.L, T=1)

    @property
    def vertex_shape(self) -> tuple[int, int, int]:
        return self.T, self.L, self.L

    @property
    def edge_shape(self) -> tuple[int, int, int, int]:
        return self.T, self.L, self.L, 3

    @property
    def num_vertices(self) -> int:
        return self.T * self.L * self.L

    @property
    def num_edges(self) -> int:
        """The length of a flattened chain, the absent time edges of the last layer included."""
        return 3 * self.num_vertices

    def shifted(self, step: Ints) -> Ints:
        """For each vertex, the one that lies (dx, dy, dt) further, or -1 outside of time."""
        t, y, x = np.indices(self.vertex_shape).reshape(3, -1)
        t, y, x = t + step[TIME], (y + step[Y]) % self.L, (x + step[X]) % self.L
        if self.periodic:
            t %= self.T
        return np.where((t >= 0) & (t < self.T), (t * self.L + y) * self.L + x, -1)

    @cached_property
    def heads(self) -> Ints:
        """The vertex that each edge points to; -1 for an absent edge."""
        return np.stack([self.shifted(step) for step in np.eye(3, dtype=int)], axis=1).ravel()

    @cached_property
    def tails(self) -> Ints:
        """The vertex that each edge leaves; -1 for an absent edge."""
        return np.where(self.heads < 0, -1, np.arange(self.num_edges) // 3)

    def boundary(self, chains: Bits) -> Bits:
        """The syndrome of each chain: the vertices that an odd number of its edges touch."""
        if chains.shape[-4:] != self.edge_shape:
            raise InputError(f"Chains must end in shape {self.edge_shape}, got {chains.shape}.")
        chain, edge = support(chains, self.num_edges)
        heads = self.heads[edge]
        if heads.min(initial=0) < 0:
            raise InputError("A chain holds a time edge of the last layer, which has none.")
        first = chain * self.num_vertices
        return odd_counts(chains.shape[:-1], first + self.tails[edge], first + heads)
