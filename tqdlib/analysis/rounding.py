"""A value and its error, written with the digits that mean something."""

import math


def with_error(value: float, error: float, sign: str = "±") -> str:
    """Rounds both to the error's second significant digit.

    >>> with_error(2.91137, 0.0042), with_error(2.5371, 0.153)
    ('2.9114 ± 0.0042', '2.54 ± 0.15')
    """
    if not 0 < error < math.inf:
        return f"{value:.4g}"
    decimals = max(0, 1 - math.floor(math.log10(float(f"{error:.2g}"))))
    return f"{value:.{decimals}f} {sign} {error:.{decimals}f}"
