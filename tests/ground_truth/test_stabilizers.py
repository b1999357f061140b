"""The stabilizers of the TQD code, applied as gates to state vectors."""

from itertools import combinations, product

import numpy as np
import pytest
from path_integral import CODE_STATES, logical_cocycle
from state_vector import State
from tqd_code import BLUE, GREEN, RED, TqdCode, X, Y

from tqdlib.model.cochains import Cochain, coboundary, cup, integral
from tqdlib.model.gauge_variance import SECTORS


def random_state(code, seed):
    rng = np.random.default_rng(seed)
    return State.of(rng.integers(1 << code.qubits, size=40), rng.normal(size=(40, 2)) @ [1, 1j])


def commutator_plaquette(first, second, L):
    """The B that A(first) and A(second) commute up to, or None. `first` has the lower colour."""
    (colour, y, x), (other, *place) = first, second
    if (colour, other) == (RED, GREEN) and place == [y, x]:
        return BLUE, y, x
    if (colour, other) == (GREEN, BLUE) and place == [y, x]:
        return RED, y - 1, x - 1
    if (colour, other) == (RED, BLUE) and place == [(y + 1) % L, (x + 1) % L]:
        return GREEN, y, x
    return None


@pytest.mark.parametrize("L", [2, 3])
def test_stabilizers_square_to_one_and_b_commutes_with_all(L):
    code = TqdCode(L)
    state = random_state(code, L)
    for site in code.sites():
        A, B = code.A(site), code.B(site)
        assert A(A(state)) == state != A(state)
        assert B(B(state)) == state != B(state)
        for other in code.sites():
            assert A(code.B(other)(state)) == code.B(other)(A(state))


@pytest.mark.parametrize("L", [2, 3])
def test_two_a_commute_up_to_a_plaquette_of_the_third_colour(L):
    code = TqdCode(L)
    state = random_state(code, L)
    for first, second in combinations(code.sites(), 2):
        A, other = code.A(first), code.A(second)
        plaquette = commutator_plaquette(first, second, L)
        assert A(other(A(other(state)))) == (code.B(plaquette)(state) if plaquette else state)


def test_the_gates_of_a_are_the_cup_product_formula():
    code, rng = TqdCode(3), np.random.default_rng(0)
    bits = 1 << np.arange(code.qubits).reshape(3, 3, 3, 2)
    for (colour, y, x), _ in product(code.sites(), range(8)):
        a = rng.random(bits.shape) < 0.5
        before = State.of(bits[a].sum())
        vertex = np.zeros((3, 3), bool)
        vertex[y, x] = True
        factors = [Cochain(2, 1, {(X,): edges[..., X], (Y,): edges[..., Y]}) for edges in a]
        factors[colour] = Cochain(2, 0, {(): vertex})
        sign = -1 if integral(cup(*factors)) else 1
        star = coboundary(factors[colour]).values
        a[colour] ^= np.stack([star[X,], star[Y,]], axis=-1)
        assert code.A((colour, y, x))(before) == State.of(bits[a].sum(), sign)


def test_the_code_has_the_22_states_that_the_linking_charge_uses():
    code, survivors = TqdCode(2), []
    for h in product(product((0, 1), repeat=2), repeat=3):
        state = State.of(0).x(*np.flatnonzero(logical_cocycle(h, (1, 2, 2))[..., :2]))
        for site in code.sites():
            state = state.project(code.B(site), 0).project(code.A(site), 0)
        if state.weight() > 0:
            assert all(code.A(site)(state) == state for site in code.sites())
            survivors.append(h)
    assert len(survivors) == 22
    assert survivors == CODE_STATES == sorted(tuple(map(tuple, h)) for h in SECTORS.tolist())
