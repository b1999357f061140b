"""The grammar of decoder names: <x>[-late<k>|-ahead<k>][+<z>]."""

import re

from tqdlib.errors import InputError

_DELAYED = re.compile(r"(.+)-(late|ahead)([0-9]{1,6})")


def split_delay(name: str) -> tuple[str, int]:
    """The name without its reaction time, and by how many rounds its syndromes are late.

    >>> split_delay("jit-follow-ahead2+clgr")
    ('jit-follow+clgr', -2)
    """
    x_name, plus, z_name = name.partition("+")
    delayed = _DELAYED.fullmatch(x_name)
    if delayed is None:
        return name, 0
    return delayed[1] + plus + z_name, int(delayed[3]) * (1 if delayed[2] == "late" else -1)


def with_delay(name: str, delay: int) -> str:
    """The name of a decoder whose syndromes are `delay` rounds late (early, if negative).

    >>> with_delay("jit+clgr", 1), with_delay("jit", 0)
    ('jit-late1+clgr', 'jit')
    """
    if delay == 0:
        return name
    if split_delay(name)[1]:
        raise InputError(f"Decoder {name!r} has a delay in its name. Give the delay only once.")
    x_name, plus, z_name = name.partition("+")
    return f"{x_name}-{'late' if delay > 0 else 'ahead'}{abs(delay)}{plus}{z_name}"
