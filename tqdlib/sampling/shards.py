"""How a cell's shots are cut into shards.

A shard's size is fixed by L and its index, never by a budget or a decoder: ten shards of 100
shots, then nine of 1,000, nine of 10,000 and so on, up to a cap. So a few dozen files serve a
budget of a thousand shots or of a million, and round budgets are met exactly.

>>> [shard_shots(9, index) for index in (0, 9, 10, 19)], shards_for(9, 2000)
([100, 100, 1000, 10000], 11)
"""

from tqdlib.model.lattice import Lattice

# Raise this whenever a seeded count changes, so that old and new shards never mix.
MODEL_VERSION = 1

_FIRST_SIZE = 100
_MAX_VERTICES = 250_000_000  # Summed over a shard's shots: a minute or two of JIT decoding.


def _rungs(L: int) -> int:
    """How many times the shard size grows tenfold."""
    most_shots = _MAX_VERTICES // Lattice.of_size(L).num_vertices
    return max(len(str(most_shots // _FIRST_SIZE)) - 1, 0)


def _rung(L: int, index: int) -> int:
    return min(max(index - 1, 0) // 9, _rungs(L))


def shard_shots(L: int, index: int) -> int:
    return int(_FIRST_SIZE * 10 ** _rung(L, index))


def shard_start(L: int, index: int) -> int:
    """The number of shots in all shards before this one."""
    return (index - 9 * _rung(L, index)) * shard_shots(L, index)


def shards_for(L: int, shots: int) -> int:
    """The fewest shards that hold this many shots."""
    rung = min(len(str(max(shots, 1) // _FIRST_SIZE)) - 1, _rungs(L))
    return int(9 * rung - (-shots // (_FIRST_SIZE * 10**rung)))
