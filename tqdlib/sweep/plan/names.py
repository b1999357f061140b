"""Readable names for cells. They are the wildcards of the rule `sample`."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence

from tqdlib.sampling.cell import Cell
from tqdlib.sweep.config.budget import Budget

# Snakemake cannot hand a comma to a cluster job, and SLURM reads % as a pattern.
_UNSAFE = re.compile(r"[^A-Za-z0-9_.+=-]+")
_BETWEEN = "__"
_LONGEST = 150  # SLURM's log folder joins all wildcards into one file name.


def cell_names(cells: Sequence[tuple[Cell, str]]) -> list[str]:
    """EXPERIMENT/DECODER/PARAMETERS for each cell and method, all different in any letter case.

    >>> cell_names([(Cell(L=9, p=0.02, decoder="jit", engine="pymatching"), "direct")])
    ['memory/jit/L=9__p_x=0.02__p_z=0__protocol=stated__engine=pymatching']
    """
    names = [_name(cell, method) for cell, method in cells]
    uses = Counter(name.lower() for name, _ in names)
    return [
        name if whole and uses[name.lower()] == 1 else f"{name}{_BETWEEN}{_digest(cell, method)}"
        for (name, whole), (cell, method) in zip(names, cells, strict=True)
    ]


def part_name(cell_name: str, start: int, stop: int) -> str:
    return f"{cell_name}{_BETWEEN}shards={start}-{stop - 1}"


def _name(cell: Cell, method: str) -> tuple[str, bool]:
    """The name, and whether it is uncut."""
    columns = cell.columns | ({} if method == Budget.method else {"method": method})
    folders = [_UNSAFE.sub("-", str(columns.pop(key))) for key in ("experiment", "decoder")]
    words = (f"{k}={v:.12g}" if isinstance(v, float) else f"{k}={v}" for k, v in columns.items())
    parameters = _UNSAFE.sub("-", _BETWEEN.join(words))
    return "/".join([*folders, parameters[:_LONGEST]]), len(parameters) <= _LONGEST


def _digest(cell: Cell, method: str) -> str:
    return hashlib.sha256(ascii((cell.key, method)).encode()).hexdigest()[:12]
