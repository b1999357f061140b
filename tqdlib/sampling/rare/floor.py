"""Counting the failures that come too late for any decision to see: half of a late logical path.

Let z be the summed odds of the faults that flip an edge alone. A path that passes an unread
detector is drawn by the product of 2 sqrt(z) over its edges, and S is the sum of that product over
all such paths. They may begin at any time: those from before a code grew are often the lightest.

An ordinary shot then gets such a fault on each of the path's edges with the chance 1/2. Summing
over all ways to arrive at a shot y, which has n such faults on an edge, gives its exact

    weight = S / N(y),   N(y) = sum over the paths of the product of sqrt(z) + n / sqrt(z).

Matching fails where some path has N of about 1 or more. Only such shots are counted here, so no
weight is large, and a journey counts the rest. In a large code, that rest is met only by luck. So a
wide count goes down to a smaller N, at the price of more verdicts.
"""

import numpy as np
from scipy import sparse

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.flipper import LoneFaults
from tqdlib.sampling.rare.landscape import Arcs, Nearness, Shots
from tqdlib.sampling.rare.routes import Routes
from tqdlib.sampling.rare.target import Conditions
from tqdlib.sampling.rare.terrain import Terrain

# These change only the variance.
_BATCH = 512
_THINNED = 0.1  # A weight under this share of S gets a verdict only by chance.
# The least N that is counted. The decoder's weights are not quite the true ones.
NARROW, WIDE = 0.1, 0.001


class Floor:
    @classmethod
    def of(cls, terrain: Terrain, least_sum: float) -> "Floor | None":
        """None where no logical path passes an unread detector."""
        nearness, unread = terrain.landscape.nearness, terrain.landscape.unread
        arcs = nearness.arcs_by_way_of(unread) if nearness and unread.any() else None
        return cls(terrain, nearness, arcs, least_sum) if nearness and arcs else None

    def __init__(self, terrain: Terrain, nearness: Nearness, arcs: Arcs, least_sum: float) -> None:
        self._least_sum = least_sum
        self._terrain, self._lone = terrain, LoneFaults(terrain.faults.odds, nearness, arcs)
        roots = np.sqrt(self._lone.offer.at)
        self._proposed, self._routes = Routes(arcs, 2 * roots), Routes(arcs, roots)
        self._extra = self._lone.factors(roots, otherwise=0.0)[:, self._routes.edges]

    def count(self, levels: Ints, shots: int, draws: Draws) -> Floats:
        """The chance of the failures that it `covers`, and that are kept with each level."""
        terrain, conditions = self._terrain, Conditions(least_level=int(levels[0]))
        paths = self._proposed.weigh(sparse.csr_array((_BATCH, len(self._proposed.edges))))
        totals, batches = np.zeros(len(levels)), -(-shots // _BATCH)
        for _ in range(batches):
            owners, arcs = self._proposed.draw(paths, draws)
            hit = draws.uniform(len(arcs)) < 0.5
            added = self._lone.offer.near(self._proposed.edges[arcs[hit]], draws)
            drawn = terrain.true_noise.shots(_BATCH, draws).with_more(owners[hit], added)
            sums = self._sums(drawn)
            counted = (sums >= self._least_sum) & ~terrain.clashing(drawn)
            if len(rows := np.flatnonzero(counted & (_THINNED * sums * draws.uniform(_BATCH) < 1))):
                verdict = terrain.judge(judged := drawn.take(rows), "failed")
                met = conditions.rows_met(terrain, judged, verdict)
                weights = np.maximum(1 / sums[rows[met]], _THINNED)
                totals += weights @ (verdict.levels[met, None] >= levels)
        return np.asarray(totals * paths.sums[-1, 0] / (batches * _BATCH))

    def covers(self, shots: Shots) -> Bits:
        return self._sums(shots) >= self._least_sum

    def _sums(self, shots: Shots) -> Floats:
        return np.asarray(self._routes.weigh_shots(shots, self._extra).sums[-1])
