"""Stats shaped like those of config/paper.yaml, without sampling any shot."""

import numpy as np
import pandas as pd
from synthetic_curves import synthetic_stats

from tqdlib.analysis.intervals import with_intervals
from tqdlib.paper.published import paper_points, paper_protocol

LABELS = {"protocol": "published", "engine": "native"}
ANALYSES = {
    "x": "threshold",
    "full": "threshold",
    "z": "threshold_vs_px",
    "distance": "effective_distance",
    "sizes": "suppression",
    "repeats": "none",
}


def like_the_paper(seed, *, shots, scale=1.0, query="L > 0", **labels):
    """Counts drawn at `scale` times the paper's own rates."""
    points = paper_points().query(query)
    full = points["figure"] == 5
    return pd.DataFrame(
        {
            "sweep": np.where(full, "full", "x"),
            "decoder": points["decoder"],
            "L": points["L"],
            "p_x": points["p"],
            "p_z": points["p"] * full,
            "shots": shots,
            "failures": np.random.default_rng(seed).binomial(shots, scale * points["p_log"]),
            **LABELS,
            "protocol": points["decoder"].map(paper_protocol),
            **labels,
        }
    )


def rare_stats(seed, law, *, sizes, rates, relative_error=0.05, **labels):
    """Rare-event rows that scatter around `law(L, p)`."""
    L, p = np.array([(size, rate) for size in sizes for rate in rates]).T
    rate = law(L, p) * np.random.default_rng(seed).lognormal(0, relative_error, len(L))
    cell = {"decoder": "global", "L": L.astype(int), "p_x": p, "p_z": 0.0, **LABELS}
    counts = {"method": "splitting", "shots": 0, "failures": 0, "replicas": 1000}
    estimate = {"p_log": rate, "p_log_error": relative_error * rate}
    return with_intervals(pd.DataFrame(cell | labels | counts | estimate))


def paper_like_run():
    """The paper's curves, Z thresholds of 2.8 and 2 %, d_eff = 4, and alpha = 0.25 and 0.2."""
    parts = [
        like_the_paper(1, shots=5000),
        like_the_paper(2, shots=1000, query="L in (9, 13)", sweep="repeats", engine="pymatching"),
    ]
    for seed, (p_x, threshold) in enumerate({0.005: 0.028, 0.01: 0.02}.items()):
        rates = threshold * np.arange(0.8, 1.21, 0.1)
        z = synthetic_stats(seed, rates=rates, threshold=threshold, decoder="jit+clgr", **LABELS)
        parts.append(z.assign(sweep="z", p_z=z["p_x"], p_x=p_x))
    for seed, (decoder, alpha) in enumerate({"global": 0.25, "jit": 0.2}.items()):
        grid = {"sizes": [7], "rates": [0.002, 0.0025, 0.003], "sweep": "distance"}
        parts.append(rare_stats(seed, lambda L, p, a=alpha: p**4 / a**7, decoder=decoder, **grid))
        grid = {"sizes": [5, 7, 9, 11, 13], "rates": [0.0045, 0.009], "sweep": "sizes"}
        parts.append(rare_stats(seed, lambda L, p, a=alpha: p ** (a * L), decoder=decoder, **grid))
    return pd.concat(parts, ignore_index=True).fillna({"method": "direct"})
