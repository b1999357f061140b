"""`global+naive` under the protocol `published`, written plainly as a cross-check.

It shares no code with tqdlib. Arrays are indexed [colour, shot, t, y, x, direction], with
directions x, y, t. Charge lives on edges and flux on dual edges; dual vertex n is the cube
whose lowest corner is vertex n.
"""

import numpy as np
import pymatching
from scipy import sparse

STEPS = np.array([(0, 0, 1), (0, 1, 0), (1, 0, 0)])  # each direction as (t, y, x)
DIAGONAL = STEPS.sum(axis=0)
BATCH = 200  # bounds the memory


def at(field, offset):
    """The field's value at n + offset, for every site n."""
    return np.roll(field, -offset, axis=(-3, -2, -1))


def lattice(L, T):
    """Return the mask of existing edges and the vertex-by-edge incidence matrix."""
    exists = np.ones((T, L, L, 3), dtype=bool)
    exists[-1, :, :, 2] = False  # closed in time
    sites = np.arange(T * L * L).reshape(T, L, L)
    tails = np.stack([sites] * 3, axis=-1)[exists]
    heads = np.stack([at(sites, step) for step in STEPS], axis=-1)[exists]
    edges = np.arange(len(tails))
    entries = np.ones(2 * len(edges), dtype=np.uint8)
    return exists, sparse.csc_matrix((entries, (np.r_[tails, heads], np.r_[edges, edges])))


def twisted_errors(flux, v):
    """M~ v from the six cup products, periodic in all three axes."""
    charge = np.zeros_like(flux)
    v_r, v_g, v_b = v
    for k, step in enumerate(STEPS):
        # A cup product crosses a cube from its lowest corner to its highest. So edge n meets
        # dual edge n if it precedes the face in the product, and n - DIAGONAL if it follows.
        _, g, b = flux[..., k]
        r_back, g_back, _ = at(flux[..., k], -DIAGONAL)
        charge[0, ..., k] = (g & at(v_b, DIAGONAL)) ^ (at(v_g, step) & b)
        charge[1, ..., k] = (r_back & at(v_b, step)) ^ (v_r & b)
        charge[2, ..., k] = (r_back & v_g) ^ (at(v_r, step - DIAGONAL) & g_back)
    return charge


def winds(loops):
    """Per shot, whether any colour winds an odd number of times in x or y."""
    in_x = loops[..., 0, 0].sum(axis=(-2, -1)) % 2
    in_y = loops[..., 0, :, 1].sum(axis=(-2, -1)) % 2
    return (in_x | in_y).any(axis=0)


def count_failures(L, p, shots, seed):
    """How many shots fail, in either step."""
    T = L + (L + 1) // 2
    exists, incidence = lattice(L, T)
    matching = pymatching.Matching.from_check_matrix(incidence)
    rng = np.random.default_rng(seed)

    def residual(errors):
        chains = errors[..., exists].reshape(-1, incidence.shape[1]).astype(np.uint8)
        chains ^= matching.decode_batch(chains @ incidence.T % 2)
        loops = np.zeros_like(errors)
        loops[..., exists] = chains.reshape(*errors.shape[:2], -1)
        return loops

    failures = 0
    for done in range(0, shots, BATCH):
        n = min(BATCH, shots - done)
        flux = residual(rng.random((3, n, T, L, L, 3)) < p)
        # T layers of cubes have T + 1 of corners; the empty flux layer stops time wrapping.
        padded = np.pad(flux, [(0, 0), (0, 0), (0, 1), (0, 0), (0, 0), (0, 0)])
        v = rng.integers(2, size=(3, n, T + 1, L, L), dtype=bool)
        twisted = twisted_errors(padded, v)[:, :, :T]  # edges outside the graph are dropped
        charge = residual((rng.random(flux.shape) < p) ^ twisted)
        failures += int((winds(flux) | winds(charge)).sum())
    return failures
