"""Finding one shot of a cell again, to look at its X step."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

from tqdlib.arrays import Bits
from tqdlib.errors import InputError
from tqdlib.model.lattice import Lattice
from tqdlib.model.winding import in_winding_cluster
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.memory.algorithm1 import TorusSampler


@dataclass(frozen=True)
class Shot:
    """One colour of a shot: the first that fails its X step, or else the first."""

    number: int
    colour: int
    failed: bool
    errors: Bits
    flux: Bits

    def edges(self, lattice: Lattice) -> pd.DataFrame:
        """A row for each error, commit and flux edge, and whether its flux cluster winds."""
        in_flux = np.flatnonzero(self.flux)
        winds = np.zeros(self.flux.shape, bool)
        winds.flat[in_flux] = in_winding_cluster(lattice, np.zeros_like(in_flux), in_flux)
        chains = {"error": self.errors, "commit": self.errors ^ self.flux, "flux": self.flux}
        return pd.concat(
            pd.DataFrame(np.argwhere(chain), columns=["t", "y", "x", "axis"]).assign(
                kind=kind, winds=winds[chain]
            )
            for kind, chain in chains.items()
        )


def numbered_shot(cell: Cell, *, seed: int, number: int) -> Shot:
    """The shot that `sample` draws after `number` others."""
    shots = _shots(cell, seed, first_shard=cell.ladder.shards_for(number + 1) - 1)
    return next(shot for shot in shots if shot.number == number)


def first_x_failure(cell: Cell, *, seed: int, within: int) -> Shot:
    for _, shot in zip(range(within), _shots(cell, seed, first_shard=0), strict=False):
        if shot.failed:
            return shot
    raise InputError(
        f"None of the first {within:,} shots fails its X step. Raise the error rate or the "
        "number of shots to search, or ask for a shot by its number."
    )


def _shots(cell: Cell, seed: int, *, first_shard: int) -> Iterator[Shot]:
    sampler, ladder = TorusSampler(cell), cell.ladder
    numbers = count(ladder.start(first_shard))
    for index in count(first_shard):
        noise = sampler.noise(seed=seed, index=index)
        for size in sampler.batch_sizes(ladder.shots(index)):
            step = sampler.x_step(noise, size)
            for shot, colour in enumerate(step.failed.argmax(axis=1).tolist()):
                at = shot, colour
                yield Shot(next(numbers), colour, step.failed[at], step.errors[at], step.flux[at])
