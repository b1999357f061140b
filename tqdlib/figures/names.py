"""Which figures a sweep gets, known before anything is drawn."""

from tqdlib.errors import InputError, suggest

FORMATS = ("pdf", "png")

_KINDS = {
    "threshold": ("linear", "log", "collapse"),
    "threshold_vs_delay": ("linear", "log", "collapse", "delay"),
    "none": ("linear", "log"),
}
ANALYSES = tuple(_KINDS)

_THRESHOLD_MARK = " A dashed line and its band mark the threshold and its total error."
_CAPTIONS = {
    "linear": "Logical failure rate against physical error rate, with 95 % Wilson intervals.{mark}",
    "log": "Logical failure rate on a log axis, with 95 % Wilson intervals. An open triangle is "
    "the upper limit of a point without failures.{mark}",
    "collapse": "Failure rates in the fit window against the scaling variable. Where the ansatz "
    "holds, all sizes fall on one curve.",
    "delay": "Threshold against the delay k of the syndromes, in rounds (negative: known ahead), "
    "with total errors. An open marker is a fit whose status is not ok.",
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
