"""One replica: an unbiased estimate of a cell's failure rate, from a random stream of its own.

It counts failures directly at a higher rate, where they are common enough, and carries them down
to the cell's rate in many small steps. At each, the likelihood ratio of the two rates estimates
the ratio of their failure rates (Bravyi and Vargo, arXiv:1308.6270). Since the chains start from
exact samples and carry their ratios as weights, slow mixing adds variance but no bias.

A pilot lowers the rate until few shots fail, and fresh shots there seed the Markov chains. The rate
then falls in 6 L² steps for each factor of e. At each step the chains are reweighted, resampled if
their effective number is below half, and moved once. There is no stopping at a target error, since
that would favour runs that came out low.
"""

import math
import statistics
import struct
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tqdlib.arrays import Bits
from tqdlib.errors import InputError
from tqdlib.model.draws import Draws
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.experiment import DEFAULT_EXPERIMENT
from tqdlib.sampling.memory.torus import Torus
from tqdlib.sampling.rare.landscape import Landscape
from tqdlib.sampling.rare.population import Population

# Raise this whenever a seeded replica changes, so that old and new replicas never mix.
SPLITTING_VERSION = 1
LOWEST_P = 1e-9

_CHAINS = 128
_DIRECT_SHOTS = 16384
_HIGHEST_START, _USUAL_START, _RUNG = 0.05, 0.016, 0.9
_PILOT_BATCHES, _PILOT_FAILURES = (32, 32, 64, 128, 256, 512, 1024), 8


@dataclass(frozen=True)
class Replica:
    """`p_log` is the estimate. `p_start` is the rate at which failures were counted directly."""

    p_log: float
    p_start: float
    decodes: int
    seconds: float


def check_cell(cell: Cell) -> None:
    """Refuse a cell that splitting cannot estimate."""
    if cell.experiment != DEFAULT_EXPERIMENT:
        raise InputError(
            f"Splitting works only on the torus, not on {cell.experiment}. Sample it directly."
        )
    if (name := cell.choice.name).z:
        raise InputError(
            f"Splitting estimates only X decoders, and {cell.decoder!r} has a Z step. "
            f"Use '{replace(name, z=None)}' alone, or sample it directly."
        )
    if cell.p_x < LOWEST_P:
        raise InputError(f"Splitting needs p of at least {LOWEST_P:g}, got {cell.p_x:g}. Raise it.")


def sample_replica(cell: Cell, *, seed: int, index: int) -> Replica:
    check_cell(cell)
    landscape = _landscape(cell, cell.decoder_version)
    started, decodes = time.perf_counter(), landscape.decodes
    draws = _stream(cell, seed, index)
    p_start = starting_rate(landscape, cell.p_x, draws)
    # Fresh shots: those that chose the rate would bias the count.
    failures, errors = count_failures(landscape, p_start, _DIRECT_SHOTS, draws)
    p_log = failures / _DIRECT_SHOTS
    if failures and p_start > cell.p_x:
        errors = errors[draws.resample(np.ones(len(errors)), _CHAINS)]
        population = Population(landscape, errors, draws)
        p_log *= descend(population, landscape, p_start, cell.p_x, draws)
    seconds = time.perf_counter() - started
    cell.check_decoder_unchanged()
    return Replica(p_log, p_start, landscape.decodes - decodes, seconds)


def seconds_per_replica(cell: Cell) -> float:
    """A rough cost, for planning."""
    start = max(_USUAL_START, cell.p_x)
    moves = _CHAINS * _count_steps(cell.L, start, cell.p_x)
    if cell.engine == "native" and moves:  # Proposing a move then costs as much as decoding it.
        return (moves + _DIRECT_SHOTS) * 2.7e-8 * Torus.of(cell.identity).lattice.num_vertices
    midway = Cell(**cell.arguments | {"p_x": math.sqrt(start * cell.p_x)})  # type: ignore[arg-type]
    return (moves + _DIRECT_SHOTS) * midway.seconds_per_shot


def mean_and_error(estimates: Sequence[float]) -> tuple[float, float]:
    """The mean of independent replicas and its standard error, which one replica cannot give.

    >>> mean_and_error([1.0, 3.0])
    (2.0, 1.0)
    """
    spread = statistics.stdev(estimates) if len(estimates) > 1 else math.nan
    return statistics.fmean(estimates), spread / math.sqrt(len(estimates))


def starting_rate(landscape: Landscape, p: float, draws: Draws) -> float:
    """Going down a ladder of rates, the first at which a pilot finds few failures, or else p."""
    # With few measurement errors, the threshold is up to 3.5 times as high.
    rate = _HIGHEST_START * (3 - 2 * landscape.time_share)
    while rate > p:
        failures = 0
        for shots in _PILOT_BATCHES:
            failures += count_failures(landscape, rate, shots, draws)[0]
            if failures >= _PILOT_FAILURES:
                break
        else:
            return rate
        rate *= _RUNG
    return p


def count_failures(landscape: Landscape, p: float, shots: int, draws: Draws) -> tuple[int, Bits]:
    """How many of these direct shots fail, and the errors of the first few that do."""
    failures, kept = 0, []
    for done in range(0, shots, landscape.batch):
        errors = np.zeros((min(landscape.batch, shots - done), landscape.width), bool)
        errors.ravel()[landscape.hits(errors.size, p, draws)] = True
        failed = np.flatnonzero(landscape.fails(errors))
        kept.append(errors[failed[: max(_CHAINS - failures, 0)]])
        failures += failed.size
    return failures, np.concatenate(kept)


def descend(
    population: Population, landscape: Landscape, start: float, end: float, draws: Draws
) -> float:
    """Take failures drawn at rate `start` to `end`. Returns the ratio of the two failure rates."""
    steps = _count_steps(landscape.lattice.L, start, end)
    edges = [int(kind.sum()) for kind in landscape.kinds]
    importance, log_ratio, previous = np.ones(len(population)), 0.0, start
    for number in range(steps):
        p = start * (end / start) ** ((number + 1) / steps)
        rates, quiet = (landscape.rates(previous), landscape.rates(p)), 0.0
        for count, errors, old, new in zip(edges, population.weights(), *rates, strict=True):
            if_quiet = math.log1p(-new) - math.log1p(-old)
            importance *= np.exp(errors * (math.log(new / old) - if_quiet))
            quiet += count * if_quiet
        log_ratio += quiet + math.log(importance.mean())
        importance /= importance.mean()
        if np.square(importance).mean() > 2:  # Fewer than half of the chains still count.
            population.select(draws.resample(importance, len(population)))
            importance[:] = 1
        population.step(p, number)
        previous = p
    return math.exp(log_ratio)


def _count_steps(L: int, start: float, end: float) -> int:
    """A loop changes its shape by diffusion, which takes of the order of L**2 moves."""
    return math.ceil(6 * L**2 * math.log(start / end))


def _stream(cell: Cell, seed: int, index: int) -> Draws:
    """Unlike direct shots, each decoder has its own stream, so their errors are independent."""
    numbers = struct.pack("<QQdQ", seed, cell.L, cell.p_x, index)
    names = f"{cell.decoder} {cell.protocol} {cell.engine}".encode()
    own = {key: cell.identity[key] for key in cell.choice.parameters if key in cell.identity}
    names += Torus.of(cell.identity).own_noise + (
        repr(sorted(own.items())).encode() if own else b""
    )
    return Draws(np.random.SeedSequence([*struct.unpack("<8I", numbers), *names]))


@lru_cache(maxsize=1)
def _landscape(cell: Cell, decoder_version: str) -> Landscape:
    return Landscape(cell)
