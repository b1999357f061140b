"""Which table each analysis fills, known without loading anything that fits."""

from collections.abc import Iterable

TABLES = {
    "threshold": "thresholds",
    "threshold_vs_delay": "thresholds",
    "threshold_vs_px": "thresholds",
    "effective_distance": "effective_distance",
    "suppression": "suppression",
}
PAPER_TABLES = ("paper-numbers", "paper-curves", "paper-points")


def table_names(analyses: Iterable[str], *, paper: bool = False) -> list[str]:
    """The tables of a run whose sweeps have these analyses. Every run has `thresholds`.

    >>> table_names(["none", "suppression", "suppression"])
    ['thresholds', 'suppression']
    """
    fitted = (TABLES[analysis] for analysis in analyses if analysis in TABLES)
    return list(dict.fromkeys(["thresholds", *fitted, *(PAPER_TABLES if paper else ())]))
