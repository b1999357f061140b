"""Which figures a sweep gets, known before anything is drawn."""

from tqdlib.errors import InputError, suggest

_KINDS = {
    "threshold": ("linear", "log", "collapse"),
    "threshold_vs_delay": ("linear", "log", "collapse", "delay"),
    "threshold_vs_px": ("linear", "collapse", "px"),
    "effective_distance": ("distance",),
    "suppression": ("suppression",),
    "none": ("linear", "log"),
}
ANALYSES = tuple(_KINDS)

_THRESHOLD_MARK = " A dashed line and its band mark the threshold and its total error."
_CAPTIONS = {
    "linear": "Logical failure rate against physical error rate, with 95 % intervals.{mark}",
    "log": "Logical failure rate on a log axis, with 95 % intervals. An open triangle is "
    "the upper limit of a point without failures.{mark}",
    "collapse": "Failure rates in the fit window against the scaling variable. Where the ansatz "
    "holds, all sizes fall on one curve.",
    "delay": "Threshold against the delay k of the syndromes, in rounds (negative: known ahead), "
    "with total errors. An open marker is a fit whose status is not ok.",
    "px": "Threshold in p_Z against p_X, with total errors. An open marker is a fit whose status "
    "is not ok.",
    "distance": "Logical failure rate at fixed L, with 95 % intervals and the fit C p^d_eff.",
    "suppression": "Logical failure rate against L at fixed p, with 95 % intervals and the fit "
    "C p^(alpha L). The overhead is (alpha of global / alpha)^3.",
}

_EXPONENT_MARK = " A dotted line has the paper's exponent and starts from our first point."
# No sweep's figure can take these names, which have no underscore.
PAPER_CAPTIONS = {
    "paper-figure1": "X decoding, just in time and global. Crosses are the paper's points.",
    "paper-figure2": _CAPTIONS["distance"] + _EXPONENT_MARK,
    "paper-figure3": _CAPTIONS["suppression"] + _EXPONENT_MARK,
    "paper-figure4": _CAPTIONS["px"] + " Crosses are the paper's points.",
    "paper-figure5": "The full protocol at p_X = p_Z. Crosses are the paper's points.",
    "paper-points": "Our failure rates on pymatching less the paper's, in standard deviations. "
    "About 95 % should lie in the band.",
}


def figure_kinds(analysis: str) -> tuple[str, ...]:
    """The endings of the file stems that `analysis` draws."""
    if analysis not in _KINDS:
        raise InputError(
            f"Unknown analysis {analysis!r}.{suggest(analysis, ANALYSES)} "
            f"Choose from {', '.join(ANALYSES)}."
        )
    return _KINDS[analysis]


def figure_captions(name: str, analysis: str) -> dict[str, str]:
    """The caption of each figure of the sweep `name`, by file stem.

    >>> list(figure_captions("x", "threshold"))
    ['x_linear', 'x_log', 'x_collapse']
    """
    mark = "" if analysis == "none" else _THRESHOLD_MARK
    return {f"{name}_{kind}": _CAPTIONS[kind].format(mark=mark) for kind in figure_kinds(analysis)}
