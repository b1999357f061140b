"""Flux loops for tests, each given as the membrane a (3, T, L, L, 3) that it bounds."""

import numpy as np

RED, GREEN, BLUE = range(3)
X, Y, TIME = range(3)


def membrane(L, *edges):
    """Each edge is an index (colour, t, y, x, axis), which may hold slices."""
    a = np.zeros((3, L + (L + 1) // 2, L, L, 3), bool)
    for edge in edges:
        a[edge] ^= True
    return a


def hopf_link(first, second):
    """Two loops of 2 x 2 squares through each other."""
    # In the cup product each colour sits half a cube further on than the one before.
    t, y, x = (3, 1, 2) if second - first == 1 else (4, 2, 3)
    return membrane(5, np.s_[first, 3, 1:3, 1:3, TIME], np.s_[second, t : t + 2, y, x : x + 2, Y])


def random_membranes(rng, L, *, count, edges, layers=(1, 2), width=None):
    """Random edges in these layers and within `width` of the corner where the torus is glued."""
    a = np.stack([membrane(L)] * count)
    for _ in range(edges):
        colour, axis = rng.integers(3, size=(2, count))
        y, x = rng.integers(width or L, size=(2, count)) - 1
        a[np.arange(count), colour, rng.choice(layers, count), y, x, axis] ^= True
    return a
