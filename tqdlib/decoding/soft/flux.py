"""Beliefs about the residual flux, and so about the twisted errors that it may cause.

Flux is the X error plus the corrections. It is closed, and it differs from the corrections on each
edge with probability p_x. That is all that the X syndrome says about it.
"""

import numpy as np

from tqdlib.arrays import Floats
from tqdlib.decoding.soft.fields import moved, odds_of
from tqdlib.decoding.soft.graph import ENTERING, LEAVING, OTHER_AXES, STRAIGHT
from tqdlib.decoding.soft.parity import ParityBeliefs

# No vertex tells an edge more than these odds, which keeps products within float32.
_MAX_ODDS = 1e4


class FluxBeliefs:
    """Belief propagation from the prior biases (axis, *field), for `sweeps` sweeps at first."""

    def __init__(self, priors: Floats, *, sweeps: int) -> None:
        closed = np.full(priors.shape[1:], 1 - 2 / _MAX_ODDS, np.float32)
        beliefs = ParityBeliefs(STRAIGHT, priors, closed)
        for _ in range(sweeps):
            beliefs.sweep()
        self._priors = odds_of(priors)
        # For each side and axis, the odds that an edge sends to its vertex.
        self._odds = [
            [odds_of(np.maximum(bias, -1 + 1e-6)) for bias in side]
            for side in (beliefs.to_head, beliefs.to_tail)
        ]
        self._evidence: Floats | None = None

    def weigh(self, evidence: Floats, *, sweeps: int) -> None:
        """Sweep on, with the likelihood of each mechanism relative to a side without flux."""
        self._evidence = evidence
        for _ in range(sweeps):
            for axis in range(3):
                self._update(axis, evidence)

    def mechanisms(self) -> Floats:
        """The probability that the flux on a side is each single edge, or each corner.

        A mechanism's own evidence is left out, since the matching will see that syndrome again.
        Three edges on one side count as three single ones.
        """
        plain = [_Side(odds, None) for odds in self._odds]
        weighed = plain
        if self._evidence is not None:
            weighed = [_Side(*pair) for pair in zip(self._odds, self._evidence, strict=True)]
        chances = np.empty((2, 6, *self._priors.shape[1:]), np.float32)
        for side, odds in enumerate(self._odds):
            own, odd = plain[side], weighed[1 - side].odd_odds
            if_even = 1 / (own.even + odd * own.odd)
            if_odd = if_even * odd
            triple = odds[0] * odds[1] * odds[2]
            for axis, (b, c) in enumerate(OTHER_AXES):
                np.multiply(odds[axis] + triple, if_odd, out=chances[side, axis])
                np.multiply(odds[b] * odds[c], if_even, out=chances[side, 3 + axis])
        return chances

    def _update(self, axis: int, evidence: Floats) -> None:
        entering, leaving = (_Side(self._odds[s], evidence[s], axis) for s in (ENTERING, LEAVING))
        from_head = moved(entering.message(leaving.odd_odds), axis, -1)
        from_tail = leaving.message(entering.odd_odds)
        self._odds[LEAVING][axis] = self._priors[axis] * from_head
        self._odds[ENTERING][axis] = moved(self._priors[axis] * from_tail, axis, 1)


class _Side:
    """Sums over the eight states of a side's edges, split by the edge along `axis`.

    `unset_odd`, say, is the weight of the states without that edge and with one of the other two.
    """

    def __init__(self, odds: list[Floats], evidence: Floats | None, axis: int = 0) -> None:
        b, c = OTHER_AXES[axis]
        both = odds[b] * odds[c]
        if evidence is None:
            self._unset_even = self._set_even = 1 + both
            self._unset_odd = self._set_odd = odds[b] + odds[c]
        else:
            self._unset_even = 1 + evidence[3 + axis] * both
            self._unset_odd = evidence[b] * odds[b] + evidence[c] * odds[c]
            self._set_even = evidence[axis] + both
            self._set_odd = evidence[3 + c] * odds[b] + evidence[3 + b] * odds[c]
        self.even = self._unset_even + odds[axis] * self._set_odd
        self.odd = self._unset_odd + odds[axis] * self._set_even

    @property
    def odd_odds(self) -> Floats:
        return self.odd / self.even

    def message(self, other_side_odd: Floats) -> Floats:
        """The odds of flux on the edge, given the odds that the other side holds an odd number."""
        odds = self._set_odd + other_side_odd * self._set_even
        odds /= self._unset_even + other_side_odd * self._unset_odd
        return odds.clip(1 / _MAX_ODDS, _MAX_ODDS, out=odds)
