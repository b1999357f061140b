"""The values of an axis: one value, a range, or a list of values and ranges."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any

from tqdlib import values
from tqdlib.errors import InputError
from tqdlib.parameters import Parser
from tqdlib.sweep.config.section import Section, read_by

MAX_AXIS_VALUES = 10_000


class Range(Section):
    start: Any
    stop: Any
    step: Any = None
    num: Annotated[int | None, read_by(values.integer, low=1, high=MAX_AXIS_VALUES)] = None
    spacing: Annotated[str, read_by(values.choice, choices=("linear", "log"))] = "linear"


def axis(key: str, value: object, parse: Parser) -> tuple[Any, ...]:
    """The distinct values of an axis, each read by `parse`.

    >>> axis("p", ["1%", {"start": "0.02", "stop": "0.032", "step": "0.004"}], values.probability)
    (0.01, 0.02, 0.024, 0.028, 0.032)
    >>> axis("L", {"start": 4, "stop": 32, "num": 4, "spacing": "log"}, values.integer)
    (4, 8, 16, 32)
    """
    found: dict[Any, None] = {}
    for item in value if isinstance(value, list) else [value]:
        points = _range(key, item, parse) if isinstance(item, Mapping) else [parse(key, item)]
        found.update(dict.fromkeys(points))
        if len(found) > MAX_AXIS_VALUES:
            raise InputError(f"{key} is past the limit of {MAX_AXIS_VALUES:,} values.")
    if not found:
        raise InputError(f"{key} is an empty list. Give at least one value.")
    return tuple(found)


def _range(key: str, entries: object, parse: Parser) -> list[Any]:
    given = Range.read(f"the range of {key}", entries)
    for end in (given.start, given.stop):
        parse(key, end)
    start, stop = values.decimal(key, given.start), values.decimal(key, given.stop)
    if given.spacing == "log" and (given.num is None or min(start, stop) <= 0):
        raise InputError(
            f"The range of {key} is logarithmic, so it needs a start and a stop above 0, and num, "
            "its number of values."
        )
    if (given.step is None) == (given.num is None):
        raise InputError(f"The range of {key} needs step or num, its number of values. Give one.")
    if given.num is None:
        points = _stepped(key, start, stop, values.decimal(key, given.step))
    else:
        points = _divided(key, start, stop, given.num, log=given.spacing == "log")
    try:
        return [parse(key, f"{point.normalize():f}") for point in points]
    except InputError as error:
        raise InputError(
            f"The range of {key} leads to a value that it cannot take. {error} "
            "Change the range, or list the values."
        ) from None


def _stepped(key: str, start: Decimal, stop: Decimal, step: Decimal) -> list[Decimal]:
    if step == 0 or (stop - start) / step < 0:
        raise InputError(
            f"The range of {key} never gets from {start} to {stop} in steps of {step}."
        )
    # The slack keeps the end of a range whose numbers a script wrote with floating-point strays.
    steps = int((stop - start) / step + Decimal("1e-9"))
    if steps == 0 and start != stop:
        raise InputError(
            f"The range of {key} has a step of {step}, longer than from {start} to {stop}. "
            "Give a smaller step; if it is in percent, add %."
        )
    if steps >= MAX_AXIS_VALUES:
        raise InputError(
            f"The range of {key} is past the limit of {MAX_AXIS_VALUES:,} values. "
            "Give a larger step."
        )
    return [start + index * step for index in range(steps + 1)]


def _divided(key: str, start: Decimal, stop: Decimal, num: int, *, log: bool) -> list[Decimal]:
    if num == 1 and start != stop:
        raise InputError(f"The range of {key} needs a num of at least 2 to hold both of its ends.")
    shares = (Decimal(index) / max(num - 1, 1) for index in range(num))
    points = (start * (stop / start) ** s if log else start + (stop - start) * s for s in shares)
    # Thirds and roots are not exact, and a point that is a round number must come out as one.
    last_digit = Decimal(1).scaleb((min(start, stop) if log else stop - start).adjusted() - 15)
    return [round(point / last_digit) * last_digit for point in points]
