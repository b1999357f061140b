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
  such path.

Flips count their share far more precisely than `guided` does. So the curve takes that share from
flips of its own, and the rest from `guided`.

Lowering the noise would seldom meet the failures of a large code whose paths pass an unread
detector. So both methods count those directly (floor.py).
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.flips import Flipped, Flips
from tqdlib.sampling.rare.floor import NARROW, WIDE, Floor
from tqdlib.sampling.rare.heating import Heating, along_paths, everywhere, with_rare_causes
from tqdlib.sampling.rare.journey import Journey
from tqdlib.sampling.rare.landscape import Landscape, Verdict
from tqdlib.sampling.rare.parts import Part, parts_of
from tqdlib.sampling.rare.population import Population
from tqdlib.sampling.rare.start import LARGE_VOLUME, least_factor, population_size, start
from tqdlib.sampling.rare.target import CONFIDENCE, PATH, Conditions
from tqdlib.sampling.rare.terrain import Terrain

# None of these constants biases an estimate. They were chosen on benchmarks/rare_events.py.
_ENOUGH = 0.15  # The share of the scouts that ends a climb.
# A climb gives up at this tilt. Weights in decibels are undone by one of log(10) / 10 = 0.23.
_LAST_TILT = 0.5
_EVEN_TILT = 0.15  # At about this tilt, failures of all levels are equally common.
_LEAST_REACHED = 0.02  # A smaller share of 1,024 shots is too noisy to set a height.
_NEAR = 5  # A climb ends this many decibels under the top, which its tail still reaches.
# A climb doubles its shots for each of these levels that it is to pass. Once the logarithm of a
# replica spreads by over 1, a larger population lowers the error far faster than more replicas do.
_TOPS = 64, 80
# For each shot of a population: ordinary shots to flip, and to give half of a late path.
_FLIPS, _LATE_PATHS = 256, 128
# At such levels, flips count most of what `blind` finds in a large circuit, where its search
# for the rest is slow. So it is run with this chance, and then counts for more.
_REST_CHANCE = 1 / 3
_WIDE_SHARE = 0.003  # Of the top level's rate. A floor that may reach it gets the wide count.
_TRUE_NOISE = np.zeros(3)


@dataclass(frozen=True)
class Method:
    heating: Callable[[Terrain, Bits], Heating]
    faith: float  # See growth.py.
    warmth: float  # The power of the usual factor, for failures that need post-selected faults.


_GUIDED = Method(everywhere, 0.5, 0)
_BLIND = Method(along_paths, 0.25, 0.5)


class Estimator:
    """
    Attributes:
        levels: The levels of confidence on the curve, from the least that the cell keeps.
        checks: Those that both methods estimate: the first, and the one that keeps half the shots.
    """

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.terrain = landscape, Terrain(landscape)
        least = top = landscape.least_level or 0
        self.checks, self._heights, least_sum = [least], None, NARROW
        if landscape.least_level is not None:
            # A fixed stream, since the replicas of all seeds must have the same levels.
            shots = self.terrain.true_noise.shots(1024, Draws(np.random.SeedSequence(0)))
            verdict = landscape.judge(shots, "all")
            if least:
                top = least + 5
            elif len(kept := verdict.levels[~verdict.alarmed & ~verdict.given_up]):
                middle, top = map(int, np.quantile(kept, [0.5, 0.95], method="lower"))
                self.checks += [middle] * (middle > 0)
            usual = verdict.levels[~verdict.alarmed]
            self._heights = _heights(usual, top)
            if landscape.floor > _WIDE_SHARE * _promise(usual, top):
                least_sum = WIDE
        self.levels, self._parts = np.arange(least, top + 1), parts_of(self.terrain, top)
        self.floor, flipper = Floor.of(self.terrain, least_sum), self.terrain.flipper
        self.flips = Flips(self.terrain, flipper, self.floor) if flipper else None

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
        return self._lowered(journey, Part(terrain.watched), 0)[0], given_up

    def guided(self, draws: Draws) -> Floats:
        """(2, levels): by itself, and with flips in place of the failures that they count."""
        flipped = self._flipped(self.levels, draws)
        totals = np.stack([np.zeros(len(self.levels)), flipped.chances])
        totals += self._late(self.levels, draws)
        for part, journey in self._journeys(_GUIDED, draws):
            if self.levels[-1]:
                totals += self._climbed(journey, part, flipped.limits)
            else:
                totals += self._lowered(journey, part, 0)
        return totals

    def blind(self, draws: Draws) -> Floats:
        """At each of the `checks`."""
        total, limits = self._flipped(np.array(self.checks), draws)
        total += self._late(np.array(self.checks), draws)
        is_slow = (np.array(self.checks) >= _TOPS[0]) & (self.landscape.volume >= LARGE_VOLUME)
        chances = np.where(is_slow & (limits > 0), _REST_CHANCE, 1)
        sought = [n for n, chance in enumerate(chances) if chance == 1 or draws.uniform(1) < chance]
        for part, first in self._journeys(_BLIND, draws) if sought else ():
            first.travel(_TRUE_NOISE)
            for number in sought:
                journey, level = first.branch(), self.checks[number]
                if level or self.landscape.gives_up:
                    self._keep_only(journey, level)
                rest = self._lowered(journey, part, limits[number])[1]
                total[number] += rest[level - self.levels[0]] / chances[number]
        return total

    def _flipped(self, levels: Ints, draws: Draws) -> Flipped:
        """At level 0 most failures are doubtful, which the journeys count well."""
        flipped = np.zeros((2, len(levels)))
        if self.flips and levels.any():
            shots = _FLIPS * population_size(self.terrain)
            flipped[:, levels > 0] = self.flips.count(levels[levels > 0], shots, draws)
        return Flipped(*flipped)

    def _late(self, levels: Ints, draws: Draws) -> Floats | float:
        shots = _LATE_PATHS * population_size(self.terrain)
        return self.floor.count(levels, shots, draws) if self.floor else 0

    def _counted(self, main: Population, part: Part) -> Floats:
        """The weights of the part's failures, without those that the floor has counted."""
        weights: Floats = main.weights * part.counts(main)
        return np.where(self.floor.covers(main.shots), 0, weights) if self.floor else weights

    def _unflipped(self, limits: Floats, journey: Journey) -> Bits:
        """(shots, limits): the failures that flips have not counted."""
        if self.flips and limits.any():
            return self.flips.beyond(limits, journey.main.shots, journey.draws)
        return np.ones((journey.main.shots.size, 1), bool)

    def _journeys(self, method: Method, draws: Draws) -> Iterator[tuple[Part, Journey]]:
        terrain = self.terrain
        for part in self._parts:
            if part.chance < 1 and draws.uniform(1)[0] >= part.chance:
                continue
            raised, conditions = terrain.faults.odds, Conditions(needs=part.needs)
            if part.hot.any():
                heating, is_grown = (
                    method.heating(terrain, part.heated(terrain)),
                    part.needs is terrain.watched,
                )
                factor = least_factor(
                    terrain, heating, conditions if part.is_late else Conditions(), draws
                )
                # The factor comes first, or a lifted rare cause could hide the common ones.
                lifted = with_rare_causes(terrain, heating(factor), part.hot)
                raised = heating(factor**method.warmth) if is_grown else lifted
            if journey := start(terrain, raised, conditions, method.faith, draws):
                yield part, journey

    def _from(self, verdict: Verdict, weights: Floats | Bits) -> Floats:
        """The weights of the shots at or above each of the `levels`."""
        at = np.bincount(np.minimum(verdict.levels, self.levels[-1]), weights, self.levels[-1] + 1)
        return at[::-1].cumsum()[::-1][self.levels].astype(float)

    def _lowered(self, journey: Journey, part: Part, limit: float) -> Floats:
        """The first row has all failures, and the second those that flips have not counted."""
        journey.travel(_TRUE_NOISE)
        main = journey.main
        main.look(heights=self._heights)
        weights = self._counted(main, part)
        rest = weights * self._unflipped(np.array([limit]), journey)[:, 0]
        return main.mass * np.stack([self._from(main.verdict, w) for w in (weights, rest)])

    def _climbed(self, journey: Journey, part: Part, limits: Floats) -> Floats:
        """Every step s of the climb says something of each level c. They are combined as

            P(c) = sum over s of Z_s share_s(c) / S_s  /  sum over s of exp(tilt_s height(c)) / S_s,

        where Z_s is the main population's mass and S_s that of the scouts (the balance heuristic).
        Its rows are those of `_lowered`.
        """
        journey.travel(_TRUE_NOISE)
        journey.look(heights=self._heights)
        main, heights, top = journey.main, self._heights, int(self.levels[-1])
        assert heights is not None
        if not part.is_late and (doublings := bisect(_TOPS, top)):
            main.resample(population_size(self.terrain, 2**doublings))
        # By a shot's own level, and by the level from which it is counted.
        seen, offered = np.zeros((top + 1, 2, len(self.levels))), np.zeros(top + 1)

        def record(log_guess: float) -> None:
            weights = math.exp(main.log_mass - log_guess) * self._counted(main, part)
            own = np.minimum(main.verdict.levels, top)
            counted = weights[:, None] * (own[:, None] >= self.levels)
            np.add.at(seen, own, np.stack([counted, counted * self._unflipped(limits, journey)], 1))
            offered[:] += np.exp(main.tilt[CONFIDENCE] * heights - log_guess)

        record(journey.scouts.log_mass)
        end = _LAST_TILT * np.eye(3)[CONFIDENCE]
        for log_guess in journey.steps(end, lambda scouts: _enough_reach(scouts, top - _NEAR)):
            record(log_guess)
        return np.asarray((seen / offered[:, None, None]).sum(axis=0))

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


def _promise(usual: Ints, top: int) -> float:
    """The rate that the `usual` shots promise from the level `top` up, or else the best of them."""
    reached = usual[usual >= min(top, usual.max())] if len(usual) else np.array([top])
    return float(np.mean(10 ** (reached / -10)))


def _enough_reach(scouts: Population, level: int) -> bool:
    return scouts.share((scouts.verdict.levels >= level) & ~scouts.verdict.given_up) >= _ENOUGH
