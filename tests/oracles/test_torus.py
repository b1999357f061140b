"""The paper's torus and its noise, written as a circuit, against the formulas of `model/`."""

import numpy as np
import pytest
from circuit_probes import twisted_pairs
from flux_examples import BLUE, GREEN, RED, hopf_link, random_membranes
from path_integral import flux_of
from random_circuits import line
from sampler_mutants import sample_without
from tqd_code import MEASUREMENT_ORDER, TqdCode, X, Y

from tqdlib.circuits import Circuit
from tqdlib.model import gf2
from tqdlib.model.constraints import twisted_constraints
from tqdlib.model.lattice import Lattice
from tqdlib.model.twisted import twisted_errors


def torus_circuit(flux):
    """Rounds of A checks, with the X errors that leave this flux. Detectors are (colour, t, y, x).

    Flux through a face that spans time is an X error. Flux through any other face is the outcome
    of a B check, which those errors cause by themselves.
    """
    _, T, L, _, _ = flux.shape
    code = TqdCode(L)
    ancilla, lines, records = code.qubits, [], []
    for t in range(-1, T):
        for colour in MEASUREMENT_ORDER:
            for y, x, axis in np.argwhere(flux[colour, t, :, :, :2]) if t >= 0 else ():
                edge = (y, x + 1, Y) if axis == X else (y + 1, x, X)
                lines.append(line("X_ERROR(1)", code.qubit(colour, *edge)))
            for site in code.sites([colour]):
                lines.append(line("RX", ancilla))
                lines += [line("CCZ", ancilla, *gate) for gate in code.cz_gates(*site)]
                lines += [line("CX", ancilla, qubit) for qubit in code.star(*site)]
                lines.append(line("MX", ancilla))
                records.append((colour, t, *site[1:]))
    back = {record: number - len(records) for number, record in enumerate(records)}
    for colour, t, y, x in np.ndindex(flux.shape[:-1]):
        lines.append(f"DETECTOR rec[{back[colour, t, y, x]}] rec[{back[colour, t - 1, y, x]}]")
    return Circuit("\n".join(lines))


def model_m(lattice, flux):
    v = np.eye(flux.size // 3, dtype=bool).reshape(-1, *flux.shape[:-1])
    errors = twisted_errors(lattice, np.broadcast_to(flux, (len(v), *flux.shape)), v)
    return lattice.boundary(errors).reshape(len(v), -1)


def breaks_constraints(shots, flux):
    K, kappa = twisted_constraints(Lattice.of_size(flux.shape[2]), flux)
    return (kappa[:, None] != K @ shots.T % 2).any()


FLUXES = [
    *map(flux_of, random_membranes(np.random.default_rng(0), 5, count=2, edges=25, width=3)),
    *(flux_of(hopf_link(*pair)) for pair in [(RED, GREEN), (GREEN, BLUE), (RED, BLUE)]),
]


@pytest.mark.parametrize("flux", FLUXES, ids=range(len(FLUXES)))
def test_the_twisted_errors_and_constraints_are_the_models(flux):
    circuit, M = torus_circuit(flux), model_m(Lattice.of_size(5), flux)
    assert M.any()
    assert twisted_pairs(circuit) == set(map(tuple, np.argwhere(np.triu(M)).tolist()))

    shots = circuit.compile_detector_sampler(seed=0).sample(256)
    assert not breaks_constraints(shots, flux)
    # The shots fill all that the constraints allow.
    ranks = [len(gf2.Span(gf2.rows_of(rows)).pivots) for rows in (shots ^ shots[0], M)]
    assert ranks[0] == ranks[1]


def test_a_sampler_without_linking_charge_breaks_the_constraints_of_a_link():
    flux = flux_of(hopf_link(RED, GREEN))
    assert breaks_constraints(sample_without(torus_circuit(flux), "linking", 64, seed=0), flux)
