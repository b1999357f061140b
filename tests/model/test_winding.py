import numpy as np
import pytest

from tqdlib import Lattice
from tqdlib.model.winding import has_noncontractible_loop, winds_oddly

LATTICE = Lattice.of_size(5)


def verdicts(chain):
    assert not LATTICE.boundary(chain).any()
    return bool(winds_oddly(chain)), bool(has_noncontractible_loop(LATTICE, chain))


def test_two_parallel_loops_fail_stated_and_pass_published():
    chain = np.zeros(LATTICE.edge_shape, bool)
    assert verdicts(chain) == (False, False)
    chain[2, 1, :, 0] = True
    assert verdicts(chain) == (True, True)
    chain[4, 3, :, 0] = True
    assert verdicts(chain) == (False, True)
    chain[0, :, 3, 1] = True
    assert verdicts(chain) == (True, True)


def test_a_contractible_loop_longer_than_the_torus_passes():
    chain = np.zeros(LATTICE.edge_shape, bool)
    for x in range(7):  # A staircase of squares that overlaps itself in x, but not in time.
        chain[x, [0, 1], x % 5, 0] ^= True
        chain[x, 0, [x % 5, (x + 1) % 5], 1] ^= True
        chain[x, [0, 1], (x + 1) % 5, 2] ^= True
        chain[[x, x + 1], 0, (x + 1) % 5, 1] ^= True
    assert verdicts(chain) == (False, False)


def lifts_by_search(chain):
    """Walk each cluster in the plane, and see whether a vertex is met at two places."""
    L, neighbours = chain.shape[1], {}
    for t, y, x, axis in np.argwhere(chain).tolist():
        dx, dy, dt = np.eye(3, dtype=int)[axis].tolist()
        a, b = (t, y, x), (t + dt, (y + dy) % L, (x + dx) % L)
        neighbours.setdefault(a, []).append((b, complex(dx, dy)))
        neighbours.setdefault(b, []).append((a, -complex(dx, dy)))
    place = {}
    for start in neighbours:
        stack = [] if start in place else [(start, 0)]
        while stack:
            vertex, at = stack.pop()
            if vertex not in place:
                place[vertex] = at
                stack += [(other, at + step) for other, step in neighbours[vertex]]
            elif place[vertex] != at:
                return False
    return True


@pytest.mark.parametrize("L", [3, 4, 7])
def test_the_loop_test_agrees_with_a_plain_search(L):
    rng, lattice = np.random.default_rng(L), Lattice.of_size(L)
    density = np.linspace(0, 0.4, 300).reshape(-1, 1, 1, 1, 1)
    chains = rng.random((300, *lattice.edge_shape)) < density
    chains[:, -1, :, :, 2] = False
    expected = [not lifts_by_search(chain) for chain in chains]
    assert 50 < sum(expected) < 250
    assert has_noncontractible_loop(lattice, chains).tolist() == expected
