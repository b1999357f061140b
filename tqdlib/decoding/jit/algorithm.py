"""Algorithm 2 of the paper, on any graph.

Syndromes arrive in *layers*, and corrections are made in *rounds*. In round t:

1. The *estimate* e(t) is a lightest chain that fits the syndromes so far, and may end in the
   future. Its *front* f(t) is its part on the edges that have opened by round t.
2. The *merge* commits a chain y(t) of open edges with ∂y(t) = ∂(f(t) - f(t - 1)).

So the commits always have the same ends as the front. Neither step reads earlier commits, which
lets a batch take step 1 for all its shots and rounds, and then step 2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tqdlib.arrays import Ints
from tqdlib.errors import InputError
from tqdlib.matching.graph import Changes, Matcher, Values

# From f(t) - f(t - 1), the number of shots and the rounds t, to what those rounds commit.
Merge: TypeAlias = Callable[[Changes, int, range], Values]


@dataclass(frozen=True)
class Jit:
    """An estimate, a schedule and a merge.

    Args:
        matcher: Finds the estimates. Its vertices are numbered in the order of their arrival.
        horizons: For each layer, how many vertices have arrived with it.
        first_round: For each layer, the first round that may use it; then the number of rounds.
        opens: For each edge, the first round that may commit it. None if edges open as soon as
            one of their vertices has arrived, so that the front is the whole estimate.
        merge: Step 2.
    """

    matcher: Matcher
    horizons: Sequence[int]
    first_round: Sequence[int]
    opens: Ints | None
    merge: Merge

    def decode(self, syndromes: Values) -> Values:
        """The commits of all rounds, for syndromes (shots, V)."""
        shot, layer, edge = self.matcher.track(syndromes, self.horizons)
        round_ = np.take(self.first_round, layer)
        if self.opens is not None:  # A change reaches the front once its edge has opened.
            round_ = np.maximum(round_, self.opens.take(edge))
        return self.merge(Changes(shot, round_, edge), len(syndromes), range(self.first_round[-1]))

    def stream(self) -> "Stream":
        return Stream(self)


class Stream:
    """One shot, which cannot see its future because it has not been given it."""

    def __init__(self, jit: Jit) -> None:
        self._jit = jit
        self._matching = jit.matcher.stream()
        self._unopened: Ints = np.zeros(0, np.intp)  # The estimate beyond the front.
        self._layer = 0
        self._broken = False

    def next_layer(self) -> int:
        if self._broken:
            raise InputError("An earlier layer could not be decoded. Start a new stream.")
        if self._layer == len(self._jit.horizons):
            raise InputError(f"All {self._layer} layers are decoded. Start a new stream.")
        return self._layer

    def push(self, syndrome: Values) -> Values:
        """Take the next layer's syndrome; return the commits of the rounds before the next."""
        jit, layer = self._jit, self.next_layer()
        rounds = range(jit.first_round[layer], jit.first_round[layer + 1])
        self._broken = True  # Stays so if a solver raises half way.
        edge = np.concatenate([self._unopened, self._matching.advance(syndrome)])
        round_ = np.empty(edge.size, int)
        round_.fill(rounds.start)
        if jit.opens is not None:
            round_ = np.maximum(round_, jit.opens[edge])
            now = round_ < rounds.stop
            round_, edge, self._unopened = round_[now], edge[now], edge[~now]
        commits = jit.merge(Changes(np.zeros(edge.size, int), round_, edge), 1, rounds)
        self._layer, self._broken = layer + 1, False
        return commits
