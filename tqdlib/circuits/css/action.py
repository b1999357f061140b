"""Third-order actions: sums of T, CS and CCZ terms, counted in eighths of a turn."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from numbers import Integral

from tqdlib.circuits.circuit import Circuit
from tqdlib.errors import InputError
from tqdlib.model import gf2

GATES = {1: "T", 2: "CS", 3: "CCZ"}


@dataclass(frozen=True)
class Term:
    """A gate to some power. Configurations are integers with a bit for each variable."""

    variables: tuple[int, ...]
    power: int

    def eighths(self, a: int) -> int:
        if all(a >> variable & 1 for variable in self.variables):
            return self.power << len(self.variables) - 1
        return 0

    def third_derivative(self, a: int, g: int) -> int:
        """The charge c with <c, e> = 2 S'''(a, e, g). Even powers are Clifford, and have none."""
        if self.power % 2 == 0:
            return 0
        return gf2.vector_of(
            e
            for x, e, y in product(self.variables, repeat=3)
            if len({x, e, y}) == len(self.variables) and a >> x & 1 and g >> y & 1
        )


def gauge_change(terms: Iterable[Term], a: int, g: int) -> int:
    """S[a + g] - S[a] in eighths, from 0 to 7."""
    return sum(term.eighths(a ^ g) - term.eighths(a) for term in terms) % 8


def phases_cancel(terms: Iterable[Term], cocycles: list[int], d0: gf2.Sparse) -> bool:
    """Whether each column of d0 changes the action of all cocycles alike.

    The sampler decides that for the circuit which prepares the sum of all cocycles, applies the
    terms and measures in X. Each basis cocycle's last variable must occur in no other.
    """
    size, lines = d0.shape[0], []
    for *others, last in map(gf2.ones, cocycles):
        lines += [f"RX {last}", "CX " + " ".join(f"{last} {other}" for other in others)]
    for term in terms:
        lines += [" ".join([GATES[len(term.variables)], *map(str, term.variables)])] * term.power
    lines.append("MX " + " ".join(map(str, range(size))))
    for column in gf2.rows_of(d0.T):
        lines.append("DETECTOR " + " ".join(f"rec[{i - size}]" for i in gf2.ones(column)))
    try:
        Circuit("\n".join(lines)).check()
    except InputError:
        return False
    return True


def checked_terms(action: Mapping[tuple[int, ...], int], size: int) -> list[Term]:
    if not isinstance(action, Mapping):
        raise InputError("The action must map tuples of variables to powers, as in {(0, 3): 1}.")
    powers: Counter[tuple[int, ...]] = Counter()
    for variables, power in action.items():
        if not (
            isinstance(variables, tuple)
            and len(set(variables)) == len(variables) in GATES
            and all(is_index(variable, size) for variable in variables)
        ):
            raise InputError(
                f"A term is a tuple of one (T), two (CS) or three (CCZ) different variables from 0 "
                f"to {size - 1}, got {variables!r}."
            )
        powers[tuple(sorted(map(int, variables)))] += checked_power(power)
    terms = [Term(variables, power % (16 >> len(variables))) for variables, power in powers.items()]
    return [term for term in terms if term.power]


def checked_power(power: int) -> int:
    if not isinstance(power, Integral):
        raise InputError(f"The power of a gate must be a whole number, got {power!r}.")
    return int(power)


def is_index(value: object, size: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < size
