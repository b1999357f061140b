"""Numbers as spreadsheets write them: decimal commas, grouped digits and percent signs."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import pandas as pd

from tqdlib.errors import InputError
from tqdlib.parameters import Value
from tqdlib.tables.sheet import Row
from tqdlib.values import plain_decimal

_CANONICAL = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-][0-9]{1,3}|[eE][0-9]{1,2})?")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<mark>[.,\s'\u2019_])([0-9]{2,3}(?P=mark))*[0-9]{3})"
    r"(?P<decimals>(?!(?P=mark))[.,][0-9]+)?"
)
_MAX_COUNT = 10**18


def decimal_mark(fractions: Iterable[str]) -> str | None:
    """The mark that all of `fractions` use, or None if they show none or both."""
    marks = {mark for text in fractions for mark in ".," if mark in text}
    return marks.pop() if len(marks) == 1 else None


def read_rate(row: Row, column: str, *, percent: bool = False) -> float:
    """A probability. Nothing below 1 has grouped digits, so a comma is a decimal comma.

    >>> {read_rate(Row("", {"p": text}), "p") for text in ("0,025", "2.5 %", "2,5E-02")}
    {0.025}
    """
    text = row.cells[column]
    percent = percent or text.endswith("%")
    value = _decimal(row, column, text.removesuffix("%").strip()) / (100 if percent else 1)
    if not 0 <= value <= 1:
        hint = f" If it is in percent, write {text}% or head the column '{column} (%)'."
        raise InputError(
            f"{row.place}: {column} must lie between 0 and 1, got {text}."
            + (hint if 1 < value <= 100 and not percent else "")
        )
    return float(value)


def read_count(row: Row, column: str, mark: str | None) -> int:
    """A whole number. The file's decimal `mark` decides what 10.000 and 10,000 are.

    >>> [read_count(Row("", {"shots": "10.000"}), "shots", mark) for mark in ".,"]
    [10, 10000]
    """
    text = digits = row.cells[column]
    if grouped := _GROUPED.fullmatch(text):
        separator = grouped["mark"]
        ambiguous = separator in ".," and len(re.findall("[.,]", text)) == 1
        if ambiguous and mark is None:
            raise InputError(
                f"{row.place}: {column} is {text}, where '{separator}' may group thousands or "
                "start decimals. Save the counts as plain digits."
            )
        if not (ambiguous and separator == mark):
            digits = grouped["whole"].replace(separator, "") + (grouped["decimals"] or "")
    value = _decimal(row, column, digits)
    if not 0 <= value <= _MAX_COUNT or value != int(value):
        raise InputError(
            f"{row.place}: {column} must be a whole number from 0 to 1e18, got {text}. "
            "Save it as plain digits."
        )
    return int(value)


def read_amount(row: Row, column: str) -> float:
    """A number that no fit depends on, such as seconds; 0 if it cannot be read."""
    amount = plain_decimal(row.cells.get(column, "").replace(",", "."))
    return max(float(amount or 0), 0.0)


def plain_value(value: Any, mark: str | None = ".") -> Value | None:
    """A parameter in one form, whether it came as a number or as text. Empty gives None.

    >>> [plain_value(value) for value in ("3", 3.0, "1e-3", "2L", "007", "TRUE", "", math.nan)]
    [3, 3, 0.001, '2L', '007', True, None, None]
    """
    if isinstance(value, float) and math.isnan(value):
        return None
    text = "" if value is None or value is pd.NA else str(value).strip()
    if text.lower() in ("", "true", "false"):
        return text.lower() == "true" if text else None
    digits = text.replace(",", ".") if mark == "," else text
    if not _CANONICAL.fullmatch(digits) or not math.isfinite(number := float(digits)):
        return text
    if digits.lstrip("-").isdecimal():
        return int(digits)
    return int(number) if number.is_integer() and abs(number) < _MAX_COUNT else number


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _decimal(row: Row, column: str, text: str) -> Decimal:
    if (number := plain_decimal(text.replace(",", "."))) is None:
        written = repr(row.cells[column][:40]) if row.cells[column] else "empty"
        raise InputError(
            f"{row.place}: {column} is {written}, not a number. Correct it or remove the row."
        )
    return number
