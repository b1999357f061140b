"""Text that several commands print."""

import sys
from collections.abc import Iterable

from tqdlib.matching.engines import fallback_notice


def note(text: str) -> None:
    """Tell the user something, without mixing it into output that a program may read."""
    print(text, file=sys.stderr, flush=True)


def note_fallback(engines: Iterable[str]) -> None:
    """Say so if `auto`, among the engines asked for, had to pick the slow one."""
    if "auto" in engines and (notice := fallback_notice()):
        note(notice)


def hours(value: float) -> str:
    """
    >>> hours(0.012345), hours(12345.6)
    ('0.012', '12,346')
    """
    return f"{value:,.0f}" if value >= 10 or not value else f"{value:.{1 if value >= 1 else 3}f}"
