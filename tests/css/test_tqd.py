"""The general prescription, applied to the TQD, against the cubic model."""

import numpy as np
import pytest
from flux_examples import GREEN, RED, TIME, hopf_link, random_membranes
from path_integral import cubic_terms, flux_of, syndrome_of
from tqd_code import MEASUREMENT_ORDER, TqdCode

from tqdlib.errors import InputError
from tqdlib.model import gf2
from tqdlib.model.constraints import twisted_constraints
from tqdlib.model.css import CssCircuit, CssPathIntegral
from tqdlib.model.lattice import Lattice
from tqdlib.model.linking import wrapping_effects
from tqdlib.model.twisted import twisted_errors


def tqd_complex(shape):
    """d0, d1 and the action on a lattice that is periodic in time too."""
    edge_shape = (3, *shape, 3)
    edges = np.eye(np.prod(edge_shape), dtype=bool).reshape(-1, *edge_shape)
    number = np.arange(len(edges)).reshape(edge_shape)
    return {
        "d0": syndrome_of(edges).reshape(len(edges), -1),
        "d1": flux_of(edges).reshape(len(edges), -1).T,
        "action": {tuple(number[edge] for edge in term): 1 for term in cubic_terms(shape, shape)},
    }


def model_errors(lattice, flux):
    """M~ as (vertex, 3, T, L, L, 3)."""
    v = np.eye(flux.size // 3, dtype=bool).reshape(-1, *flux.shape[:-1])
    return twisted_errors(lattice, np.broadcast_to(flux, (len(v), *flux.shape)), v)


def test_the_tqd_action_gives_the_twisted_errors_of_the_model():
    lattice = Lattice.of_size(3)
    integral = CssPathIntegral(**tqd_complex(lattice.vertex_shape))
    trivial_charges = gf2.Span(gf2.rows_of(integral.d1))
    measured = set()
    for a in random_membranes(np.random.default_rng(0), 3, count=12, edges=12):
        flux = flux_of(a)
        twist, errors = integral.twist(flux.ravel()), model_errors(lattice, flux)
        assert np.array_equal(twist.M.toarray(), lattice.boundary(errors).reshape(len(errors), -1))
        for difference in gf2.rows_of(twist.errors.T + errors.reshape(len(errors), -1)):
            assert trivial_charges.combination(difference) is not None
        measured.add((twist.measures_logical, bool(wrapping_effects(lattice, flux).measures)))
    assert measured == {(False, False), (True, True)}


def test_a_hopf_link_has_the_models_constraints_and_local_twisted_errors():
    lattice, flux = Lattice.of_size(5), flux_of(hopf_link(RED, GREEN))
    twist = CssPathIntegral(**tqd_complex(lattice.vertex_shape)).twist(flux.ravel())
    K, kappa = twisted_constraints(lattice, flux)
    assert np.array_equal(twist.K.toarray(), K.toarray())
    assert np.array_equal(twist.kappa, kappa)
    assert kappa.any()
    layers = np.unravel_index(twist.errors.nonzero()[1], flux.shape[:-1])[1]
    assert set(layers) <= set(range(2, 6))


def test_a_missing_ccz_breaks_gauge_invariance():
    parts = tqd_complex((3, 3, 3))
    parts["action"].popitem()
    with pytest.raises(InputError, match=r"not gauge invariant.* 4/8 of a turn, through CCZ\(a\["):
        CssPathIntegral(**parts)


def test_the_measurement_circuit_gives_the_m_of_the_model():
    """Each A is measured on a fresh ancilla, with four CX and two CCZ."""
    code, lattice = TqdCode(3), Lattice.of_size(3)
    circuit = CssCircuit("?" * code.qubits + "+" * 3 * lattice.num_vertices)
    ancillas = iter(range(code.qubits, code.qubits + 3 * lattice.num_vertices))
    outcomes = np.zeros((3, *lattice.vertex_shape), int)
    places = np.zeros((3, *lattice.edge_shape), int)
    for t in range(lattice.T):
        for colour in MEASUREMENT_ORDER:
            for _, y, x in code.sites([colour]):
                places[colour, t - 1, y, x, TIME] = circuit.measure_z(*code.plaquette(colour, y, x))
            for _, y, x in code.sites([colour]):
                places[colour, t, y, x, 0] = circuit.x_fault(code.qubit(colour, y, x + 1, 1))
                places[colour, t, y, x, 1] = circuit.x_fault(code.qubit(colour, y + 1, x, 0))
            for _, y, x in code.sites([colour]):
                ancilla = next(ancillas)
                for gate in code.cz_gates(colour, y, x):
                    circuit.ccz(ancilla, *gate)
                for qubit in code.star(colour, y, x):
                    circuit.cx(ancilla, qubit)
                outcomes[colour, t, y, x] = circuit.measure_x(ancilla)
    detectors = np.stack([outcomes[:, :-1], outcomes[:, 1:]], axis=-1).reshape(-1, 2)
    integral = circuit.path_integral(detectors.tolist())
    # The input is open, so the first layer has no detectors.
    kept = np.arange(outcomes.size).reshape(outcomes.shape)[:, 1:].ravel()
    for a in random_membranes(np.random.default_rng(1), 3, count=4, edges=10):
        flux = flux_of(a)
        M = lattice.boundary(model_errors(lattice, flux)).reshape(outcomes.size, -1)
        twist = integral.twist(circuit.flux(places[flux]))
        assert twist.M.nnz
        assert np.array_equal(twist.M.toarray(), M[np.ix_(kept, kept)])
    # The product of all A of one colour and round is the logical CZ of the other two.
    with pytest.raises(InputError, match="logical operator"):
        circuit.path_integral()


def test_the_sampler_alone_accepts_an_invariant_action(monkeypatch):
    """The search through pairs of cocycles is slow, and is only for naming a breach."""
    monkeypatch.delattr(CssPathIntegral, "_name_breach")
    assert len(CssPathIntegral(**tqd_complex((3, 3, 3))).action) == 6 * 27
    assert CssPathIntegral(d0=[[1], [1], [0]], d1=[[1, 1, 0]], action={(0, 2): 1, (1, 2): -1})
