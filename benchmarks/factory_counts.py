"""What factory_floor.py and factory_verification.py share."""

from pathlib import Path

import numpy as np

from tqdlib.analysis.postselection import estimate_text
from tqdlib.model.draws import Draws
from tqdlib.sweep.config.load import load_config

CONFIGS = [Path(__file__).parents[1] / "config" / f"factory{end}.yaml" for end in ("", "-large")]


def cell_of(sweep):
    cells = {each.name: each.cells for path in CONFIGS for each in load_config([path]).sweeps}
    (cell,) = cells[sweep]
    return cell


def fresh_draws():
    """From a seed that no shipped result uses."""
    return Draws(np.random.SeedSequence(2026))


def kept_and_cost(cell, terrain, level, shots, draws):
    verdict = terrain.judge(terrain.true_noise.shots(shots, draws), "all")
    kept = np.mean((verdict.levels >= level) & ~verdict.given_up)
    return kept, cell.definition.costs(cell, verdict.given_up.mean())["qubit_rounds"] / kept


def mean_text(rates):
    error = np.std(rates, ddof=1) / len(rates) ** 0.5
    return estimate_text(np.mean(rates), error) if any(rates) else "none found"
