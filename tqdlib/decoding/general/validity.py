"""The two conditions on a schedule under which the commits always have the given syndrome.

A vertex is *closed* once all its edges are committed.

1. Its syndrome arrives no later than the round that closes it.
2. In each merge round: if a chain on the committed edges has no boundary on closed vertices, some
   chain on the open edges has the same boundary.

docs/general-jit.md has the proof.
"""

import numpy as np

from tqdlib.arrays import Floats
from tqdlib.decoding.general.hypergraph import Hypergraph
from tqdlib.decoding.general.schedule import Schedule
from tqdlib.decoding.general.span import Span, columns
from tqdlib.errors import InputError


def check_schedule(graph: Hypergraph, schedule: Schedule) -> None:
    sizes = schedule.arrives.size, schedule.commits.size
    if sizes != (graph.num_vertices, graph.num_edges):
        raise InputError(
            f"The schedule has {sizes[0]} vertices and {sizes[1]} edges, but the graph has "
            f"{graph.num_vertices} and {graph.num_edges}."
        )
    if graph.num_vertices == 0:
        raise InputError("The graph has no vertices, so there is nothing to decode.")
    vertex, edge = graph.incidences()
    closes = np.full(graph.num_vertices, -np.inf)
    np.maximum.at(closes, vertex, schedule.commits[edge])
    _check_arrivals(schedule, closes)
    _check_merges(graph, schedule, closes)


def _check_arrivals(schedule: Schedule, closes: Floats) -> None:
    if (late := np.flatnonzero(np.isfinite(closes) & (schedule.arrives > closes))).size:
        vertex = late[0]
        raise InputError(
            f"The syndrome of vertex {vertex} arrives in round {schedule.arrives[vertex]:g}, but "
            f"all its edges are committed by round {closes[vertex]:g}, so nothing could correct "
            "it. Commit one of them later, such as its measurement error (a carrier)."
        )


def _check_merges(graph: Hypergraph, schedule: Schedule, closes: Floats) -> None:
    # With vertices in the order in which they close, the boundaries that vanish on the closed
    # ones are the last rows of the Howell form.
    order = np.argsort(closes, kind="stable")
    checks, closes = graph.checks[order], closes[order]
    past, previous = Span(graph.modulus), -np.inf
    for round_ in schedule.merge_rounds(graph):
        committed = np.flatnonzero((previous <= schedule.commits) & (schedule.commits < round_))
        past.extend(columns(checks[:, committed]))
        closed = int(np.searchsorted(closes, round_))
        past.rows = {first: row for first, row in past.rows.items() if first >= closed}
        previous = round_
        usable = Span(graph.modulus, columns(checks[:, np.flatnonzero(schedule.open_in(round_))]))
        for row in past.rows.values():
            if row not in usable:
                ends = sorted(order[list(row)].tolist())
                listed = ", ".join(map(str, ends[:8])) + (", ..." if len(ends) > 8 else "")
                raise InputError(
                    f"A merge in round {round_:g} can be impossible: earlier commits can leave "
                    f"open ends at vertices [{listed}], and no chain of that round's edges has "
                    "just those ends. Join it with a neighbouring round, or open edges earlier."
                )
