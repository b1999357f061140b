"""The action in the presence of flux, as a quadratic form in the gauge transformation v.

For any a with da = b, the paper's gauge variance is

    2 (S[a + dv] - S[a]) = <a, M~ v> + sum over u < w of M_uw v_u v_w,    M = d^T M~.

Here a is the X error that the qubits carry at each time, plus a logical basis state h. The code
has 22 of those, the sectors, and an integer holds one bit for each.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.errors import InputError
from tqdlib.model.cochains import Cochain, coboundary, cup, integral
from tqdlib.model.lattice import COLOURS, Lattice, X, Y
from tqdlib.model.twisted import twisted_entries
from tqdlib.model.winding import winds_oddly


def _code_states() -> Bits:
    """The h (colour, axis) in which no two colours cross. First 0, then each single entry."""
    states = np.array(list(product([False, True], repeat=2 * COLOURS))).reshape(-1, COLOURS, 2)
    states = states[[len({tuple(row) for row in h if row.any()}) <= 1 for h in states]][::-1]
    return np.asarray(states[np.argsort(states.sum(axis=(1, 2)), kind="stable")])


SECTORS = _code_states()
SECTOR_BITS = 1 << np.arange(len(SECTORS))


@dataclass(frozen=True)
class GaugeVariance:
    """The forms of a batch of shots. Their variables are the coloured vertices that flux touches.

    `lattice` has one more layer than the flux's own, for the top corners of the last cubes.
    Variable i is entry `vertex[i]` of an array (3, T + 1, L, L) of shot `shot[i]`. M has a 1 at
    each (first[k], second[k]) and its transpose, where repeats cancel. `action` is 2 S[a] of each
    shot, up to a term that all sectors share.
    """

    lattice: Lattice
    shot: Ints
    vertex: Ints
    first: Ints
    second: Ints
    linear: Ints
    action: Ints


def gauge_variance(lattice: Lattice, flux: Bits) -> GaugeVariance:
    """The forms for flux (..., 3, T, L, L, 3), whose leading axes are flattened into shots."""
    _check_flux(lattice, flux)
    tall, sector_edges = _extended(lattice)
    flux = flux.reshape(-1, COLOURS, *lattice.edge_shape)
    padded = np.zeros((len(flux), COLOURS, *tall.edge_shape), bool)
    padded[:, :, :-1] = flux
    carried = _carried_errors(flux)
    edge, vertex = twisted_entries(tall, padded)

    touched = np.zeros(padded.size // 3, bool)
    touched[vertex] = True
    # M is symmetric, so half of its entries do.
    upper = np.flatnonzero(edge // 3 < vertex)
    local = edge[upper] % tall.num_edges
    tail = edge[upper] // 3
    ends = np.concatenate([tail, tail + tall.heads[local] - local // 3])
    touched[ends] = True
    variables = np.flatnonzero(touched)
    number = np.empty(touched.size, np.int32)
    number[variables] = np.arange(variables.size)
    column = number[vertex].astype(np.int64)

    linear = np.zeros(variables.size, np.int64)
    in_all_sectors = -carried.ravel()[edge].astype(np.int64)
    np.bitwise_xor.at(linear, column, in_all_sectors ^ sector_edges[edge % sector_edges.size])
    shot, variables = np.divmod(variables, COLOURS * tall.num_vertices)
    return GaugeVariance(
        lattice=tall,
        shot=shot,
        vertex=variables,
        first=number[ends].astype(np.int64),
        second=np.tile(column[upper], 2),
        linear=linear,
        action=_closing_action(carried[:, :, -1]),
    )


def _check_flux(lattice: Lattice, flux: Bits) -> None:
    shape = (COLOURS, *lattice.edge_shape)
    if flux.dtype != bool or flux.shape[-5:] != shape:
        raise InputError(
            f"Flux must be a boolean array ending in shape {shape}, got {flux.dtype} {flux.shape}."
        )
    if lattice.boundary(flux).any():
        raise InputError("The flux has ends. Pass the X errors plus their corrections.")
    if winds_oddly(flux).any():
        raise InputError(
            "The flux winds round the torus, so it has no linking charge. "
            "Leave out the shots whose X step failed."
        )


def _sector_cocycles(L: int) -> Bits:
    """Each sector as (colour, y, x, axis): the edges on which `winds_oddly` counts."""
    h = np.zeros((len(SECTORS), COLOURS, L, L, 2), bool)
    h[:, :, :, 0, X] = SECTORS[:, :, X, None]
    h[:, :, 0, :, Y] = SECTORS[:, :, Y, None]
    return h


@lru_cache(maxsize=4)
def _extended(lattice: Lattice) -> tuple[Lattice, Ints]:
    """The lattice with one more layer, and for each coloured edge the sectors that hold it."""
    tall = Lattice(L=lattice.L, T=lattice.T + 1)
    sectors = np.zeros((COLOURS, *tall.edge_shape), np.int64)
    sectors[..., :2] = np.tensordot(SECTOR_BITS, _sector_cocycles(lattice.L), 1)[:, None]
    return tall, sectors.ravel()


def _carried_errors(flux: Bits) -> Bits:
    """The a with da = b that is 0 on time edges and in the first layer."""
    shots, _, T, L, _, _ = flux.shape
    a = np.zeros((shots, COLOURS, T + 1, L, L, 3), bool)
    a[:, :, 1:, :, :, X] = np.roll(flux[..., Y], 1, axis=-2)
    a[:, :, 1:, :, :, Y] = np.roll(flux[..., X], 1, axis=-1)
    for t in range(T):
        a[:, :, t + 1] ^= a[:, :, t]
    return a


def _closing_action(last: Bits) -> Ints:
    """The action of one more round, which takes the last layer from h + dw back to h.

    No other cube adds to S[a], since a is 0 on its time edges.
    """
    w = np.zeros(last.shape[:-1], bool)
    w[..., 1:, :] = np.logical_xor.accumulate(last[..., :-1, :1, Y], axis=-2)
    w[..., 1:] ^= np.logical_xor.accumulate(last[..., :-1, X], axis=-1)
    sectors = _sector_cocycles(last.shape[-2])
    w_r, w_g, w_b = (Cochain(2, 0, {(): w[:, colour, None]}) for colour in range(COLOURS))
    h_r, h_g, h_b = (
        Cochain(2, 1, {(axis,): sectors[:, colour, ..., axis] for axis in (X, Y)})
        for colour in range(COLOURS)
    )
    a_r, a_g = h_r + coboundary(w_r), h_g + coboundary(w_g)
    action = integral(cup(w_r, h_g, h_b) + cup(a_r, w_g, h_b) + cup(a_r, a_g, w_b))
    return np.asarray(action @ SECTOR_BITS)
