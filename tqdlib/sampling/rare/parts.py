"""The kinds of failure that are sought apart from each other.

Some kinds of failure are too rare under raised noise to be met there, and yet can set a floor. So
the failures are cut into parts that add up, and each part has a journey of its own.
"""

from dataclasses import dataclass

import numpy as np

from tqdlib.arrays import Bits, Floats
from tqdlib.sampling.rare.population import Population
from tqdlib.sampling.rare.terrain import Terrain

_RARE = 1000  # How far a cause must be lifted to get a part of its own.
# The journey of the late faults is slow, so it is run with their share of the rate as its chance.
_LEAST_CHANCE = 0.1


@dataclass(frozen=True)
class Part:
    """The failures that need some faults, and that need none of each set in `spares`.

    A part that should hardly matter is estimated only with some `chance`, and then counts for more.
    """

    hot: Bits
    needs: Bits | None = None
    spares: tuple[Bits, ...] = ()
    chance: float = 1

    @property
    def is_late(self) -> bool:
        return self.needs is not None and not (self.hot & ~self.needs).any()

    def heated(self, terrain: Terrain) -> Bits:
        """Remote faults keep their true odds. Raising them would only lengthen the way back.

        Post-selection may guard the lightest paths, and then no fault is remote.
        """
        nearness = terrain.landscape.nearness
        if nearness is None or self.needs is not None or terrain.watched.any():
            return self.hot
        return near if (near := self.hot & ~nearness.remote).any() else self.hot

    def counts(self, population: Population) -> Floats:
        counted = ~population.verdict.given_up
        for faults in self.spares:
            counted &= population.terrain.fail_without(faults, population.shots)
        return counted / self.chance


def parts_of(terrain: Terrain, top: int) -> list[Part]:
    """Apart from the rest are the failures that need

    - faults just before the unread detectors,
    - faults under post-selection, where other faults can be seen too, and
    - a rare cause, where it may be rarer than all failures and yet the main one of confident shots.
    """
    faults, late, watched = terrain.faults, terrain.late, terrain.watched
    visible = terrain.sizes > 0
    if watched.any() and not (visible & ~watched).any():
        return [Part(np.zeros_like(watched))]
    if not (visible & ~watched & ~late).any() or not late.any():
        parts, spares, hot = [], tuple[Bits, ...](), ~watched
    else:
        share = terrain.landscape.floor * 10 ** (top / 10)  # Of what the top level promises.
        chance = float(np.clip(share, _LEAST_CHANCE, 1))
        parts, spares, hot = [Part(late & ~watched, late, (), chance)], (late,), ~watched & ~late
    rare = (
        hot & (terrain.lifted > _RARE * faults.odds) & (terrain.landscape.least_level is not None)
    )
    for needs in (watched, rare):
        if needs.any():
            parts, spares = [*parts, Part(hot, needs, spares)], (*spares, needs)
    return [*parts, Part(hot & ~rare, None, spares)]
