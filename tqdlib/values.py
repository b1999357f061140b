"""Numbers and names as people type them, in a config or on the command line."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from tqdlib.errors import InputError, suggest

MAX_SHOTS = 10**10
MAX_SEED = 2**63 - 1

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,_ ]\d{3})+", re.ASCII)
_FILE_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.+-]{0,63}")
_REGISTERED_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")


def probability(key: str, value: object) -> float:
    """An error rate in [0, 0.5).

    >>> {probability("p", typed) for typed in ("1e-3", "0.001", "0.0010", "0.1%", 0.001)}
    {0.001}
    """
    p, typed = decimal(key, value), text(key, value)
    if not 0 <= p < Decimal("0.5"):
        hint = ""
        if re.fullmatch(r"0\d+", typed):
            hint = " Write decimals with a point, not a comma."
        elif 0 < p < 50 and "%" not in typed:
            hint = f" If you mean {typed} percent, write {typed}% or {float(p / 100):g}."
        raise InputError(f"{key} must be at least 0 and below 0.5, got {typed}.{hint}")
    return abs(float(f"{p:.12g}"))


def integer(key: str, value: object, *, low: int = -MAX_SEED, high: int = MAX_SEED) -> int:
    """A whole number from `low` to `high`.

    >>> {integer("shots", typed) for typed in ("1e5", "100_000", "100,000", "100000.0")}
    {100000}
    """
    typed = text(key, value)
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", typed):
        raise InputError(f"{key}: {typed} may be a decimal or thousands. Leave the point out.")
    whole = decimal(key, re.sub("[,_ ]", "", typed) if _GROUPED.fullmatch(typed) else typed)
    if "%" in typed or whole != whole.to_integral_value():
        raise InputError(f"{key} must be a whole number, got {typed}.")
    if whole < low:
        raise InputError(f"{key} must be at least {low:,}, got {typed}.")
    if whole > high:
        raise InputError(f"{key} is past the limit of {high:,}: got {typed}.")
    return int(whole)


def shot_count(key: str, value: object) -> int:
    return integer(key, value, low=1, high=MAX_SHOTS)


def seed_number(key: str, value: object) -> int:
    return integer(key, value, low=0)


def number(key: str, value: object) -> float:
    """Any finite number, to 12 significant digits.

    >>> number("ratio", "2.50"), number("ratio", "5%"), number("ratio", 0.1 + 0.2)
    (2.5, 0.05, 0.3)
    """
    rounded = float(f"{decimal(key, value):.12g}") + 0.0  # Adding 0 removes the sign of -0.
    if math.isinf(rounded):
        raise InputError(f"{key} is too large a number: got {text(key, value)}.")
    return rounded


def whole_if_possible(key: str, value: object) -> int | float:
    """
    >>> whole_if_possible("depth", "2.0"), whole_if_possible("depth", "2.5")
    (2, 2.5)
    """
    parsed = number(key, value)
    return integer(key, value) if parsed.is_integer() and abs(parsed) < MAX_SEED else parsed


def duration(key: str, value: object) -> float:
    length = float(decimal(key, value))
    if not 0 < length <= 10_000:
        raise InputError(f"{key} must be above 0 and at most 10,000, got {length:g}.")
    return length


def word(key: str, value: object) -> str:
    return text(key, value).lower()


def choice(key: str, value: object, choices: Iterable[str]) -> str:
    typed, known = word(key, value), list(choices)
    if typed not in known:
        raise InputError(
            f"Unknown {key} {typed!r}.{suggest(typed, known)} Choose from {', '.join(known)}."
        )
    return typed


def flag(key: str, value: object) -> bool:
    return choice(key, value, ("true", "false", "yes", "no")) in ("true", "yes")


def file_name(key: str, value: object) -> str:
    """A name that is safe as one part of a path, in a shell and in a Snakemake pattern."""
    name = text(key, value)
    if not _FILE_NAME.fullmatch(name):
        raise InputError(
            f"{key} {name!r} cannot name a file under results/. Use up to 64 ASCII letters, "
            "digits and _ . + -, starting with a letter or digit."
        )
    return name


def run_name(key: str, value: object) -> str:
    """A name for a folder under results/."""
    name = file_name(key, value)
    if name.lower() in ("shards", "readme.md"):
        raise InputError(f"The name {name!r} is taken by results/{name}. Choose another.")
    return name


def registered_name(kind: str, name: object) -> str:
    """The name of a user's decoder or circuit, in lower case."""
    if not isinstance(name, str) or not _REGISTERED_NAME.fullmatch(name.lower()):
        raise InputError(
            f"Cannot register a {kind} as {name!r}. Use up to 40 letters, digits, '-' and '_'."
        )
    return name.lower()


def text(key: str, value: object) -> str:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, list | Mapping):
        raise InputError(f"{key} takes a single value here, not a list or a mapping.")
    if value is None or not str(value).strip():
        raise InputError(f"{key} has an empty value.")
    return str(value).strip()


def decimal(key: str, value: object) -> Decimal:
    """The exact value of a number, which may be in percent."""
    typed = text(key, value)
    exact = plain_decimal(typed.removesuffix("%").strip())
    if exact is None:
        hint = " Write decimals with a point, and lists as [1, 2]." if "," in typed else ""
        raise InputError(f"{key} must be a number, got {typed!r}.{hint}")
    return exact.scaleb(-2) if typed.endswith("%") else exact


def plain_decimal(typed: str) -> Decimal | None:
    """Digits with an optional sign, point and exponent. Any other text gives None.

    >>> [plain_decimal(typed) for typed in ("2.5E-02", "\N{MINUS SIGN}.5", "nan", "1_0")]
    [Decimal('0.025'), Decimal('-0.5'), None, None]
    """
    typed = typed.replace("\N{MINUS SIGN}", "-")
    return Decimal(typed) if _NUMBER.fullmatch(typed) else None
