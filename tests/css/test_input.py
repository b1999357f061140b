"""What is refused, and what the message says."""

import pytest

from tqdlib.errors import InputError
from tqdlib.model.css import CssCircuit, CssPathIntegral

PAIR = {"d0": [[1], [1]], "d1": [[1, 1]], "action": {(0,): 1, (1,): -1}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"d0": [[1], [0]]}, "row 0 of d1 and column 0 of d0"),
        ({"d0": [[1]]}, "a row for each variable"),
        ({"d0": [1, 1]}, "d0 must be a matrix"),
        ({"d1": [[1, 2]]}, "d1 must be a matrix"),
        ({"d1": [[1, 1], [1]]}, "d1 must be a matrix"),
        ({"d1": "11"}, "d1 must be a matrix"),
        ({"action": [(0,)]}, "must map tuples"),
        ({"action": {0: 1}}, "A term is a tuple"),
        ({"action": {(0, 0): 1}}, "A term is a tuple"),
        ({"action": {(-1,): 1}}, "from 0 to 1"),
        ({"action": {(0,): 0.125}}, "whole number"),
        ({"names": ["p"]}, "each of the 2 variables"),
        (
            {"action": {(0,): 1, (1,): 2}, "names": ["p", "q"]},
            r"detector 0 changes it by 3/8 of a turn, through T\(p\), T\^2\(q\), when a = 0",
        ),
    ],
)
def test_bad_path_integrals(change, message):
    with pytest.raises(InputError, match=message):
        CssPathIntegral(**PAIR | change)


def test_a_breach_that_needs_two_logical_qubits_is_found_and_named():
    circuit = CssCircuit("+??")
    circuit.ccz(0, 1, 2)
    circuit.measure_x(0)
    with pytest.raises(InputError, match=r"CCZ\(q0, q1, q2\), when .* at 1 are q1, q2\."):
        circuit.path_integral()


@pytest.mark.parametrize(
    ("flux", "message"), [([1], "each of the 2 rows"), ([0, 2], "0 or 1"), ([0, 1], "cannot occur")]
)
def test_bad_flux(flux, message):
    with pytest.raises(InputError, match=message):
        CssPathIntegral(**PAIR | {"d1": [[1, 1], [1, 1]]}).twist(flux)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda circuit: CssCircuit("01"), "initial state"),
        (lambda circuit: CssCircuit(2), "initial state"),
        (lambda circuit: circuit.cx(0, 0), "different qubits"),
        (lambda circuit: circuit.t(-1), "from 0 to 1"),
        (lambda circuit: circuit.measure_x(), "different qubits"),
        (lambda circuit: circuit.measure_z([0, 1]), "different qubits"),
        (lambda circuit: circuit.cs(0, 1, power=0.5), "whole number"),
        (lambda circuit: circuit.flux([5]), "no result of measure_z"),
        (lambda circuit: circuit.path_integral([[0]]), "results of measure_x"),
        (lambda circuit: circuit.path_integral([circuit.measure_x(0)]), "a list of results"),
        (lambda circuit: circuit.path_integral([[circuit.measure_x(1)]]), "is no detector"),
    ],
)
def test_bad_circuits(misuse, message):
    with pytest.raises(InputError, match=message):
        misuse(CssCircuit("+0"))


def test_default_detectors_compare_consecutive_rounds():
    circuit = CssCircuit("??")
    first, second, third = (circuit.measure_x(0, 1) for _ in range(3))
    assert circuit.detectors() == [[first, second], [second, third]]


def test_a_circuit_without_detectors_or_flux_has_an_empty_twist():
    twist = CssCircuit("?").path_integral().twist([])
    assert (twist.M.shape, twist.kappa.size, twist.measures_logical) == ((0, 0), 0, False)
