"""The schedules that have names. A name's meaning never changes."""

from tqdlib.circuits.ccz.schedule import Schedule

SCHEDULES = {
    # The answer of benchmarks/ccz_search.py.
    "staggered": Schedule(
        period=7,
        a_cx=((9, 8, 11, 12), (8, 9, 4, 5), (1, 2, 4, 5)),
        b_cx=((5, 6, 9, 8), (11, 12, 8, 9), (4, 5, 6, 8)),
        ccz=(3, 7, 7, 6, 10, 7),
        red_ramp=1,
    ),
    # A constraint solver's first answer, not chosen for its failure rate.
    "reference": Schedule(
        period=9,
        a_cx=((11, 7, 12, 8), (7, 9, 6, 8), (1, 4, 2, 3)),
        b_cx=((10, 12, 11, 13), (12, 11, 13, 10), (7, 6, 8, 5)),
        ccz=(5, 4, 6, 5, 10, 9),
    ),
}
DEFAULT_SCHEDULE = "staggered"
