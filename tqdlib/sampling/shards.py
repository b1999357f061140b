"""How a cell's shots are cut into shards."""

from dataclasses import dataclass

# Raise this whenever a seeded count changes, so that old and new shards never mix.
MODEL_VERSION = 1

_FIRST_SIZE = 100


@dataclass(frozen=True)
class Ladder:
    """Ten shards of 100 shots, then nine of 1,000, nine of 10,000 and so on, up to `max_shard`.

    A shard's size never depends on a budget or a decoder. So a few dozen files serve a budget of
    a thousand shots or of a million, and round budgets are met exactly.

    >>> ladder = Ladder.up_to(250_000)
    >>> [ladder.shots(index) for index in (0, 9, 10, 19, 99)], ladder.shards_for(2000)
    ([100, 100, 1000, 10000, 100000], 11)
    """

    max_shard: int

    @classmethod
    def up_to(cls, most_shots: int) -> "Ladder":
        return cls(_FIRST_SIZE * 10 ** _tenfolds(most_shots))

    def shots(self, index: int) -> int:
        return int(_FIRST_SIZE * 10 ** self._rung(index))

    def start(self, index: int) -> int:
        """The number of shots in all shards before this one."""
        return (index - 9 * self._rung(index)) * self.shots(index)

    def shards_for(self, shots: int) -> int:
        """The fewest shards that hold this many shots."""
        rung = _tenfolds(min(shots, self.max_shard))
        return int(9 * rung - (-shots // (_FIRST_SIZE * 10**rung)))

    def _rung(self, index: int) -> int:
        return min(max(index - 1, 0) // 9, _tenfolds(self.max_shard))


def _tenfolds(shots: int) -> int:
    return len(str(max(shots, 0) // _FIRST_SIZE)) - 1
