"""Searches the schedules of the CCZ protocol: all of them by a guess, the best by sampled failure.

Given the layers of the six CCZ terms, the three colours are independent. So one table gives the
best CX order of a colour for each way to place its CCZ gates, and three look-ups rate a schedule.
The guess has weights that are not known, so each of several choices nominates its best. These are
sampled in stages of growing size, each of which keeps the best. It takes about ten minutes.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
from ccz_proxies import (
    FACE,
    IDLE,
    VERTEX,
    Checks,
    ancilla_exposure,
    cx_orders,
    edge_exposure,
    graph_cost,
)

from tqdlib.circuits import Circuit
from tqdlib.circuits.ccz import Schedule, ccz_circuit
from tqdlib.sampling.circuits.shots import CircuitShots

SEED = 1000  # Reported results use seed 0.
P = 0.004
STAGES = [(5, 2000, 12), (7, 3000, 4), (9, 3000, 1)]  # L, shots, and how many schedules go on.
LIFETIMES = {6: [12], 7: [8, 10], 8: [8], 9: [9]}  # For each period.
TWISTS = (0.04, 0.1, 0.25)
WIDE_HOOKS = (0, 0.4, 2)
X_GRAPH = 0.4  # The weight of the X matching graph's cost, beside 1 for the Z graph's.
ANCILLA_IDLE = 0.22 * IDLE  # What an idle layer of an A ancilla adds to the Z graph's cost.


def rated_orders(period, a_span, b_span):
    """Each CX order with room for its CCZ gates, its cost, and each free layer's exposure."""
    for a_cx, b_cx in cx_orders(period, a_span, b_span):
        free = []
        for own in (slice(0, 2), slice(2, 4)):
            window = range(max(a_cx[own]) + 1, min(a_cx[own]) + period)
            free.append([n for n in window if all((n - b) % period for b in b_cx[own])])
        if min(map(len, free)) >= 2:
            a, b = Checks(VERTEX, a_cx, period), Checks(FACE, b_cx, period)
            cost = graph_cost(a, b) + X_GRAPH * graph_cost(b, a)
            exposures = zip(free, edge_exposure(a, b), strict=True)
            yield a_cx, b_cx, cost, [{n: e[n % period] for n in ns} for ns, e in exposures]


def colour_table(orders, *, twist, wide_hook, lifetime):
    """The best (cost, a_cx, b_cx) for each placing (x, x, y, y, t, t) of a colour's CCZ gates.

    Layers count from the first CCZ on the ancilla, which lives for at most `lifetime` layers.
    `twist` is the cost of an X error at a CCZ gate, and `wide_hook` that of an A check whose hook
    error hits opposite edges.
    """
    on_edges = defaultdict(dict)
    for a_cx, b_cx, cost, (x, y) in orders:
        for xs, ys in product(combinations(x, 2), combinations(y, 2)):
            entry = cost + twist * (x[xs[0]] + x[xs[1]] + y[ys[0]] + y[ys[1]]), b_cx
            on_edges[a_cx][xs + ys] = min(entry, on_edges[a_cx].get(xs + ys, entry))
    table = {}
    for a_cx, placings in on_edges.items():
        free = [n for n in range(-lifetime, lifetime) if n not in a_cx]
        for ts in combinations(free, 2):
            span = max(*a_cx, *ts) - min(*a_cx, *ts) + 1
            if span + 2 > lifetime:
                continue
            extra = twist * sum(ancilla_exposure(a_cx, t) for t in ts)
            extra += ANCILLA_IDLE * (span - max(a_cx) - 1)
            extra += wide_hook * (max(a_cx[:2]) < min(a_cx[2:]) or max(a_cx[2:]) < min(a_cx[:2]))
            for placing, (cost, b_cx) in placings.items():
                key = tuple([n - ts[0] for n in placing + ts])
                entry = cost + extra, a_cx, b_cx, -ts[0]
                table[key] = min(entry, table.get(key, entry))
    return table


def best_schedules(table, period, count):
    """The best schedules by the guess, and their costs."""
    found = []
    for x1, x2, y1, y2, t1, t2 in table:  # As blue's, whose edges all come after the t.
        for (ytx, tyx), (xty, txy), (xyt, yxt) in product(
            *map(permutations, [(x1, x2), (y1, y2), (t1, t2)])
        ):
            ccz = xyt, xty, yxt, ytx, txy, tyx
            red = _entry(table, (xyt + period, xty + period), (yxt + period, ytx + period), ccz[4:])
            green = red and _entry(table, (yxt + period, txy), (xyt + period, tyx), (xty, ytx))
            if green:
                entries = red, green, _entry(table, (x1, x2), (y1, y2), (t1, t2))
                found.append((sum(entry[0] for entry in entries), entries, ccz))
    return [(cost, _schedule(period, *rest)) for cost, *rest in sorted(found)[:count]]


def _entry(table, xs, ys, ts):
    start = min(ts)
    entry = table.get(tuple([n - start for pair in (xs, ys, ts) for n in sorted(pair)]))
    if entry:
        cost, a_cx, b_cx, shift = entry
        return cost, *([n + shift + start for n in cx] for cx in (a_cx, b_cx))


def _schedule(period, entries, ccz):
    """Round 0 starts in layer 0, and its B checks end as late as they can without prolonging it."""
    a_cx, b_cx = ([entry[k] for entry in entries] for k in (1, 2))
    layers = [*ccz, *(n for cx in a_cx for n in cx)]
    b_cx = [[n + (max(layers) - max(cx)) // period * period for n in cx] for cx in b_cx]
    shift = 1 - min(*layers, *map(min, b_cx))
    a_cx, b_cx, (ccz,) = (
        tuple(tuple(n + shift for n in row) for row in rows) for rows in (a_cx, b_cx, [ccz])
    )
    return Schedule(period=period, a_cx=a_cx, b_cx=b_cx, ccz=ccz, red_ramp=2)


def nominees():
    found = {}
    for period, lifetimes in LIFETIMES.items():
        orders = list(rated_orders(period, a_span=6, b_span=5))
        for lifetime, twist, wide_hook in product(lifetimes, TWISTS, WIDE_HOOKS):
            table = colour_table(orders, twist=twist, wide_hook=wide_hook, lifetime=lifetime)
            found.update((s, None) for _, s in best_schedules(table, period, count=4))
        print(f"period {period}: {len(orders)} orders of CX gates, {len(found)} nominees so far")
    return list(found)


def failure_rate(schedule, L, shots, z):
    decoded = CircuitShots(Circuit(ccz_circuit(L, P, schedule=schedule)), "jit-follow", z)
    return decoded.sample(np.random.SeedSequence([SEED, L]), shots).failed.mean()


def with_steepest_ramp(schedule):
    """Red's columns may start a round apart if no fault moves a charge east and back in time.

    Mirroring one colour's CX order keeps a schedule valid, and keeps its guess.
    """
    (east, west, *vertical), (*horizontal, left, right) = schedule.a_cx[0], schedule.b_cx[0]
    if east < west:
        a_cx = ((west, east, *vertical), *schedule.a_cx[1:])
        b_cx = ((*horizontal, right, left), *schedule.b_cx[1:])
        schedule = replace(schedule, a_cx=a_cx, b_cx=b_cx)
    return replace(schedule, red_ramp=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--z", default="soft", help="the Z decoder")
    z, schedules = parser.parse_args().z, nominees()
    for L, shots, kept in STAGES:
        rates = {schedule: failure_rate(schedule, L, shots, z) for schedule in schedules}
        schedules = sorted(rates, key=rates.get)[:kept]
        print(f"L = {L}, p = {P}, {shots} shots each")
        for schedule in sorted(rates, key=rates.get):
            print(f"  {rates[schedule]:.4f} {schedule}", flush=True)
    print("Best:", with_steepest_ramp(schedules[0]))


if __name__ == "__main__":
    main()
