"""The start of a journey: raised noise, and shots under it that meet the conditions."""

import math
from bisect import bisect

import numpy as np

from tqdlib.arrays import Floats
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.growth import Grown, Growth
from tqdlib.sampling.rare.heating import Heating
from tqdlib.sampling.rare.journey import Journey
from tqdlib.sampling.rare.landscape import Shots
from tqdlib.sampling.rare.population import Population
from tqdlib.sampling.rare.target import Conditions
from tqdlib.sampling.rare.terrain import Noise, Terrain

# These trade time against variance, and were chosen on benchmarks/rare_events.py.
_COUNTABLE = 0.02  # The share of failures at which the noise is raised no further.
LARGE_VOLUME = 150_000
_POPULATIONS, _VOLUMES = (512, 256, 128), (4000, LARGE_VOLUME)
_MOST_SHOTS = 1024
_TRIAL_SHOTS = 400  # Eight of them fail at that share.
_FACTORS = 1.25 ** np.arange(160)  # Up to 3e15.
_MOST_GROWN, _MOST_BATCHES, _WANTED_HITS = 32_768, 16, 600


def population_size(terrain: Terrain, multiple: int = 1) -> int:
    """Fewer shots would leave too few kinds of failure, or too small a batch to pay for Python."""
    return min(multiple * _POPULATIONS[bisect(_VOLUMES, terrain.landscape.volume)], _MOST_SHOTS)


def least_factor(terrain: Terrain, heating: Heating, conditions: Conditions, draws: Draws) -> float:
    """The factor of the heating at which failures can be counted, or else the last one."""

    def is_enough(number: int) -> bool:
        return _share(terrain, heating(_FACTORS[number]), conditions, draws) >= _COUNTABLE

    low, high, stride = -1, 0, 1
    while high < len(_FACTORS) - 1 and not is_enough(high):
        low, high, stride = high, min(high + stride, len(_FACTORS) - 1), stride + (high > 8)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return float(_FACTORS[high])


def start(
    terrain: Terrain, raised: Floats, conditions: Conditions, faith: float, draws: Draws
) -> Journey | None:
    """With fresh shots, since those that chose the noise would bias the count."""
    size, num_scouts = population_size(terrain), population_size(terrain) // 4
    if terrain.watched.any():
        batch = int(np.clip(200_000_000 // terrain.landscape.volume, 2048, _MOST_GROWN))
        first, found = _grown(Growth(terrain, raised, faith, draws), conditions, batch)
    else:
        share = max(_share(terrain, raised, conditions, draws), _COUNTABLE / 4)
        first, found = (
            _counted(terrain, raised, conditions, math.ceil(wanted / share), draws)
            for wanted in (num_scouts, size)
        )
    if not found.weights.any():
        return None
    scouts = Population(
        terrain, raised, conditions, first if first.weights.any() else found, num_scouts, draws
    )
    return Journey(scouts, Population(terrain, raised, conditions, found, size, draws), draws)


def _grown(growth: Growth, conditions: Conditions, size: int) -> tuple[Grown, Grown]:
    """One batch, and then as many more as its weights call for."""
    first = growth.grow(conditions, size)
    shares = first.weights / max(first.weights.sum(), 1e-300)
    batches = min(math.ceil(_WANTED_HITS * (shares @ shares or 1)), _MOST_BATCHES)
    grown = (growth.grow(conditions, size) for _ in range(batches))
    shots, weights, units = zip(*grown, strict=True)
    return first, Grown(Shots.joined(*shots), np.concatenate(weights) / batches, units[0])


def _share(terrain: Terrain, odds: Floats, conditions: Conditions, draws: Draws) -> float:
    """Of the shots without any fault that fires a post-selected detector."""
    found = _counted(terrain, odds * ~terrain.watched, conditions, _TRIAL_SHOTS, draws)
    return found.shots.size / _TRIAL_SHOTS


def _counted(
    terrain: Terrain, odds: Floats, conditions: Conditions, count: int, draws: Draws
) -> Grown:
    noise, batch, found = Noise(terrain, odds), 4 * population_size(terrain), []
    for done in range(0, count, batch):
        shots = noise.shots(min(batch, count - done), draws)
        found.append(shots.take(conditions.rows_met(terrain, shots, terrain.judge(shots))))
    met = found[0].joined(*found[1:])
    return Grown(met, np.ones(met.size) / count, noise.log_total - terrain.true_noise.log_total)
