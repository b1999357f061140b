"""Tables that are derived once from a landscape's faults, and random draws from them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from tqdlib.arrays import Bits, Floats, Ints, odd_counts
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.flipper import Flipper
from tqdlib.sampling.rare.landscape import Landscape, Shots, Verdict
from tqdlib.sampling.rare.offers import Offer
from tqdlib.sampling.rare.paths import Paths

# Faults are grouped by their symptom, and the groups by the power of ten of their odds. A rare
# cause is lifted until its power of ten occurs in so many shots, but no group in more than so many.
_LEAST_PER_DECADE, _MOST_PER_GROUP = 0.3, 0.03
_LATE_STEPS = 3  # Faults this many detectors away from an unread one are late.
_MAPS = 24  # Any number is exact. Each costs one search of the graph at the start.

Region = Callable[[Ints, Ints], Bits]
"""Whether each of these places belongs to the region of its shot."""


class Noise:
    """Independent faults with some odds."""

    def __init__(self, terrain: "Terrain", odds: Floats) -> None:
        self.odds, self._terrain = odds, terrain
        self.of_places = np.add.reduceat(odds, terrain.first_at_place)

    @property
    def log_total(self) -> float:
        """Of the sum, over all sets of faults, of the product of their odds."""
        return float(np.log1p(self.of_places).sum())

    def shots(self, count: int, draws: Draws) -> Shots:
        owners, faults = self._arrivals(self._exact_ends, np.ones(count), draws)
        return Shots(owners, faults, draws.words(count, self._terrain.landscape.coin_words))

    def births(self, shares: Floats, draws: Draws, inside: Region) -> tuple[Ints, Ints]:
        """Shot i gets a fault at a place of odds O with the chance 1 - exp(-shares[i] O)."""
        owners, faults = self._arrivals(self._ends, shares, draws)
        kept = inside(owners, self._terrain.faults.places[faults])
        return owners[kept], faults[kept]

    @cached_property
    def _ends(self) -> Floats:
        return self.odds.cumsum()

    @cached_property
    def _exact_ends(self) -> Floats:
        """At the rate log(1 + O), something arrives with the chance O / (1 + O)."""
        scale = np.log1p(self.of_places) / np.maximum(self.of_places, 1e-300)
        return np.asarray((self.odds * scale[self._terrain.faults.places]).cumsum())

    def _arrivals(self, ends: Floats, shares: Floats, draws: Draws) -> tuple[Ints, Ints]:
        """A Poisson process. Of the faults that arrive at one place, the first stays."""
        owners = np.repeat(np.arange(len(shares)), draws.poisson(shares * ends[-1]))
        faults = np.searchsorted(ends[:-1], draws.uniform(len(owners)) * ends[-1], "right")
        first = np.unique(self._terrain.seats(owners, faults), return_index=True)[1]
        return owners[first], faults[first]


class Terrain:
    """
    Attributes:
        groups, group_odds: The group of each fault, and the odds of each group.
        lifted: The odds of the faults, with rare causes lifted.
        late: The faults just before the unread detectors.
        offer: The faults that moves propose.
        flipper: Wherever logical paths run between two sides of a boundary.
        maps: (maps, places) Each ranks the places from 0 to 1, by their distance from some point.
    """

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.faults = landscape, (faults := landscape.faults)
        self.decodes = 0
        self.first_at_place = np.flatnonzero(np.diff(faults.places, prepend=-1))
        self.sizes, self.log_odds = faults.sizes, np.log(faults.odds)
        self.true_noise = Noise(self, faults.odds)
        self.watched = faults.touching(faults.watched)
        self.late = self._before_unread()

        rows, detectors = faults.detectors_of(np.arange(len(faults.odds)))
        hashes = faults.hashes(rows, detectors, len(faults.odds))
        self.groups = np.unique(hashes + faults.flips.astype(np.uint64), return_inverse=True)[1]
        self.group_odds = np.bincount(self.groups, faults.odds).astype(float)
        decades = np.unique(np.floor(np.log10(self.group_odds)), return_inverse=True)[1]
        floors = np.minimum(_LEAST_PER_DECADE / np.bincount(decades)[decades], _MOST_PER_GROUP)
        self.lifted = faults.odds * np.maximum(floors / self.group_odds, 1)[self.groups]

        self.offer = Offer(
            faults.symptoms, faults.num_detectors, np.sqrt(faults.odds * self.lifted)
        )
        self.flipper: Flipper | None = None
        if nearness := landscape.nearness:
            size = nearness.covers.items.max(initial=0) + 2
            self.edge_offer = Offer(nearness.covers, size, self.offer.weights)
            if nearness.arcs:
                self.flipper = Flipper(faults.odds, nearness, nearness.arcs, self.clashing)
        self.paths = Paths(faults, self.groups, self.group_odds)
        self.maps = self._maps(rows, detectors)

    def _before_unread(self) -> Bits:
        detectors = self.landscape.unread.copy()
        for _ in range(_LATE_STEPS):
            near = self.faults.touching(detectors)
            detectors[self.faults.detectors_of(np.flatnonzero(near))[1]] = True
        return near

    def judge(self, shots: Shots, grade: str = "none") -> Verdict:
        self.decodes += shots.size
        return self.landscape.judge(shots, grade)

    def fail_without(self, faults: Bits, shots: Shots) -> Bits:
        return self.judge(shots.with_only(~faults[shots.faults])).failed

    def seats(self, owners: Ints, faults: Ints) -> Ints:
        """A number for each shot and place."""
        return owners * len(self.first_at_place) + self.faults.places[faults]

    def clashing(self, shots: Shots) -> Bits:
        """The shots with two faults at one place."""
        seats = self.seats(shots.owners, shots.faults)
        return np.bincount(shots.owners[1:][seats[1:] == seats[:-1]], minlength=shots.size) > 0

    def fired_by(self, shots: Shots) -> Bits:
        """(shots, detectors): the sum of the symptoms."""
        rows, detectors = self.faults.detectors_of(shots.faults)
        width = self.faults.num_detectors
        return odd_counts((shots.size, width), shots.owners[rows] * width + detectors)

    def _maps(self, faults: Ints, detectors: Ints) -> Floats:
        size, draws = self.faults.num_detectors + 1, Draws(np.random.SeedSequence(0))
        first = self.faults.symptoms.items[self.faults.symptoms.starts[faults]]
        links = sparse.csr_array((np.ones(len(first)), (first, detectors)), (size, size))
        labels = connected_components(links, directed=False)[1]
        homes = np.full(len(self.first_at_place), size - 1)
        homes[self.faults.places[faults]] = detectors
        maps = []
        for _ in range(_MAPS):
            shuffled = np.argsort(draws.uniform(size))
            sources = shuffled[np.unique(labels[shuffled], return_index=True)[1]]
            away = dijkstra(links, directed=False, indices=sources, unweighted=True, min_only=True)
            maps.append(np.argsort(np.argsort(away[homes] + draws.uniform(len(homes)))))
        return (np.array(maps, np.float32) + 0.5) / len(homes)
