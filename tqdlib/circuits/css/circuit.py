"""From a circuit to its path integral.

A variable is a qubit's value between two changes, or says which term of an X measurement's
projector (1 +- X...X)/2 acts. A row of d1 is one parity condition among them.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from tqdlib.circuits.css.action import checked_power, is_index
from tqdlib.circuits.css.path_integral import CssPathIntegral
from tqdlib.errors import InputError
from tqdlib.model import gf2


class CssCircuit:
    """CX gates, X and Z measurements, and powers of T, CS and CCZ.

    `initial` has a character for each qubit: 0, +, or ? for an open input. All qubits end open.
    `measure_x` and `z_fault` return an index of the charge c (a row of d0), and `measure_z` and
    `x_fault` one of the flux b (a row of d1). A 1 there is the outcome -1, or the Pauli.

    Use a fresh qubit in place of a reset. If a gate acts on a logical operator that is among the
    default `detectors()`, give `path_integral` the detectors without it. Messages call qubit 3
    `q3`, and `q3@2` after two steps that can flip it.

    >>> circuit = CssCircuit("+")
    >>> circuit.t(0)
    >>> fault = circuit.x_fault(0)
    >>> circuit.t(0, power=-1)
    >>> outcome = circuit.measure_x(0)
    >>> integral = circuit.path_integral()
    >>> integral.twist(circuit.flux([fault])).M.toarray().tolist()  # The outcome turns random.
    [[1]]
    """

    def __init__(self, initial: str) -> None:
        if not isinstance(initial, str) or not initial or set(initial) - set("0+?"):
            raise InputError(f"Give each qubit's initial state as 0, + or ?, got {initial!r}.")
        self._names = [f"q{qubit}" for qubit in range(len(initial))]
        self._current = list(range(len(initial)))
        self._inputs = [qubit for qubit, state in enumerate(initial) if state == "?"]
        self._rows = [[qubit] for qubit, state in enumerate(initial) if state == "0"]
        self._outcomes: list[int] = []
        self._action: Counter[tuple[int, ...]] = Counter()
        self._changes = [0] * len(initial)

    def cx(self, control: int, target: int) -> None:
        source, _ = self._variables(control, target)
        self._add_to(target, source)

    def t(self, qubit: int, *, power: int = 1) -> None:
        """diag(1, exp(i pi/4)) to a power: -1 for its inverse, 2 for S, 4 for Z."""
        self._action[self._variables(qubit)] += checked_power(power)

    def cs(self, first: int, second: int, *, power: int = 1) -> None:
        """diag(1, 1, 1, i) to a power: -1 for its inverse, 2 for CZ."""
        self._action[self._variables(first, second)] += checked_power(power)

    def ccz(self, first: int, second: int, third: int) -> None:
        self._action[self._variables(first, second, third)] += 1

    def measure_x(self, *qubits: int) -> int:
        """Measure the product of X on these qubits."""
        self._variables(*qubits)
        outcome = len(self._names)
        self._names.append(f"X measurement {len(self._outcomes)}")
        self._outcomes.append(outcome)
        for qubit in qubits:
            self._add_to(qubit, outcome)
        return outcome

    def measure_z(self, *qubits: int) -> int:
        """Measure the product of Z on these qubits."""
        self._rows.append(list(self._variables(*qubits)))
        return len(self._rows) - 1

    def x_fault(self, qubit: int) -> int:
        """Mark a place for an X error or correction."""
        self._variables(qubit)
        self._add_to(qubit)
        return len(self._rows) - 1

    def z_fault(self, qubit: int) -> int:
        """Mark a place for a Z error. Places with only diagonal gates between them are one."""
        return self._variables(qubit)[0]

    def flux(self, indices: Iterable[int]) -> list[int]:
        """The flux b with a 1 at these results of `measure_z` and `x_fault`. Repeats cancel."""
        flux = [0] * len(self._rows)
        for index in indices:
            if not is_index(index, len(flux)):
                raise InputError(f"{index!r} is no result of measure_z or x_fault.")
            flux[index] ^= 1
        return flux

    def detectors(self) -> list[list[int]]:
        """Short sets of X outcomes that span all whose parity is fixed without the diagonal gates.

        They include any logical operator that the circuit both prepares and measures.
        """
        cocycles = self._closed_cocycles()
        return [[m for m in self._outcomes if cocycle >> m & 1] for cocycle in cocycles]

    def path_integral(self, detectors: Sequence[Sequence[int]] | None = None) -> CssPathIntegral:
        """The complex and action, with a column of d0 for each detector (default: `detectors`)."""
        columns = self._closed_cocycles()
        if detectors is not None:
            outcomes = gf2.vector_of(self._outcomes)
            span = gf2.Span(cocycle & outcomes for cocycle in columns)
            columns = [
                gf2.total(columns[i] for i in gf2.ones(self._combination(span, detector)))
                for detector in detectors
            ]
        size = len(self._names)
        return CssPathIntegral(
            d0=gf2.matrix_of([gf2.ones(column) for column in columns], size).T,
            d1=gf2.matrix_of(self._rows, size),
            action=self._action,
            names=self._names,
        )

    def _combination(self, span: gf2.Span, detector: Sequence[int]) -> int:
        if not isinstance(detector, Iterable) or not set(detector) <= set(self._outcomes):
            raise InputError(f"A detector is a list of results of measure_x, got {detector!r}.")
        combination = span.combination(gf2.vector_of(detector))
        if combination is None:
            raise InputError(
                f"{list(detector)} is no detector: the parity of these outcomes is not fixed, even "
                "without the diagonal gates. See CssCircuit.detectors() for those that are."
            )
        return combination

    def _closed_cocycles(self) -> list[int]:
        """A basis of the a with d1 a = 0 that vanish on inputs and outputs, each short in time."""
        rows = self._rows + [[variable] for variable in self._inputs + self._current]
        by_start: dict[int, int] = {}
        # These come in the order of their ends, so each is shortened only by earlier ones.
        for cocycle in gf2.rows_of(gf2.kernel(gf2.matrix_of(rows, len(self._names)))):
            while (start := next(gf2.ones(cocycle))) in by_start:
                cocycle ^= by_start[start]
            by_start[start] = cocycle
        return list(by_start.values())

    def _variables(self, *qubits: int) -> tuple[int, ...]:
        count = len(self._current)
        if not all(is_index(q, count) for q in qubits) or not 0 < len(qubits) == len(set(qubits)):
            raise InputError(f"Name different qubits from 0 to {count - 1}, got {list(qubits)}.")
        return tuple(self._current[qubit] for qubit in qubits)

    def _add_to(self, qubit: int, *variables: int) -> None:
        """Give the qubit a new variable: its old one plus these."""
        self._changes[qubit] += 1
        self._rows.append([self._current[qubit], *variables, len(self._names)])
        self._current[qubit] = len(self._names)
        self._names.append(f"q{qubit}@{self._changes[qubit]}")
