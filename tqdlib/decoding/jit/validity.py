"""The two conditions on a schedule under which the commits always have the given syndrome.

A vertex is *closed* once all its edges are committed.

1. Its syndrome arrives no later than the round that closes it.
2. In each merge round: if a chain on the committed edges has no boundary on closed vertices, some
   chain on the open edges has the same boundary. For a merge that follows, the observables count
   as vertices that never close.

Theorem: under these, for the syndrome s of any error, every merge exists, and in the end the
commits x have ∂x = s. The global decoder need not find lightest chains.

Proof, in the terms of `algorithm`: after a merge, ∂x = ∂f. At a vertex that this round closes,
∂f = ∂e, which is s by 1, and no later merge touches it. So in a later round, the part of the
front's change on committed edges has no boundary on closed vertices. By 2, open edges can match its
boundary, and the rest of the change is on open edges already. In the end every vertex is closed.

The paper's statement differs in three ways. Its signs hold for Z_2 alone: the closed chain is the
error minus x. It asks for connected commit regions, which does not give 2. And its scenario (c), in
which syndromes arrive after their region is committed, breaks 1. `Schedule.layered` repairs that.
"""

import numpy as np

from tqdlib.arrays import Floats
from tqdlib.decoding.jit.schedule import Schedule
from tqdlib.errors import InputError
from tqdlib.matching.hypergraph import Hypergraph
from tqdlib.matching.span import Span, columns, unpacked


def check_schedule(
    graph: Hypergraph, schedule: Schedule, observed: Hypergraph | None = None
) -> None:
    if not isinstance(schedule, Schedule):
        raise InputError(f"Expected a Schedule, got {type(schedule).__name__}.")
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
    _check_merges(observed or graph, schedule, schedule.rounds(graph), closes)


def _check_arrivals(schedule: Schedule, closes: Floats) -> None:
    if (late := np.flatnonzero(np.isfinite(closes) & (schedule.arrives > closes))).size:
        vertex = late[0]
        raise InputError(
            f"The syndrome of vertex {vertex} arrives in round {schedule.arrives[vertex]:g}, but "
            f"all its edges are committed by round {closes[vertex]:g}, so nothing could correct "
            "it. Commit one of them later, such as its measurement error (a carrier)."
        )


def _check_merges(
    graph: Hypergraph, schedule: Schedule, rounds: list[float], closes: Floats
) -> None:
    n, vertices = graph.modulus, closes.size
    closes = np.pad(closes, (0, graph.num_vertices - vertices), constant_values=np.inf)
    # With the vertices that close first at the end, the boundaries that vanish on the closed ones
    # are the first rows of the Howell form.
    order = np.argsort(-closes, kind="stable")
    checks, previous = graph.checks[order], -np.inf
    left_open: list[int] = []
    for round_ in rounds:
        committed = np.flatnonzero((previous <= schedule.commits) & (schedule.commits < round_))
        past = Span([*left_open, *columns(checks[:, committed], n)], n)
        left_open, previous = past.below(int((closes >= round_).sum())), round_
        usable = Span(columns(checks[:, np.flatnonzero(schedule.open_in(round_))], n), n)
        for vector in left_open:
            if usable.combination(vector) is None:
                ends = np.sort(order[np.flatnonzero(unpacked(vector, n))])
                names = [str(v) if v < vertices else f"observable {v - vertices}" for v in ends]
                listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
                raise InputError(
                    f"A merge in round {round_:g} can be impossible: earlier commits can leave "
                    f"open ends at vertices [{listed}], and no chain of that round's edges has "
                    "just those ends. Join it with a neighbouring round, or open edges earlier."
                )
