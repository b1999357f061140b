"""A schedule says in which layer each gate of a round runs."""

from collections.abc import Iterator
from dataclasses import dataclass

from tqdlib.circuits.ccz.layout import (
    COLOUR_NAMES,
    COLOURS,
    SIDES,
    STAR,
    TERMS,
    X_EDGE,
    Y_EDGE,
    A,
    B,
)
from tqdlib.errors import InputError

# At each corner of a face, the two edges that it shares with the vertex: (in STAR, in SIDES).
CORNERS = {
    "south-west": ((0, 0), (2, 2)),
    "south-east": ((1, 0), (2, 3)),
    "north-west": ((0, 1), (3, 2)),
    "north-east": ((1, 1), (3, 3)),
}


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The layers of the gates of round 0. Round r runs r periods later, so rounds may overlap.

    An ancilla is reset in the layer before its first gate, and measured in the layer after its
    last. If that takes longer than a period, two ancillas take turns. A schedule that would not
    measure the checks is refused.

    Args:
        period: The number of layers from one round to the next.
        a_cx: For red, green and blue, the layers of the CX gates from a vertex's ancilla to its
            east, west, north and south edge.
        b_cx: For each colour, the layers of the CX gates into a face's ancilla from its south,
            north, west and east side.
        ccz: The layers of the terms xyt, xty, yxt, ytx, txy and tyx.
        red_ramp: If given, a red qubit starts only when it is needed, and the column of red that
            lies k steps from the boundary x = 2L runs only the last `red_ramp` * k rounds.
            That keeps the distance only if red's A-CX go west before they go east.

    >>> from dataclasses import replace
    >>> from tqdlib.circuits.ccz import SCHEDULES
    >>> replace(SCHEDULES["reference"], period=8)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    tqdlib.errors.InputError: This schedule is not valid: red's x edges have two gates at once, ...
    """

    period: int
    a_cx: tuple[tuple[int, ...], ...]
    b_cx: tuple[tuple[int, ...], ...]
    ccz: tuple[int, ...]
    red_ramp: int | None = None

    def __post_init__(self) -> None:
        if fault := next(self._faults(), None):
            raise InputError(f"This schedule is not valid: {fault}.")

    def ccz_layers(self, colour: int, kind: str) -> list[int]:
        """The layers of the two CCZ gates on this kind of qubit."""
        return [layer for term, layer in zip(TERMS, self.ccz, strict=True) if term[colour] == kind]

    def gate_layers(self, colour: int, kind: str) -> list[int]:
        """The layers of all gates on this kind of qubit, away from the boundaries."""
        own = {A: self.a_cx[colour], B: self.b_cx[colour]}.get(kind)
        if own is None:
            places = zip(STAR + SIDES, self.a_cx[colour] + self.b_cx[colour], strict=True)
            own = tuple(layer for place, layer in places if place[0] == kind)
        return [*own, *self.ccz_layers(colour, kind)]

    def lifetime(self, colour: int, check: str) -> range:
        """The layers of a check's ancilla, from its reset to its measurement."""
        layers = self.gate_layers(colour, check)
        return range(min(layers) - 1, max(layers) + 2)

    def ancillas(self, colour: int, check: str) -> int:
        """How many ancillas take turns at one check."""
        return -(-len(self.lifetime(colour, check)) // self.period)

    def _faults(self) -> Iterator[str]:
        tables = [*self.a_cx, *self.b_cx, self.ccz]
        if len(self.a_cx) != 3 or [len(layers) for layers in tables] != [4] * 6 + [6]:
            yield "a_cx and b_cx need four layers for each of three colours, and ccz six layers"
        if not all(isinstance(n, int) and n > 0 for n in [self.period, *sum(tables, ())]):
            yield "the period and the layers must be whole numbers from 1"
        if self.red_ramp is not None and self.red_ramp < 1:
            yield f"red_ramp must be at least 1, got {self.red_ramp}"
        for colour in COLOURS:
            yield from self._clashes(colour)
            yield from self._crossed_checks(colour)
            yield from self._untimely_terms(colour)

    def _clashes(self, colour: int) -> Iterator[str]:
        names = {X_EDGE: "x edges", Y_EDGE: "y edges", A: "A ancillas", B: "B ancillas"}
        for kind, name in names.items():
            layers = self.gate_layers(colour, kind)
            if kind in (A, B) and self.ancillas(colour, kind) > 2:
                yield f"{COLOUR_NAMES[colour]}'s {name} live for more than two periods"
            distinct = set(layers) if kind in (A, B) else {n % self.period for n in layers}
            if len(distinct) < len(layers):
                yield (
                    f"{COLOUR_NAMES[colour]}'s {name} have two gates at once, among the layers "
                    f"{sorted(layers)} with period {self.period}"
                )

    def _crossed_checks(self, colour: int) -> Iterator[str]:
        a, b = self.a_cx[colour], self.b_cx[colour]
        for corner, edges in CORNERS.items():
            if len({(b[side] - a[edge]) // self.period for edge, side in edges}) > 1:
                yield (
                    f"{COLOUR_NAMES[colour]}'s B check and the A check at its {corner} corner "
                    "reach their two shared edges in opposite orders, so they do not commute"
                )

    def _untimely_terms(self, colour: int) -> Iterator[str]:
        for term, layer in zip(TERMS, self.ccz, strict=True):
            if term[colour] == A:
                continue
            places = zip(STAR, self.a_cx[colour], strict=True)
            flips = [flip for place, flip in places if place[0] == term[colour]]
            # A colour after the t must have had this round's flips, and one before it must not.
            last_round = 0 if colour > term.index(A) else -1
            if any((layer - flip) // self.period != last_round for flip in flips):
                yield (
                    f"the term {term} in layer {layer} must come after both A-CX gates of round "
                    f"{last_round} on {COLOUR_NAMES[colour]}'s {term[colour]} edge and before "
                    f"those of round {last_round + 1}, but round 0 has them in layers {flips}"
                )
