"""The sums behind `tqd plan` and `tqd status`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tqdlib.sampling.cell import Cell
from tqdlib.sweep.budget import Budget
from tqdlib.sweep.survey import Survey


@dataclass
class Outlook:
    """What is done and what is left. With `max_failures`, what is left is a forecast."""

    cells: int = 0
    cells_done: int = 0
    shots_done: int = 0
    shots_left: int = 0
    core_hours_done: float = 0.0
    core_hours_left: float = 0.0


def sweep_outlooks(survey: Survey) -> dict[str, Outlook]:
    return {
        sweep.name: _outlook(survey, {cell: [sweep.budget] for cell in sweep.cells})
        for sweep in survey.config.sweeps
    }


def total_outlook(survey: Survey) -> Outlook:
    """A cell that several sweeps share counts once."""
    return _outlook(survey, {cell: state.tallies for cell, state in survey.cells.items()})


def _outlook(survey: Survey, budgets: Mapping[Cell, Iterable[Budget]]) -> Outlook:
    outlook = Outlook(cells=len(budgets))
    for cell, wanted in budgets.items():
        state = survey.cells[cell]
        tallies = [state.tallies[budget] for budget in wanted]
        done = max((tally.counts for tally in tallies), key=lambda counts: counts.shots)
        left = state.missing_shots(max(state.likely_stop(budget) for budget in wanted))
        outlook.cells_done += all(tally.complete for tally in tallies)
        outlook.shots_done += done.shots
        outlook.shots_left += left
        outlook.core_hours_done += done.seconds / 3600
        outlook.core_hours_left += left * state.seconds_per_shot / 3600
    return outlook
