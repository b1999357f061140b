"""Just-in-time decoding on the cubic lattice (Algorithm 2), in batches and as a stream.

At layer t the *estimate* is a minimum matching of the syndrome so far, in which the time edges
that leave the newest layer end on a boundary. Its time edges at layer t are committed as they
are. The *merge* then commits space edges that close the flux inside the layer:

- `jit` matches the layer's open ends afresh;
- `jit-follow` commits the estimate's own space edges of layer t, plus its *revision*: the space
  edges of earlier layers on which the estimate has just changed its mind, moved up to layer t.

A layer's edges in the estimate that is current when it is committed are called its *front*.
"""

import numpy as np
from numpy.typing import ArrayLike

from tqdlib.arrays import Bits, flipped, odd_counts
from tqdlib.decoding.cubic import cubic_matcher, edge_weights
from tqdlib.decoding.merges import LayerMerge
from tqdlib.errors import InputError
from tqdlib.matching.graph import checked_bits
from tqdlib.model.lattice import TIME, Lattice


class JitDecoder:
    """`jit`, or with `follow`, `jit-follow`.

    With `delay` k, the space edges committed at layer t depend on the syndromes of layers up to
    t - k alone; a negative k looks ahead. The last layer waits for all syndromes.

    >>> lattice = Lattice.of_size(5)
    >>> error = np.zeros(lattice.edge_shape, bool)
    >>> error[1, 2, 2, 0] = True
    >>> stream = JitDecoder(lattice).stream()
    >>> commits = np.concatenate([stream.push(layer) for layer in lattice.boundary(error)])
    >>> np.argwhere(commits).tolist()
    [[1, 2, 2, 0]]
    """

    def __init__(
        self,
        lattice: Lattice,
        *,
        follow: bool = False,
        delay: int = 0,
        engine: str = "auto",
        weights: ArrayLike | None = None,
    ) -> None:
        if lattice.heads[-1] >= 0:
            raise InputError("A JIT decoder needs a last layer, so time cannot be periodic.")
        if weights is not None:
            weights = edge_weights(lattice, weights).reshape(lattice.edge_shape)
        self.lattice = lattice
        self._follow = follow
        self._late, self._ahead = max(delay, 0), max(-delay, 0)
        self._matcher = cubic_matcher(lattice, engine, weights)
        self._merge = LayerMerge(lattice.layer, engine, weights)

    def stream(self) -> "JitStream":
        """Start on one shot, to be given layer by layer."""
        return JitStream(self)

    def decode(self, syndromes: Bits) -> Bits:
        """What the streams of syndromes (shots, T, L, L) would commit, as (shots, T, L, L, 3)."""
        lattice = self.lattice
        syndromes = checked_bits(syndromes, (None, *lattice.vertex_shape), "Syndromes")
        shape, layer_edges = (*syndromes.shape, 3), lattice.layer.num_edges
        horizons = range(lattice.L**2, lattice.num_vertices + 1, lattice.L**2)
        shot, round_, edge = self._matcher.track(
            syndromes.reshape(-1, lattice.num_vertices), horizons
        )
        # How many layers below the one being committed each change lies.
        depth = round_ - self._ahead - edge // layer_edges
        position = shot * lattice.num_edges + edge
        is_time = position // 3 * 3 + TIME == position
        if self._follow:
            front = position[depth <= 0]
            revision = odd_counts(shape, (position + depth * layer_edges)[~is_time & (depth > 0)])
            commits = flipped(self._merge.tighten(revision), front)
        else:
            time_edges = position[is_time & (depth <= 0)]
            below = time_edges // 3
            open_ends = flipped(syndromes.copy(), below, below + lattice.L**2)
            commits = flipped(self._merge.match(open_ends), time_edges)
        return self._postpone(syndromes, commits) if self._late else commits

    def _postpone(self, syndromes: Bits, commits: Bits) -> Bits:
        """Apply the space edges late, and let time edges carry the open ends until then."""
        lattice = self.lattice
        on_time = max(lattice.T - 1 - self._late, 0)
        late = np.zeros_like(commits)
        late[:, self._late : self._late + on_time] = commits[:, :on_time]
        late[:, -1] = np.bitwise_xor.reduce(commits[:, on_time:], axis=1)
        late[..., TIME] = False
        late[..., TIME] = np.bitwise_xor.accumulate(syndromes ^ lattice.boundary(late), axis=1)
        return late


class JitStream:
    """One shot of a JitDecoder, which cannot see the future because it has not been given it."""

    def __init__(self, decoder: JitDecoder) -> None:
        lattice = decoder.lattice
        self._decoder = decoder
        self._matching = decoder._matcher.stream()
        self._syndromes = np.zeros(lattice.vertex_shape, bool)
        self._estimate = np.zeros(lattice.edge_shape, bool)
        self._received = self._decided = 0
        self._time_edges = np.zeros(lattice.layer.vertex_shape, bool)
        self._waiting: list[Bits] = []
        self._open_ends = np.zeros(lattice.layer.vertex_shape, bool)

    def push(self, syndrome: Bits) -> Bits:
        """Take the next layer's syndrome (L, L); return the commits (n, L, L, 3) that fall due.

        That is this layer's commit, n = 1. A decoder that looks k ahead returns nothing for the
        first k layers, then commits k layers behind, and all that remain with the last layer.
        """
        decoder, lattice = self._decoder, self._decoder.lattice
        if self._received == lattice.T:
            raise InputError(f"All {lattice.T} layers are decoded. Start a new stream.")
        syndrome = checked_bits(syndrome, (lattice.L, lattice.L), "A layer's syndrome")
        changed = self._matching.advance(syndrome.ravel())
        self._syndromes[self._received] = syndrome
        self._estimate.ravel()[changed] ^= np.True_
        self._received += 1
        last = self._received == lattice.T
        start = self._decided
        stop = self._decided = lattice.T if last else max(self._received - decoder._ahead, 0)
        front = self._estimate[start:stop]
        if start == stop:
            return front.copy()
        if decoder._follow:
            layer_edges = lattice.layer.num_edges
            revised = changed[(changed < start * layer_edges) & (changed % 3 != TIME)]
            revision = odd_counts(front.shape, revised % layer_edges)
            commits = front ^ decoder._merge.tighten(revision, start)
        else:
            time_edges = np.concatenate([self._time_edges, front[..., TIME]])
            self._time_edges = time_edges[-1:]
            open_ends = self._syndromes[start:stop] ^ time_edges[:-1] ^ time_edges[1:]
            commits = decoder._merge.match(open_ends, start)
            commits[..., TIME] = front[..., TIME]
        return self._postpone(syndrome, commits, last) if decoder._late else commits

    def _postpone(self, syndrome: Bits, commit: Bits, last: bool) -> Bits:
        self._waiting.append(commit)
        late = np.zeros_like(commit)
        while len(self._waiting) > (0 if last else self._decoder._late):
            late ^= self._waiting.pop(0)
        late[..., TIME] = False
        self._open_ends ^= syndrome ^ self._decoder._merge.layer.boundary(late)
        late[..., TIME] = self._open_ends
        return late
