"""What an experiment gives the estimator: its faults, and a verdict on any set of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints, Words
from tqdlib.circuits.compiled import Lists


@dataclass(frozen=True)
class Faults:
    """A shot with the faults F has a probability in proportion to the product of their `odds`.

    Symptoms, flips and `watched` only steer the search, so they need not tell of twisted errors.

    Attributes:
        places: They rise from 0. Faults at one place exclude each other.
        symptoms: The detectors that each fault fires.
        flips: The observables that it flips, with observable i in bit i % 8.
        watched: For each detector, whether it discards a shot.
        num_flux: How many detectors come first, and answer to X errors alone.
    """

    odds: Floats
    places: Ints
    symptoms: Lists
    flips: Ints
    watched: Bits
    num_flux: int = 0

    @property
    def num_detectors(self) -> int:
        return len(self.watched)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.symptoms.starts)

    def detectors_of(self, faults: Ints) -> tuple[Ints, Ints]:
        """Each position in `faults`, once with each of its detectors."""
        return entries(self.symptoms, faults)

    def hashes(self, owners: Ints, detectors: Ints, count: int) -> Words:
        """Sums of random words, which tell each owner's set of detectors from any other set."""
        sums = np.zeros(count, np.uint64)
        np.add.at(sums, owners, np.random.PCG64(0).random_raw(self.num_detectors)[detectors])
        return sums

    def touching(self, detectors: Bits) -> Bits:
        """The faults that fire any of these."""
        hits = np.append(0, detectors[self.symptoms.items].cumsum())
        return np.diff(hits[self.symptoms.starts]) > 0


def entries(lists: Lists, chosen: Ints) -> tuple[Ints, Ints]:
    """Each position in `chosen`, once with each item of its list."""
    first = lists.starts[chosen]
    sizes = lists.starts[chosen + 1] - first
    rows = np.repeat(np.arange(len(chosen)), sizes)
    return rows, lists.items[np.arange(len(rows)) + (first - sizes.cumsum() + sizes)[rows]]


class Shots(NamedTuple):
    """Shot `owners[i]` has the fault `faults[i]`, sorted by both. `coins` has a row for each shot.

    The coins decide the twisted errors, so that a verdict depends on nothing else.
    """

    owners: Ints
    faults: Ints
    coins: Words

    @property
    def size(self) -> int:
        return len(self.coins)

    def take(self, rows: Ints) -> "Shots":
        starts = np.searchsorted(self.owners, np.arange(self.size + 1))
        return Shots(*entries(Lists(starts, self.faults), rows), self.coins[rows])

    def with_only(self, kept: Bits) -> "Shots":
        return Shots(self.owners[kept], self.faults[kept], self.coins)

    def with_more(self, owners: Ints, faults: Ints) -> "Shots":
        codes = np.append(self.owners << 32 | self.faults, owners << 32 | faults)
        codes.sort(kind="stable")
        return Shots(codes >> 32, codes & (2**32 - 1), self.coins)

    def joined(self, *others: "Shots") -> "Shots":
        firsts = np.cumsum([self.size, *(other.size for other in others)])
        moved = (o._replace(owners=o.owners + n) for o, n in zip(others, firsts, strict=False))
        return Shots(*map(np.concatenate, zip(self, *moved, strict=True)))

    def as_lists(self) -> Lists:
        """Each shot's faults, in the 32 bits of the sparse tables that they are multiplied with."""
        starts = np.searchsorted(self.owners, np.arange(self.size + 1))
        return Lists(starts.astype("i4"), self.faults.astype("i4"))

    def sums(self, values: Floats | Ints | Bits) -> Floats:
        """Adds up a value for each of the `faults`, shot by shot."""
        return np.bincount(self.owners, values, self.size).astype(float)


class Verdict(NamedTuple):
    """An entry for each shot. Only shots that were graded have a level, and can be given up."""

    failed: Bits  # Whether it is discarded or not.
    alarmed: Bits  # Whether a post-selected detector has fired.
    levels: Ints  # The confidence in decibels, or 0.
    given_up: Bits
    fired: Bits | None = None  # (shots, detectors), wherever some detector is watched.

    def take(self, rows: Ints) -> "Verdict":
        return Verdict._make(None if part is None else part[rows] for part in self)

    def joined(self, other: "Verdict") -> "Verdict":
        pairs: Iterable[Any] = zip(self, other, strict=True)
        return Verdict._make(None if pair[0] is None else np.concatenate(pair) for pair in pairs)

    @classmethod
    def plain(cls, failed: Bits) -> "Verdict":
        return cls(failed, np.zeros_like(failed), np.zeros(len(failed), int), np.zeros_like(failed))


class Arcs(NamedTuple):
    """Edges with a direction. The paths from vertex 0 to the last one are logical errors.

    Every arc's head has a higher number than its tail.
    """

    tails: Ints
    heads: Ints
    edges: Ints


class Nearness(Protocol):
    """Of a shot's true faults to the nearest logical path of a matching graph.

    Attributes:
        covers: The edges that each fault flips, or makes likely, as through its twisted errors.
        alone: For each fault, its only X edge, or its only Z edge if it has no X edge, or -1.
        remote: The faults that lie only on far heavier paths than the lightest, as in a grown code.
        arcs: None if no logical path runs between two sides of a boundary.
    """

    covers: Lists
    alone: Ints
    remote: Bits
    arcs: Arcs | None

    def arcs_by_way_of(self, detectors: Bits) -> Arcs | None:
        """Of the logical paths that pass at least one of these detectors."""

    def missing(self, shots: Shots) -> Floats:
        """In decibels, the weight of the edges of that path which no fault flips."""

    def of(self, shots: Shots) -> tuple[Ints, Ints]:
        """Each shot, once with each edge of the path that it best covers, sorted by both."""


class Landscape(Protocol):
    """
    Attributes:
        coin_words: The width of a shot's coins.
        volume: About the time of a verdict, in units of a few nanoseconds.
        least_level: The least confidence that is kept, or None if shots have no confidence.
        gives_up: Whether an earlier confidence discards shots too.
        unread: The detectors that the decision to keep a shot does not read.
        floor: A guess at the chance of failing by faults just before those, or 1.
        nearness: Wherever shots have a confidence.
    """

    faults: Faults
    coin_words: int
    volume: int
    least_level: int | None
    gives_up: bool
    unread: Bits
    floor: float
    nearness: Nearness | None

    def judge(self, shots: Shots, grade: str = "none") -> Verdict:
        """`grade` says which shots need their confidence: "none", the "failed" ones, or "all".

        To save time, a failed one under `least_level` is not marked as given up.
        """
