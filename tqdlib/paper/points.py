"""Our failure rates against the paper's, point by point and curve by curve.

Over a curve, `ratio` is our failures over those that the paper's rates predict. `chi2_per_point` is
the mean of z^2, which catches stray points, and `shift` is the summed difference in standard
deviations (Cochran's test), which catches a common bias. `p_value` is twice the smaller of their
p-values. From 0.001 up the `verdict` is `agrees`. Below, it is `disagrees` where agreement is
`required`, which is on the engine `pymatching`, and `differs` elsewhere.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, kl_div, ndtr

from tqdlib.analysis.collapse import POOR_P_VALUE
from tqdlib.analysis.equivalent import with_equivalent_counts
from tqdlib.paper.published import ENGINE, paper_points, paper_protocol
from tqdlib.tables.columns import other_columns

CURVE = ["figure", "sweep", "decoder", "engine", "L"]
_TORUS = ["L", "p_x", "p_z", "protocol"]
_TESTS = ["points", "ratio", "chi2_per_point", "shift", "p_value", "required", "verdict"]


def comparable(stats: pd.DataFrame) -> pd.DataFrame:
    """The rows under the paper's protocols, from sweeps that have one rate for all noise."""
    # A run without the torus lacks these columns.
    stats = stats.assign(**{name: np.nan for name in _TORUS if name not in stats})
    stats = stats[stats["p_x"].notna() & stats[other_columns(stats)].isna().all(axis=1)]
    one_rate = (stats["p_x"] == stats["p_z"]) | ~stats["decoder"].str.contains("+", regex=False)
    same_protocol = stats["protocol"] == stats["decoder"].map(paper_protocol)
    return stats[same_protocol & one_rate.groupby(stats["sweep"]).transform("all")]


def compare_points(stats: pd.DataFrame) -> pd.DataFrame:
    """Each row of `stats` that the paper also plots.

    `z` is the signed root of the likelihood-ratio statistic of the two binomial samples: their
    difference in standard deviations, positive where we fail more.
    """
    ours = with_equivalent_counts(comparable(stats)).assign(p=lambda rows: rows["p_x"].round(12))
    ours = ours.loc[ours["shots"] > 0, [*CURVE[1:], "p", "shots", "failures"]]
    paper = paper_points().rename(columns={"p_log": "paper_p_log", "shots": "paper_shots"})
    points = ours.merge(paper, on=["decoder", "L", "p"])
    points["p_log"] = points["failures"] / points["shots"]
    pooled = _pooled_rate(points)
    deviance = sum(
        2 * points[shots] * (kl_div(points[rate], pooled) + kl_div(1 - points[rate], 1 - pooled))
        for shots, rate in (("shots", "p_log"), ("paper_shots", "paper_p_log"))
    )
    difference = points["p_log"] - points["paper_p_log"]
    points["z"] = np.sign(difference) * np.sqrt(np.maximum(deviance, 0))
    return points[[*CURVE, "p", "shots", "p_log", "paper_shots", "paper_p_log", "z"]]


def compare_curves(points: pd.DataFrame) -> pd.DataFrame:
    """A verdict on each curve of `compare_points`, from its scatter and from its common shift."""
    rows = []
    for values, curve in points.groupby(CURVE, sort=False):
        labels = dict(zip(CURVE, values, strict=True))
        pooled = _pooled_rate(curve)
        weight = 1 / (1 / curve["shots"] + 1 / curve["paper_shots"])
        variance = (weight * pooled * (1 - pooled)).sum()
        excess = (weight * (curve["p_log"] - curve["paper_p_log"])).sum()
        shift = excess / np.sqrt(variance) if variance else 0.0  # Cochran's test
        # Where neither side saw a failure, there is nothing to scatter.
        chi2, dof = (curve["z"] ** 2).sum(), max(1, (pooled > 0).sum())
        # The smaller p-value of two tests counts twice.
        p_value = min(1.0, 2 * min(chdtrc(dof, chi2), 2 * ndtr(-abs(shift))))
        required = labels["engine"] == ENGINE
        failing = "disagrees" if required else "differs"
        expected = (curve["shots"] * curve["paper_p_log"]).sum()
        ratio = (curve["shots"] * curve["p_log"]).sum() / expected if expected else np.nan
        verdict = "agrees" if p_value >= POOR_P_VALUE else failing
        tests = (len(curve), ratio, chi2 / dof, shift, p_value, required, verdict)
        rows.append(labels | dict(zip(_TESTS, tests, strict=True)))
    return pd.DataFrame(rows, columns=[*CURVE, *_TESTS]).astype({"required": bool})


def _pooled_rate(points: pd.DataFrame) -> pd.Series:
    failures = points["shots"] * points["p_log"] + points["paper_shots"] * points["paper_p_log"]
    return failures / (points["shots"] + points["paper_shots"])
