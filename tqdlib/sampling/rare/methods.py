"""The two methods. Each estimates P(a shot fails, and is kept with at least some confidence).

Both count failures under raised noise, and carry them down to the true noise (Bravyi and Vargo,
arXiv:1308.6270). Under post-selection on detectors, both grow their first shots (growth.py). They
differ in where they look.

- `guided` raises the noise everywhere. Back at the true noise, it favours failures of higher and
  higher confidence, and so passes through the whole curve. It misses a confident failure that no
  doubtful one resembles.
- `blind` never follows the confidence. It counts the confident failures that are ordinary shots
  with a logical path flipped (flips.py). For the rest, it raises the noise along the likeliest
  logical paths. Back at the true noise, it favours shots whose true faults come near a whole path,
  discards those that the cell would discard, and takes the favour back. It misses failures on no
  such path, as where the X estimate is wrong along a long cycle.

Some kinds of failure are too rare under raised noise to be met there, and yet can set a floor. So
the failures are cut into parts that add up, and each part has a journey of its own.
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.flips import Flipped, Flips
from tqdlib.sampling.rare.heating import Heating, along_paths, everywhere, with_rare_causes
from tqdlib.sampling.rare.journey import Journey
from tqdlib.sampling.rare.landscape import Landscape, Verdict
from tqdlib.sampling.rare.population import Population
from tqdlib.sampling.rare.start import least_factor, population_size, start
from tqdlib.sampling.rare.target import CONFIDENCE, PATH, Conditions
from tqdlib.sampling.rare.terrain import Terrain

# None of these constants biases an estimate. They were chosen on benchmarks/rare_events.py.
_ENOUGH = 0.15  # The share of the scouts that ends a climb.
# A climb gives up at this tilt. Weights in decibels are undone by one of log(10) / 10 = 0.23.
_LAST_TILT = 0.5
_EVEN_TILT = 0.15  # At about this tilt, failures of all levels are equally common.
_LEAST_REACHED = 0.02  # A smaller share of 1,024 shots is too noisy to set a height.
_NEAR = 5  # A climb ends this many decibels under the top, which its tail still reaches.
# A climb beyond these levels needs more shots. Once the logarithm of a replica spreads by over 1,
# a larger population lowers the error far faster than more replicas do.
_TOPS = 64, 80
_FLIPS = 512  # Ordinary shots to flip, for each shot of a population.
_TRUE_NOISE = np.zeros(3)
_RARE = 1000  # How far a cause must be lifted to get a part of its own.
_LATE_STEPS = 3  # Faults this many detectors away from an unread one belong to the floor.
# The floor takes 40 % of a replica's time, so it is run less often below this share of the rate.
_MINOR_SHARE, _LEAST_CHANCE = 0.2, 0.2


@dataclass(frozen=True)
class Method:
    heating: Callable[[Terrain, Bits], Heating]
    faith: float  # See growth.py.
    warmth: float  # The power of the usual factor, for failures that need post-selected faults.
    multiples: tuple[int, int, int]  # Of the usual population: below, between and above _TOPS.


_GUIDED = Method(everywhere, 0.5, 0, (1, 2, 4))
_BLIND = Method(along_paths, 0.25, 0.5, (1, 1, 1))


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
    faults, near, watched = terrain.faults, terrain.landscape.unread.copy(), terrain.watched
    for _ in range(_LATE_STEPS):
        late = faults.touching(near)
        near[faults.detectors_of(np.flatnonzero(late))[1]] = True
    visible = terrain.sizes > 0
    if watched.any() and not (visible & ~watched).any():
        return [Part(np.zeros_like(watched))]
    if not (visible & ~watched & ~late).any() or not late.any():
        parts, spares, hot = [], tuple[Bits, ...](), ~watched
    else:
        share = terrain.landscape.floor * 10 ** (top / 10)  # Of what the top level promises.
        chance = float(np.clip(share / _MINOR_SHARE, _LEAST_CHANCE, 1))
        parts, spares, hot = [Part(late & ~watched, late, (), chance)], (late,), ~watched & ~late
    rare = (
        hot & (terrain.lifted > _RARE * faults.odds) & (terrain.landscape.least_level is not None)
    )
    for needs in (watched, rare):
        if needs.any():
            parts, spares = [*parts, Part(hot, needs, spares)], (*spares, needs)
    return [*parts, Part(hot & ~rare, None, spares)]


class Estimator:
    """
    Attributes:
        levels: The levels of confidence on the curve, from the least that the cell keeps.
        checks: Those that both methods estimate: the first, and the one that keeps half the shots.
    """

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.terrain = landscape, Terrain(landscape)
        least = top = landscape.least_level or 0
        self.checks, self._heights = [least], None
        if landscape.least_level is not None:
            # A fixed stream, since the replicas of all seeds must have the same levels.
            shots = self.terrain.true_noise.shots(1024, Draws(np.random.SeedSequence(0)))
            verdict = landscape.judge(shots, "all")
            if least:
                top = least + 5
            elif len(kept := verdict.levels[~verdict.alarmed & ~verdict.given_up]):
                middle, top = map(int, np.quantile(kept, [0.5, 0.95], method="lower"))
                self.checks += [middle] * (middle > 0)
            self._heights = _heights(verdict.levels[~verdict.alarmed], top)
        self.levels, self._parts = np.arange(least, top + 1), parts_of(self.terrain, top)
        near = landscape.nearness
        self._flips = Flips(self.terrain, near, near.arcs) if near and near.arcs else None

    def kept(self, draws: Draws) -> tuple[Floats, float]:
        """The share of shots that is kept at each level, and the share that is given up."""
        terrain = self.terrain
        if self._heights is None and not terrain.faults.watched.any():
            return np.ones(1), 0.0
        size, batches = population_size(terrain), 12
        verdicts = [
            terrain.judge(terrain.true_noise.shots(size, draws), "all") for _ in range(batches)
        ]
        given_up = float(np.mean([verdict.given_up for verdict in verdicts]))
        if terrain.faults.odds[terrain.watched].sum() < 3:  # Some 5 % have no alarm, or more.
            kept = sum(self._from(v, ~v.alarmed & ~v.given_up) for v in verdicts)
            return np.asarray(kept) / (size * batches), given_up
        journey = start(terrain, terrain.faults.odds, Conditions(fails=False), _GUIDED.faith, draws)
        if journey is None:
            return np.zeros(len(self.levels)), given_up
        return self._lowered(journey, Part(terrain.watched)), given_up

    def guided(self, draws: Draws) -> Floats:
        """At each of the `levels`."""
        total = np.zeros(len(self.levels))
        for part, journey in self._journeys(_GUIDED, draws):
            total += (self._climbed if self.levels[-1] else self._lowered)(journey, part)
        return total

    def blind(self, draws: Draws) -> Floats:
        """At each of the `checks`."""
        total, limits = np.array([self._flipped(level, draws) for level in self.checks], float).T
        for part, first in self._journeys(_BLIND, draws):
            first.travel(_TRUE_NOISE)
            for number, level in enumerate(self.checks):
                journey = first.branch()
                if level or self.landscape.gives_up:
                    self._keep_only(journey, level)
                rest = self._lowered(journey, part, limits[number])
                total[number] += rest[level - self.levels[0]]
        return np.asarray(total)

    def _flipped(self, level: int, draws: Draws) -> Flipped:
        if not (level and self._flips):
            return Flipped(0, 0)
        shots = _FLIPS * population_size(self.terrain)
        return self._flips.count(Conditions(least_level=level), shots, draws)

    def _journeys(self, method: Method, draws: Draws) -> Iterator[tuple[Part, Journey]]:
        terrain = self.terrain
        for part in self._parts:
            if part.chance < 1 and draws.uniform(1)[0] >= part.chance:
                continue
            raised, conditions = terrain.faults.odds, Conditions(needs=part.needs)
            if part.hot.any():
                heating, is_grown = method.heating(terrain, part.hot), part.needs is terrain.watched
                factor = least_factor(
                    terrain, heating, conditions if part.is_late else Conditions(), draws
                )
                # The factor comes first, or a lifted rare cause could hide the common ones.
                lifted = with_rare_causes(terrain, heating(factor), part.hot)
                raised = heating(factor**method.warmth) if is_grown else lifted
            multiple = 1 if part.is_late else method.multiples[bisect(_TOPS, self.levels[-1])]
            if journey := start(terrain, raised, conditions, method.faith, draws, multiple):
                yield part, journey

    def _from(self, verdict: Verdict, weights: Floats | Bits) -> Floats:
        """The weights of the shots at or above each of the `levels`."""
        at = np.bincount(np.minimum(verdict.levels, self.levels[-1]), weights, self.levels[-1] + 1)
        return at[::-1].cumsum()[::-1][self.levels].astype(float)

    def _lowered(self, journey: Journey, part: Part, limit: float = 0) -> Floats:
        """Without the failures that flips up to this weight have counted."""
        journey.travel(_TRUE_NOISE)
        main = journey.main
        main.look(heights=self._heights)
        weights = main.weights * part.counts(main)
        if limit and self._flips:
            weights *= self._flips.beyond(limit, main.shots, journey.draws)
        return main.mass * self._from(main.verdict, weights)

    def _climbed(self, journey: Journey, part: Part) -> Floats:
        """Every step s of the climb says something of each level c. They are combined as

            P(c) = sum over s of Z_s share_s(c) / S_s  /  sum over s of exp(tilt_s height(c)) / S_s,

        where Z_s is the main population's mass and S_s that of the scouts (the balance heuristic).
        """
        journey.travel(_TRUE_NOISE)
        journey.look(heights=self._heights)
        main, heights, top = journey.main, self._heights, int(self.levels[-1])
        assert heights is not None
        seen, offered = np.zeros((2, top + 1))

        def record(log_guess: float) -> None:
            weights = main.weights * part.counts(main)
            shares = np.bincount(np.minimum(main.verdict.levels, top), weights, top + 1)
            seen[:] += math.exp(main.log_mass - log_guess) * shares
            offered[:] += np.exp(main.tilt[CONFIDENCE] * heights - log_guess)

        record(journey.scouts.log_mass)
        end = _LAST_TILT * np.eye(3)[CONFIDENCE]
        for log_guess in journey.steps(end, lambda scouts: _enough_reach(scouts, top - _NEAR)):
            record(log_guess)
        return (seen / offered)[::-1].cumsum()[::-1][self.levels]

    def _keep_only(self, journey: Journey, level: int) -> None:
        def is_kept(scouts: Population) -> bool:
            (graded := scouts.copy()).look(heights=self._heights)
            return _enough_reach(graded, level)

        journey.look(at_paths=True)
        journey.travel(journey.main.tilt + _LAST_TILT * np.eye(3)[PATH], is_kept)
        journey.look(heights=self._heights)
        journey.require(replace(journey.main.conditions, least_level=level))


def _heights(usual: Ints, top: int) -> Floats:
    """For each level c up to `top`: c, raised by how few of the `usual` shots get that far.

    Faults far from a failure cap its confidence as they do any shot's. A tilt that was steep enough
    to undo that would freeze the failure itself.
    """
    levels = np.arange(top + 1)
    reached = (1 + (usual >= levels[:, None]).sum(axis=1)) / (1 + len(usual))
    return np.asarray(levels - np.log(np.maximum(reached, _LEAST_REACHED)) / _EVEN_TILT)


def _enough_reach(scouts: Population, level: int) -> bool:
    return scouts.share((scouts.verdict.levels >= level) & ~scouts.verdict.given_up) >= _ENOUGH
