"""The errors that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the cause and the fix, so it needs no traceback."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint to append to a message, or nothing if no choice is close.

    >>> suggest("stted", ["stated", "published"])
    " Did you mean 'stated'?"
    """
    close = get_close_matches(word, list(choices), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
