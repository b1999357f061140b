"""Failures that are an ordinary shot with a logical path flipped.

A flip keeps a shot's detectors much as they are, and changes its class. So most confident failures
are flips of ordinary shots, whose levels are just theirs. At each edge of the path, a flip

- adds a fault that flips this edge alone, with its odds as the factor,
- removes such a fault, with the factor 1 / z, where z adds up the odds of all of them, or
- passes, with the factor 1 for each other fault that covers the edge.

Let N(x) be the sum, over the flips of a shot x, of the product of their factors. A flip is drawn by
that product, and has one flip that undoes it. So if x is ordinary and becomes y, then y counts for

    weight = P(y) P(the way back) / (P(x) P(this flip)) = N(x) / N(y) * z(removed) / z(added).

A failure that is no likely flip has a weight so large that it is hardly ever drawn. So only weights
up to a limit are counted here. Any failure can find its own weight by being flipped back, which
lets a journey count exactly the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.circuits.compiled import Lists
from tqdlib.decoding.circuits import gf2
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.landscape import NO_LEVEL, Arcs, Nearness, Shots
from tqdlib.sampling.rare.offers import Offer
from tqdlib.sampling.rare.routes import Routes, Weighed
from tqdlib.sampling.rare.target import Conditions
from tqdlib.sampling.rare.terrain import Terrain

# These change only the variance.
_BATCH = 512
_PILOT_SHARE, _LEAST_HITS, _OUTLIERS = 1 / 16, 10, 2
_MOST_SHARE = 0.15  # Of the estimate, that one shot may carry.
_THINNED = 100  # A weight under so many times the rate gets a verdict only by chance.


class Flipped(NamedTuple):
    """For each level, the chance of the failures with a weight up to its limit."""

    chances: Floats
    limits: Floats


class _Failures(NamedTuple):
    """An entry for each flip. Its weight is 0 unless it fails and is kept."""

    weights: Floats
    levels: Floats

    def from_level(self, level: int) -> Floats:
        return np.asarray(self.weights * (self.levels >= level))


class Flips:
    def __init__(self, terrain: Terrain, nearness: Nearness, arcs: Arcs) -> None:
        self._terrain, self._alone = terrain, nearness.alone
        odds, covers, single = terrain.faults.odds, nearness.covers, nearness.alone >= 0
        size = int(max(covers.items.max(initial=0), arcs.edges.max())) + 1
        self._offer = Offer(Lists(np.append(0, single.cumsum()), self._alone[single]), size, odds)
        self._routes = Routes(arcs, self._offer.at)
        own = covers.items == np.repeat(self._alone, np.diff(covers.starts))
        factors = np.divide(1, self._offer.at[covers.items], out=np.ones(len(own)), where=own)
        at_edges = sparse.csr_array((factors, covers.items, covers.starts), (len(odds), size))
        self._extra = at_edges[:, self._routes.edges]

    def count(self, levels: Ints, shots: int, draws: Draws) -> Flipped:
        """Of the failures that are kept with at least each level. A pilot sets the limits."""
        pilot = self._failures(levels, int(shots * _PILOT_SHARE), 0, np.inf, draws)
        guesses = np.array([_guess(pilot.from_level(level)) for level in levels])
        limits = _MOST_SHARE * shots * guesses
        if not guesses.any():
            return Flipped(guesses, limits)
        least = _THINNED * guesses[guesses > 0].min()
        found = self._failures(levels, shots, least, limits.max(), draws)
        each = zip(map(found.from_level, levels), limits, strict=True)
        chances = [np.mean(np.maximum(w, least) * (w > 0) * (w <= limit)) for w, limit in each]
        return Flipped(np.array(chances), limits)

    def beyond(self, limits: Floats, shots: Shots, draws: Draws) -> Bits:
        """(shots, limits): the failures that `count` leaves out."""
        return np.asarray(np.outer(self.flip(shots, draws)[1], limits) < 1)

    def flip(self, shots: Shots, draws: Draws) -> tuple[Shots, Floats]:
        """A shot without a path, or with two new faults at a place, stays with a weight of 1."""
        weighed = self._weigh(shots)
        owners, arcs = self._routes.draw(weighed, draws)
        edges = self._routes.edges[arcs]
        z = self._offer.at[edges]
        order = np.argsort(keys := shots.owners << 32 | self._alone[shots.faults], kind="stable")
        first = np.searchsorted(keys[order], owners << 32 | edges)
        counts = np.searchsorted(keys[order], owners << 32 | edges, "right") - first
        points = draws.uniform(len(arcs)) * self._routes.factors(weighed, owners, arcs)
        adds = points < z
        removes = ~adds & ((points - z) * z < counts)
        stays = np.ones(len(shots.faults), bool)
        stays[order[first[removes] + draws.below(counts[removes])]] = False
        new = shots.with_only(stays).with_more(owners[adds], self._offer.near(edges[adds], draws))

        ratios, after = weighed.sums[-1], self._weigh(new).sums[-1]
        np.multiply.at(ratios, owners[removes], z[removes])
        np.divide.at(ratios, owners[adds], z[adds])
        moved = ~self._terrain.clashing(new) & (after > 0)
        weights = np.divide(ratios, after, out=np.ones(shots.size), where=moved)
        return shots.joined(new).take(np.arange(shots.size) + shots.size * moved), weights

    def _failures(
        self, levels: Ints, count: int, least: float, limit: float, draws: Draws
    ) -> _Failures:
        """A weight under `least` gets a verdict with the chance weight / least."""
        terrain, conditions = self._terrain, Conditions(least_level=int(levels[0]))
        counted, reached = np.zeros((2, -(-count // _BATCH), _BATCH))
        for batch in range(len(counted)):
            shots, weights = self.flip(terrain.true_noise.shots(_BATCH, draws), draws)
            rows = np.flatnonzero((weights > least * draws.uniform(_BATCH)) & (weights <= limit))
            if len(rows):
                verdict = terrain.judge(judged := shots.take(rows), "failed", NO_LEVEL)
                met = rows[conditions.rows_met(terrain, judged, verdict)]
                counted[batch, met], reached[batch, rows] = weights[met], verdict.levels
        return _Failures(counted.ravel(), reached.ravel())

    def _weigh(self, shots: Shots) -> Weighed:
        return self._routes.weigh(gf2.from_lists(shots.as_lists(), len(self._alone)) @ self._extra)


def _guess(weights: Floats) -> float:
    """At their mean. A low guess is safe, since it leaves more to the journeys."""
    if np.count_nonzero(weights) < _LEAST_HITS:
        return 0
    return float(np.minimum(weights, np.sort(weights)[-1 - _OUTLIERS]).mean())
