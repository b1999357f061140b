"""Failure rates measured by others, and how far ours lie from them.

reference_rates.csv holds counts from an independent NumPy and PyMatching implementation of the
model. Both it and the paper have PyMatching's ties.
"""

import math
from pathlib import Path

import pandas as pd

from tqdlib import Cell, sample
from tqdlib.paper.published import paper_points, paper_protocol


def reference_rates():
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "reference_rates.csv")
    return table.assign(p_log=table.failures / table.shots)


def paper_rates():
    table = paper_points()
    return table.assign(protocol=table.decoder.map(paper_protocol), p_x=table.p, p_z=table.p)


def deviation(row, *, shots, engine="pymatching"):
    """Our rate for a known row, and by how many combined standard errors it is higher."""
    names = {"decoder": row.decoder, "protocol": row.protocol, "engine": engine}
    counts = sample(Cell(L=row.L, p_x=row.p_x, p_z=row.p_z, **names), shots=shots, seed=1)
    ours = counts.failures / shots
    return ours, sigmas(ours, shots, row.p_log, row.shots)


def sigmas(rate, shots, other_rate, other_shots):
    """By how many combined standard errors the first rate is higher."""
    pooled = (rate * shots + other_rate * other_shots) / (shots + other_shots)
    return (rate - other_rate) / math.sqrt(pooled * (1 - pooled) * (1 / shots + 1 / other_shots))
