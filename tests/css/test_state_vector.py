"""Circuits with T and CS gates, against a state vector."""

from itertools import combinations, product

import numpy as np
import pytest
from state_vector import State

from tqdlib.errors import InputError
from tqdlib.model.css import CssCircuit, CssPathIntegral

EIGHTH = np.exp(1j * np.pi / 4)


def all_vectors(size):
    return np.arange(1 << size)[:, None] >> np.arange(size) & 1


def eighths(action, a):
    terms = [
        power * 2 ** (len(on) - 1) * a[:, list(on)].all(axis=1) for on, power in action.items()
    ]
    return sum(terms, np.zeros(len(a), int))


def x_check(qubits):
    return lambda state: state.x(*qubits)


def outcome_probabilities(state, checks):
    branches = [state]
    for check in checks:
        branches = [branch.project(x_check(check), s) for s in (0, 1) for branch in branches]
    return np.array([branch.weight() for branch in branches])


def assert_predicts(twist, probabilities):
    syndromes = all_vectors(twist.M.shape[0])
    allowed = (syndromes @ twist.K.T % 2 == twist.kappa).all(axis=1)
    assert probabilities == pytest.approx(allowed / allowed.sum())
    reached = syndromes[allowed][0] ^ syndromes @ twist.M.T % 2
    assert np.array_equal(np.unique(reached, axis=0), np.unique(syndromes[allowed], axis=0))


def encoded_plus(size, x_generators):
    state = State.of(0)
    for generator in x_generators:
        state = state.project(x_check(generator), 0)
    return state.project(x_check(range(size)), 0).normalised()


def test_x_errors_around_the_transversal_t_of_the_15_qubit_code():
    x_checks = [[q for q in range(15) if (q + 1) >> bit & 1] for bit in range(4)]
    z_checks = x_checks + [sorted(set(f) & set(g)) for f, g in combinations(x_checks, 2)]
    circuit = CssCircuit("+" * 15)
    for check in z_checks:
        circuit.measure_z(*check)
    faults = []
    for qubit in range(15):
        before = circuit.x_fault(qubit)
        circuit.t(qubit)
        faults.append([before, circuit.x_fault(qubit)])
    outcomes = [circuit.measure_x(*check) for check in x_checks]
    assert circuit.detectors() == [[outcome] for outcome in outcomes]
    integral = circuit.path_integral()

    plus = encoded_plus(15, x_checks)
    zero = (plus + plus.z(*range(15))).normalised()
    rng, ranks = np.random.default_rng(0), set()
    for weight in [0, 1, 2, 3, 4, 5, 6] * 12:
        qubits = rng.choice(15, weight, replace=False)
        twist = integral.twist(circuit.flux(np.array(faults)[qubits].ravel()))
        probabilities = []
        for start in (plus, zero):
            state = start.x(*qubits)
            for qubit in range(15):
                state = state.phase(EIGHTH, qubit)
            probabilities.append(outcome_probabilities(state.x(*qubits), x_checks))
        assert twist.measures_logical == (not np.allclose(*probabilities))
        if not twist.measures_logical:
            assert_predicts(twist, probabilities[0])
            ranks.add(4 - twist.K.shape[0])
    assert ranks >= {0, 1, 2, 4}


@pytest.mark.parametrize("seed", range(30))
def test_random_circuits_have_the_amplitudes_of_their_path_integral(seed):
    """Every qubit is measured in Z at the end, so that Z[b, c] is a single amplitude."""
    rng = np.random.default_rng(seed)
    circuit, state = CssCircuit("++0"), State.of(np.arange(4))
    flux, charge, projectors = [], [], 0
    for step in rng.permutation(["cx", "cx", "t", "t", "cs", "ccz", "mx", "mx", "mz", "x", "z"]):
        q, power = rng.permutation(3).tolist(), int(rng.integers(-3, 4))
        some = q[: rng.integers(1, 4)]
        if step == "cx":
            circuit.cx(*q[:2])
            state = state.cx(*q[:2])
        elif step == "t":
            circuit.t(q[0], power=power)
            state = state.phase(EIGHTH**power, q[0])
        elif step == "cs":
            circuit.cs(*q[:2], power=power)
            state = state.phase(1j**power, *q[:2])
        elif step == "ccz":
            circuit.ccz(*q)
            state = state.phase(-1, *q)
        elif step == "mx":
            outcome = state.measure(x_check(some), rng)[0]
            charge += [circuit.measure_x(*some)] * outcome
            state, projectors = state.project(x_check(some), outcome), projectors + 1
        elif step == "mz":
            outcome = state.measure(lambda s, on=some: s.z(*on), rng)[0]
            flux += [circuit.measure_z(*some)] * outcome
            state = state.project(lambda s, on=some: s.z(*on), outcome)
        elif step == "x":
            flux.append(circuit.x_fault(q[0]))
            state = state.x(q[0])
        else:
            charge.append(circuit.z_fault(q[0]))
            state = state.z(q[0])
    final = np.array([circuit.measure_z(qubit) for qubit in range(3)])
    integral = circuit.path_integral(detectors=[])
    a = all_vectors(integral.d1.shape[1])
    terms = EIGHTH ** eighths(integral.action, a) * (-1) ** a[:, charge].sum(axis=1)
    fluxes = a @ integral.d1.T % 2
    amplitudes = [
        terms[(fluxes == circuit.flux([*flux, *final[output == 1]])).all(axis=1)].sum()
        for output in all_vectors(3)
    ]
    assert State.of(np.arange(8), np.array(amplitudes) / 2**projectors) == state
    assert state.weight() > 0


def test_random_actions_are_refused_or_predicted_as_enumeration_says():
    """Four variables, two detectors, and three terms of any kind."""
    rng, a = np.random.default_rng(0), all_vectors(4)
    d0, d1 = np.array([[1, 0], [1, 0], [0, 1], [0, 1]]), np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
    flips = all_vectors(2) @ d0.T % 2
    # A term minus its image under a swap within a pair is invariant; other sums rarely are.
    accepted = refused = linked = 0
    for _ in range(150):
        action = {}
        for _ in range(3):
            on = tuple(sorted(rng.choice(4, rng.integers(1, 4), replace=False).tolist()))
            image, power = tuple(sorted({on[0] ^ 1, *on[1:]})), int(rng.integers(1, 8))
            action[on] = action.get(on, 0) + power
            action[image] = action.get(image, 0) - power * (rng.random() < 0.9)
        if (eighths(action, flips) % 8).any():
            with pytest.raises(InputError, match="not gauge invariant"):
                CssPathIntegral(d0=d0, d1=d1, action=action)
            refused += 1
            continue
        integral, accepted = CssPathIntegral(d0=d0, d1=d1, action=action), accepted + 1
        for flux in product((0, 1), repeat=2):
            histories = a[(a @ d1.T % 2 == flux).all(axis=1)][0] ^ flips
            signs = (-1) ** (all_vectors(2) @ all_vectors(2).T)
            twist = integral.twist(flux)
            assert_predicts(twist, abs(signs @ EIGHTH ** eighths(action, histories) / 4) ** 2)
            linked += twist.kappa.any()
    assert min(accepted, refused, linked) > 10
