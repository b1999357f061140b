"""The tables and figures that compare a run with the paper, known before any is made."""

from tqdlib.analysis.registry import ANALYSES

PAPER_TABLES = {
    "paper-numbers": "Each number of arXiv:2604.02033 beside ours, with errors and a verdict. "
    "Probabilities are fractions.",
    "paper-curves": "A verdict on each curve of arXiv:2604.02033 that this run also sampled. Only "
    "those on ``pymatching`` must agree.",
    "paper-points": "Our failure rates beside the points of arXiv:2604.02033, and their difference "
    "``z`` in standard deviations.",
}

_EXPONENT_MARK = " A dotted line has the paper's exponent and starts from our first point."
# No sweep's figure can take these names, which have no underscore.
PAPER_CAPTIONS = {
    "paper-figure1": "X decoding, just in time and global. Crosses are the paper's points.",
    "paper-figure2": ANALYSES["effective_distance"].plots[-1].caption + _EXPONENT_MARK,
    "paper-figure3": ANALYSES["suppression"].plots[-1].caption + _EXPONENT_MARK,
    "paper-figure4": ANALYSES["threshold_vs_px"].plots[-1].caption,
    "paper-figure5": "The full protocol at p_X = p_Z. Crosses are the paper's points.",
    "paper-points": "Our failure rates on pymatching less the paper's, in standard deviations. "
    "About 95 % should lie in the band.",
}
