"""Linking charge: the solution c0 of K d^T c0 = kappa in step 5 of Algorithm 1.

Summing the path integral over gauge transformations, cluster by cluster of M, leaves one variable
for each row of K, and its coefficient is kappa. It also leaves a sign for each logical basis state.
c0 ends on the variables with kappa = 1, and goes the way round the torus that cancels those signs.

Linked loops need not touch, so the two ends may lie in different clusters. Where loops wrap the
torus together and apply a logical Z, c0 winds. Where they measure the logical state, c0 is that of
the state 000. For flux in the last layer, c0 is computed with one more layer and moved back.
"""

from dataclasses import dataclass

import numpy as np

from tqdlib.arrays import Bits, Ints, odd_counts
from tqdlib.model.gauge_variance import SECTOR_BITS, SECTORS, GaugeVariance, gauge_variance
from tqdlib.model.gauss_sums import ragged_ranges, reduce_forms
from tqdlib.model.lattice import COLOURS, TIME, Lattice, X, Y

_GENERATORS = slice(1, 1 + 2 * COLOURS)


def linking_charge(lattice: Lattice, flux: Bits) -> Bits:
    """c0 for closed flux (..., 3, T, L, L, 3), in the same shape.

    Only its ends and its winding have a meaning. It is 0 wherever 0 is a solution that leaves the
    logical state alone, and a shot's c0 does not depend on the rest of its batch.

    >>> lattice = Lattice.of_size(5)
    >>> flux = np.zeros((3, *lattice.edge_shape), bool)
    >>> flux[0, 1, 1:3, 1, X] = flux[0, 1, 1, 1:3, Y] = True  # One red loop.
    >>> bool(linking_charge(lattice, flux).any())
    False

    >>> from tqdlib.model.constraints import twisted_constraints
    >>> from tqdlib.model.lattice import TIME
    >>> lattice = Lattice.of_size(9)
    >>> flux = np.zeros((3, *lattice.edge_shape), bool)  # (colour, t, y, x, axis)
    >>> flux[0, 4, [0, 4], 0:4, X] = flux[0, 4, 0:4, [0, 4], Y] = True  # A red square.
    >>> flux[1, [2, 6], 2, 2:6, X] = flux[1, 2:6, 2, [2, 6], TIME] = True  # A green one through it.
    >>> syndrome = lattice.boundary(linking_charge(lattice, flux))
    >>> syndrome.sum(axis=(1, 2, 3)).tolist()  # A blue charge on each loop.
    [0, 0, 2]
    >>> K, kappa = twisted_constraints(lattice, flux)
    >>> bool(kappa.any()), np.array_equal(K @ syndrome.ravel() % 2, kappa)
    (True, True)
    """
    form, kappa, signs = _sum_out(lattice, flux)
    charged = np.flatnonzero(kappa & 1)
    colour, t, y, x = np.unravel_index(form.vertex[charged], (COLOURS, *form.lattice.vertex_shape))
    # The decoding graph stops one layer short of the top corners of the last cubes.
    ends = np.stack([x, y, np.minimum(t, lattice.T - 1)])
    charge = _join_in_pairs(lattice, len(signs), form.shot[charged] * COLOURS + colour, ends)

    winding = signs[:, _GENERATORS].reshape(-1, COLOURS, 2)
    for axis, cut, loop in [
        (X, charge[..., :, 0, X], charge[:, :, 0, 0, :, X]),
        (Y, charge[..., 0, :, Y], charge[:, :, 0, :, 0, Y]),
    ]:
        loop ^= (np.logical_xor.reduce(cut, axis=(-2, -1)) ^ winding[..., axis])[..., None]
    return charge.reshape(flux.shape)


@dataclass(frozen=True)
class WrappingEffects:
    """What each shot's flux does to the logical state that no charge c0 can stand for.

    `measures`: the Z syndrome depends on the logical state. The twisted errors then hold a loop
    round the torus, so any Z decoder fails at least half of the time.
    `entangles`: it does not, but the flux applies a logical CZ. Algorithm 1 does not count that.
    """

    measures: Bits
    entangles: Bits


def wrapping_effects(lattice: Lattice, flux: Bits) -> WrappingEffects:
    """The effects of closed flux (..., 3, T, L, L, 3) whose loops together wrap the torus."""
    form, kappa, signs = _sum_out(lattice, flux)
    measures = np.zeros(len(signs), bool)
    measures[form.shot[_relative_to_first_sector(kappa) != 0]] = True
    of_a_pauli = signs[:, _GENERATORS].astype(int) @ SECTORS.reshape(len(SECTORS), -1).T % 2
    entangles = (signs != of_a_pauli).any(axis=1) & ~measures
    return WrappingEffects(measures.reshape(flux.shape[:-5]), entangles.reshape(flux.shape[:-5]))


def _sum_out(lattice: Lattice, flux: Bits) -> tuple[GaugeVariance, Ints, Bits]:
    """The forms, kappa of each variable, and the signs (shot, sector) relative to h = 0."""
    form = gauge_variance(lattice, flux)
    reduced = reduce_forms(form.first, form.second, form.linear, form.vertex)
    signs = form.action.copy()
    np.bitwise_xor.at(signs, form.shot, reduced.constant)
    return form, reduced.linear, _relative_to_first_sector(signs)[:, None] & SECTOR_BITS != 0


def _relative_to_first_sector(bits: Ints) -> Ints:
    return np.asarray((bits ^ -(bits & 1)) & SECTOR_BITS.sum())


def _join_in_pairs(lattice: Lattice, shots: int, chain: Ints, ends: Ints) -> Bits:
    """Shortest paths from each even column (x, y, t) of `ends` to the next one."""
    chain, here, goal = chain[::2], ends[:, ::2].copy(), ends[:, 1::2]
    edges = []
    for axis in (X, Y, TIME):
        step = goal[axis] - here[axis]
        if axis != TIME:
            step = (step + lattice.L // 2) % lattice.L - lattice.L // 2
        path, offset = ragged_ranges(np.abs(step))
        tails = here[:, path]
        tails[axis] += np.minimum(step, 0)[path] + offset
        vertex = np.ravel_multi_index(tuple(tails[::-1]), lattice.vertex_shape, mode="wrap")
        edges.append(chain[path] * lattice.num_edges + 3 * vertex + axis)
        here[axis] = goal[axis]
    return odd_counts((shots, COLOURS, *lattice.edge_shape), *edges)
