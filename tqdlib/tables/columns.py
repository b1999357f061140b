"""What the columns of a stats table mean. Any column that is not listed here is a parameter."""

from collections.abc import Iterable

# The experiment of every row that names none, as all rows of format 1 do.
DEFAULT_EXPERIMENT = "memory"

# The names under which a size and an error rate are looked for, the first choice first.
SIZE_NAMES = ("L", "d", "distance", "size")
RATE_NAMES = ("p", "noise", "error_rate", "error_probability", "physical_error_rate")

# Rows that differ in a label never mix.
LABEL_COLUMNS = (
    "sweep",
    "experiment",
    "decoder",
    "protocol",
    "engine",
    "model_version",
    "decoder_version",
    "group",
)

# What follows a cell's own columns in our stats, in this order.
FIXED_COLUMNS = (
    "shots",
    "failures",
    "x_failures",
    "z_failures",
    "seconds",
    "seed",
    "model_version",
    "decoder_version",
    "complete",
    "format_version",
    "method",
    "method_version",
    "replicas",
    "p_log",
    "p_log_low",
    "p_log_high",
    "p_log_error",
)


def cell_columns(names: Iterable[str]) -> list[str]:
    """The columns of our stats that say which cell a row is.

    >>> cell_columns(["sweep", "L", "p", "decoder", "shots", "seed"])
    ['L', 'p', 'decoder']
    """
    return [name for name in names if name != "sweep" and name not in FIXED_COLUMNS]
