"""The names of a run's tables."""

from collections.abc import Iterable

from tqdlib.analysis.registry import tables_of


def table_names(analyses: Iterable[str], *, paper: bool = False) -> list[str]:
    of_paper = ["paper-numbers", "paper-curves", "paper-points"] if paper else []
    return [table.name for table in tables_of(analyses)] + of_paper
