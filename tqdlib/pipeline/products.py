"""The tables and figures that a run makes from its stats, known before any is made."""

from collections.abc import Iterable

from tqdlib.analysis.registry import tables_of
from tqdlib.paper.products import PAPER_TABLES


def table_captions(analyses: Iterable[str], *, paper: bool = False) -> dict[str, str]:
    """The caption of each table of a run whose sweeps have these analyses, by file stem."""
    fitted = {table.name: table.caption for table in tables_of(analyses)}
    return fitted | (PAPER_TABLES if paper else {})
