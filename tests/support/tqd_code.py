"""The stabilizers of the TQD code as gates, read off the paper's figure of them."""

from dataclasses import dataclass
from functools import partial
from itertools import product

RED, GREEN, BLUE = range(3)
X, Y = range(2)
MEASUREMENT_ORDER = BLUE, GREEN, RED

# For each colour of A, the two CZ gates: each qubit as (colour, dy, dx, axis) from the vertex.
_CZ_GATES = {
    RED: [((GREEN, 0, 0, Y), (BLUE, 1, 0, X)), ((GREEN, 0, 0, X), (BLUE, 0, 1, Y))],
    GREEN: [((RED, 0, -1, X), (BLUE, 0, 0, Y)), ((RED, -1, 0, Y), (BLUE, 0, 0, X))],
    BLUE: [((RED, -1, -1, Y), (GREEN, 0, -1, X)), ((RED, -1, -1, X), (GREEN, -1, 0, Y))],
}


@dataclass(frozen=True)
class TqdCode:
    """Qubits are numbered as a flattened array (colour, y, x, axis); a site is (colour, y, x)."""

    L: int

    @property
    def qubits(self):
        return 6 * self.L**2

    def sites(self, colours=range(3)):
        return list(product(colours, range(self.L), range(self.L)))

    def qubit(self, colour, y, x, axis):
        return ((colour * self.L + y % self.L) * self.L + x % self.L) * 2 + axis

    def plaquette(self, colour, y, x):
        edges = [(y, x, X), (y, x, Y), (y + 1, x, X), (y, x + 1, Y)]
        return [self.qubit(colour, *edge) for edge in edges]

    def star(self, colour, y, x):
        edges = [(y, x, X), (y, x, Y), (y, x - 1, X), (y - 1, x, Y)]
        return [self.qubit(colour, *edge) for edge in edges]

    def cz_gates(self, colour, y, x):
        return [
            [self.qubit(c, y + dy, x + dx, axis) for c, dy, dx, axis in gate]
            for gate in _CZ_GATES[colour]
        ]

    def B(self, site):
        return lambda state: state.z(*self.plaquette(*site))

    def A(self, site):
        return partial(self._apply_a, site)

    def _apply_a(self, site, state):
        for gate in self.cz_gates(*site):
            state = state.phase(-1, *gate)
        return state.x(*self.star(*site))
