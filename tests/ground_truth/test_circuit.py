"""The measurement circuit on the 2 x 2 torus, 24 qubits, against the path integral Z[b, c]."""

import numpy as np
import pytest
from path_integral import (
    CODE_STATES,
    PathIntegral,
    as_number,
    cubic_terms,
    flux_of,
    logical_cocycle,
)
from state_vector import State
from tqd_code import MEASUREMENT_ORDER, TqdCode, X, Y

CODE = TqdCode(2)
TIME = 2


def x_error_qubits(flux, colour, t):
    """A dual edge along x crosses the edge along y on the right of its square, and vice versa."""
    return [
        CODE.qubit(colour, y + (axis == Y), x + (axis == X), 1 - axis)
        for y, x, axis in np.argwhere(flux[colour, t, :, :, :TIME])
    ]


def run_with_signs(state, flux, charge, rng=None):
    """The paper's C_{b, c}. Given `rng`, the A outcomes are drawn and written into `charge`."""
    for t in range(flux.shape[1] - 1):
        for colour in MEASUREMENT_ORDER:
            for site in CODE.sites([colour]):
                state = state.project(CODE.B(site), flux[colour, t - 1, *site[1:], TIME])
            z_errors = np.argwhere(charge[colour, t, :, :, :TIME])
            state = state.z(*(CODE.qubit(colour, *edge) for edge in z_errors))
            state = state.x(*x_error_qubits(flux, colour, t))
            for site in CODE.sites([colour]):
                if rng is not None:
                    charge[colour, t, *site[1:], TIME] = state.measure(CODE.A(site), rng)[0]
                state = state.project(CODE.A(site), charge[colour, t, *site[1:], TIME])
    return state


def all_histories(a, gauge_transformations):
    """a + dv for every sum v of these 0-chains."""
    histories = a[None]
    for v in gauge_transformations:
        dv = np.stack([v ^ np.roll(v, -1, axis=-1 - axis) for axis in range(3)], axis=-1)
        histories = np.concatenate([histories, histories ^ dv])
    return histories


def layer_number(histories, t):
    return as_number(histories[:, :, t, :, :, :TIME].reshape(len(histories), -1))


def summed(histories, charge):
    """Z[b, c] as a vector over the last layer, with 1/2 for each projector of an A."""
    rounds = histories.shape[2] - 1
    phase = np.logical_xor.reduce(histories[:, charge], axis=1)
    for r, g, b in cubic_terms((rounds + 1, 2, 2), cubes=(rounds, 2, 2)):
        phase ^= histories[:, *r] & histories[:, *g] & histories[:, *b]
    return State.of(layer_number(histories, -1), (-1.0) ** phase / 2 ** (12 * rounds))


@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_the_circuit_equals_the_path_integral(rounds, seed):
    """One round: the whole output vector. Two: the amplitude of one output, of 2^15 histories."""
    rng = np.random.default_rng([rounds, seed])
    a = rng.random((3, rounds + 1, 2, 2, 3)) < 0.5
    flux, start = flux_of(a), State.of(layer_number(a[None], 0))
    charge = np.zeros_like(a)
    charge[:, :-1, :, :, :TIME] = rng.random((3, rounds, 2, 2, 2)) < 0.3
    end = run_with_signs(start, flux, charge, rng)

    vertices = np.eye(a[..., 0].size, dtype=bool).reshape(3, rounds + 1, 4, *a.shape[:-1])
    free = list(vertices[:, 1].reshape(12, *a.shape[:-1]))
    if rounds == 2:
        last = vertices[:, 2].reshape(12, *a.shape[:-1])
        outputs = all_histories(a, last)
        a = outputs[layer_number(outputs, -1) == rng.choice(end.basis)][0]
        free += list(vertices[:, 2].any(axis=1))  # These leave the last layer as it is.
    histories = all_histories(a, free)

    def seen(state):
        return state * np.isin(state.basis, layer_number(histories, -1))

    assert seen(end).weight() > 0
    assert seen(end) == summed(histories, charge)
    # Other outcomes, most of which cannot occur.
    charge[seed % 3, rounds - 1, 0, 0, TIME] ^= True
    assert seen(run_with_signs(start, flux, charge)) == summed(histories, charge)


def test_flux_with_ends_cannot_occur():
    a = np.random.default_rng(0).random((3, 3, 2, 2, 3)) < 0.5
    flux = flux_of(a)
    flux[1, 0, 1, 0, X] ^= True
    start, rng = State.of(layer_number(a[None], 0)), np.random.default_rng(0)
    assert run_with_signs(start, flux_of(a), np.zeros_like(a), rng).weight() > 0
    for first_outcomes in (False, True):
        charge = np.zeros_like(a)
        charge[:, 0, :, :, TIME] = first_outcomes
        assert run_with_signs(start, flux, charge).weight() == 0


def code_state(h):
    state = State.of(layer_number(logical_cocycle(h, (1, 2, 2))[None], 0))
    for site in CODE.sites():
        state = state.project(CODE.A(site), 0)
    return state.normalised()


@pytest.mark.parametrize("seed", range(12))
def test_born_probabilities_of_z_syndromes_are_the_squared_path_integral(seed):
    """X errors come before B and corrections after, as in the paper's numerics, from round 0 on."""
    rng = np.random.default_rng(seed)
    a = np.zeros((3, 5, 2, 2, 3), bool)
    for colour in range(3):
        axis = rng.integers(3)
        a[colour, rng.integers(2) if axis == TIME else 1, *rng.integers(2, size=2), axis] = True
    flux, h = flux_of(a), CODE_STATES[rng.integers(22)]
    errors = flux & (rng.random(flux.shape) < 0.5)
    state, probability = code_state(h), 1.0
    outcomes = np.zeros(a.shape[:-1], bool)
    for t in range(5):
        for colour in MEASUREMENT_ORDER:
            state = state.x(*x_error_qubits(errors, colour, t))
            for site in CODE.sites([colour]):
                state = state.measure(CODE.B(site), rng)[1]
            state = state.x(*x_error_qubits(flux ^ errors, colour, t))
            for site in CODE.sites([colour]):
                outcome, after = state.measure(CODE.A(site), rng)
                probability *= state.project(CODE.A(site), outcome).weight()
                state, outcomes[colour, t, *site[1:]] = after, outcome
    syndrome = np.diff(outcomes, axis=1, prepend=False)
    assert probability < 0.3
    assert PathIntegral(a, h).syndrome_factor(syndrome) ** 2 == pytest.approx(probability)
