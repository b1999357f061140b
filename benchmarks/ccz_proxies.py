"""Cheap guesses at how well one colour's part of a schedule does, far from any boundary.

Probabilities are in units of p, to first order. Places are in half steps from a vertex, so that
edges and faces have whole coordinates. `ccz_search.py` adds these guesses up.
"""

from collections import Counter
from itertools import permutations

import numpy as np

from tqdlib.circuits.ccz.schedule import CORNERS

VERTEX, FACE = (0, 0), (1, 1)
TOWARDS = {VERTEX: [(1, 0), (-1, 0), (0, 1), (0, -1)], FACE: [(0, -1), (0, 1), (-1, 0), (1, 0)]}
EDGES = [(1, 0), (0, 1)]
IDLE = 2 / 3  # The chance of a flip on an idle qubit. One on a qubit of a CCZ gate is similar.
CX = 4 / 15  # The chance of a flip on the control alone, on the target alone, or on both.


def cx_orders(period, a_span, b_span):
    """The layers (a_cx, b_cx) of all checks that commute, with the first A-CX in layer 0."""
    blocks = [b for b in permutations(range(b_span), 4) if 0 in b]
    all_b = np.array([np.add(b, shift) for b in blocks for shift in range(period)])
    for a in permutations(range(a_span), 4):
        if 0 not in a or max(abs(a[0] - a[1]), abs(a[2] - a[3])) > period - 3:
            continue
        valid = np.ones(len(all_b), bool)
        for pair in CORNERS.values():
            (turn, rest), (other_turn, other_rest) = (
                np.divmod(all_b[:, side] - a[edge], period) for edge, side in pair
            )
            valid &= (turn == other_turn) & (rest > 0) & (other_rest > 0)
        yield from ((a, tuple(b)) for b in all_b[valid].tolist())


class Checks:
    """The A checks (at VERTEX) or B checks (at FACE) of one colour."""

    def __init__(self, centre, layers, period):
        self.period, self.layers = period, layers
        x, y = centre
        self.gates = sorted(
            (layer, (x + dx, y + dy), (dx, dy))
            for layer, (dx, dy) in zip(layers, TOWARDS[centre], strict=True)
        )

    def touching(self, edge):
        """The layer and the direction of the two gates on this edge."""
        parity = edge[0] % 2
        return [(layer, way) for layer, place, way in self.gates if place[0] % 2 == parity]

    def detectors(self, edge, after):
        """Where and in which round a flip of this edge after some layer is first seen."""
        return {
            (edge[0] - dx, edge[1] - dy, (after - layer) // self.period + 1)
            for layer, (dx, dy) in self.touching(edge)
        }

    def idle_layers(self):
        return self.gates[-1][0] - self.gates[0][0] - 3


def flips(seeing, spreading):
    """The faults of a round that the checks `seeing` detect: (chance, [(edge, layer), ...]).

    Faults on an ancilla of the checks `spreading` reach the data. Of the two sets of edges that
    such a fault may be said to flip, which differ by a check, the smaller is given.
    """
    period = seeing.period
    for edge in EDGES:
        read, spread = ({n % period for n, _ in c.touching(edge)} for c in (seeing, spreading))
        for layer in range(period):
            yield (CX if layer in read | spread else IDLE), [(edge, layer)]
            if layer in read:
                yield CX, [(edge, layer - 1)]
    gates = [(edge, layer) for layer, edge, _ in spreading.gates]
    for done, part in [(1, gates[:1]), (2, gates[2:]), (3, gates[3:])]:
        yield 2 * CX + IDLE * (gates[done][1] - gates[done - 1][1] - 1), part


def graph_cost(seeing, spreading):
    """The sum of sqrt(chance) over the edges of the matching graph at one detector.

    The number of likely error strings grows as this to the power of their length.
    """
    chances = Counter({(0, 0, 1): 2 + 4 * CX + IDLE * seeing.idle_layers()})
    for chance, flipped in flips(seeing, spreading):
        parts = [seeing.detectors(*flip) for flip in flipped]
        if len(parts) == 2 and parts[0] & parts[1]:  # A hook error on two edges that meet.
            parts = [parts[0] ^ parts[1]]
        for first, second in map(sorted, parts):
            chances[second[0] - first[0], second[1] - first[1], second[2] - first[2]] += chance
    return sum(chance**0.5 for chance in chances.values())


def edge_exposure(a, b):
    """For x and y edges and each layer of the period, the chance of an uncorrected X error."""
    exposure = [[0.0] * a.period for _ in EDGES]
    for chance, flipped in flips(b, a):
        for edge, after in flipped:
            seen = max(turn for _, _, turn in b.detectors(edge, after))
            slot = max(b.layers) + 1 + seen * a.period
            for layer in range(after + 1, slot + 1):
                exposure[edge[1] % 2][layer % a.period] += chance
    return exposure


def ancilla_exposure(a_cx, layer):
    """The chance that an X fault separates a CCZ in this layer from the middle of its A check."""
    second, third = sorted(a_cx)[1:3]
    between = range(layer + 1, second + 1) if layer < second else range(third, layer)
    return sum(2 * CX if other in a_cx else IDLE for other in between)
