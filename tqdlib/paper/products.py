"""The tables and figures that compare a run with the paper, known before any is made."""

PAPER_TABLES = {
    "paper-numbers": "Each number of arXiv:2604.02033 beside ours, with errors and a verdict. "
    "Probabilities are fractions.",
    "paper-curves": "A verdict on each curve of arXiv:2604.02033 that this run also sampled. Only "
    "those on ``pymatching`` must agree.",
    "paper-points": "Our failure rates beside the points of arXiv:2604.02033, and their difference "
    "``z`` in standard deviations.",
}

_FIGURES = {
    1: "X decoding, just in time and global, with 95 % intervals. Dashed lines are the thresholds.",
    2: "Logical failure rate at fixed L, with 95 % intervals and the fit C p^d_eff.",
    3: "Logical failure rate against L at fixed p, with 95 % intervals and the fit C p^(alpha L).",
    4: "Threshold in p_Z against p_X, with total errors. An open marker is a flagged fit.",
    5: "The full protocol at p_X = p_Z, with 95 % intervals. Dashed lines are the thresholds.",
}
_CROSSES = " Crosses are the paper's points."
_EXPONENTS = " A dotted line has the paper's exponent and starts from our first point."
# No sweep's figure can take these names, which have no underscore.
PAPER_CAPTIONS = {
    **{f"paper-figure{number}": caption for number, caption in _FIGURES.items()},
    **{
        f"paper-overlay{number}": caption + (_EXPONENTS if number in (2, 3) else _CROSSES)
        for number, caption in _FIGURES.items()
    },
    "paper-points": "Our failure rates on pymatching less the paper's, in standard deviations. "
    "About 95 % should lie in the band.",
}
