"""The twisted constraints K d^T c = kappa, written out. Sampling needs only `linking_charge`."""

import numpy as np
from scipy import sparse

from tqdlib.arrays import Bits
from tqdlib.errors import InputError
from tqdlib.model import gf2
from tqdlib.model.gauge_variance import gauge_variance
from tqdlib.model.lattice import COLOURS, Lattice


def twisted_constraints(lattice: Lattice, flux: Bits) -> tuple[gf2.Sparse, Bits]:
    """K and kappa for the closed flux (3, T, L, L, 3) of one shot.

    K is sparse, and its columns are a flattened syndrome (3, T, L, L). Its rows are a basis of the
    kernel of M, each inside one cluster. kappa is their gauge variance in the logical state 000.

    >>> lattice = Lattice.of_size(3)
    >>> K, kappa = twisted_constraints(lattice, np.zeros((3, *lattice.edge_shape), bool))
    >>> K.shape, int(K.trace()), bool(kappa.any())
    ((135, 135), 135, False)
    """
    if flux.ndim != 5:
        raise InputError(f"Pass the flux of one shot, with five axes; got shape {flux.shape}.")
    form = gauge_variance(lattice, flux)
    if flux[:, -1].any():
        raise InputError(
            "Flux in the last layer has constraints that reach beyond the lattice. "
            "Append an empty layer to the flux and the lattice."
        )
    size = COLOURS * lattice.num_vertices
    column = form.vertex - form.vertex // form.lattice.num_vertices * lattice.L**2
    entries = np.ones(form.first.size, int), (column[form.first], column[form.second])
    half_of_m = sparse.csr_array(entries, shape=(size, size))
    linear = np.zeros(size, int)
    linear[column] = form.linear & 1
    K = gf2.kernel(half_of_m + half_of_m.T)
    return K, (K @ linear + (K @ half_of_m * K).sum(axis=1)) % 2 == 1
