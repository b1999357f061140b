"""The X parts or the Z parts of a circuit's faults.

An *event* is one use of a noise channel, and the set of its qubits that get the Pauli.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from tqdlib.arrays import Floats, Ints
from tqdlib.circuits.channels import Channel
from tqdlib.circuits.program import Kind, Program
from tqdlib.decoding.circuits.gf2 import Sparse, from_entries

Pattern = tuple[int, ...]


@dataclass(frozen=True)
class ChannelEvents:
    """Pattern k in use u of a channel is the event `first_event + u * len(patterns) + k`."""

    channel: Channel
    first_sites: Ints  # Of each use.
    patterns: list[Pattern]  # Starts with the empty one, and holds the parts of the others.
    outcome_patterns: Ints
    first_event: int

    @property
    def probabilities(self) -> Floats:
        return np.bincount(self.outcome_patterns, self.channel.probabilities, len(self.patterns))

    @property
    def numbers(self) -> Ints:
        """The events, as (uses, patterns)."""
        shape = len(self.first_sites), len(self.patterns)
        return self.first_event + np.arange(shape[0] * shape[1]).reshape(shape)

    def ways_to_split(self, whole: int) -> Iterator[list[int]]:
        """A pattern as itself, then as two patterns, then as its single qubits."""
        pattern, number = self.patterns[whole], self.patterns.index
        yield [whole]
        if len(pattern) == 3 == self.channel.arity:
            yield from ([number((i,)), number(pattern[:i] + pattern[i + 1 :])] for i in pattern)
        if len(pattern) > 1:
            yield [number((i,)) for i in pattern]


class Events:
    def __init__(self, program: Program, pauli: int) -> None:
        first_sites: list[list[Ints]] = [[] for _ in program.channels]
        for step in program.steps_of(Kind.NOISE):
            arity = program.channels[step.value].arity
            first_sites[step.value].append(np.arange(step.start, step.stop, arity))
        self.by_channel: list[ChannelEvents] = []
        self.count = 0
        self._num_sites = len(program.site_wires)
        for channel, firsts in zip(program.channels, first_sites, strict=True):
            if firsts and len(channel.probabilities):
                patterns, outcomes = _patterns(channel, pauli)
                uses = np.concatenate(firsts)
                self.by_channel.append(ChannelEvents(channel, uses, patterns, outcomes, self.count))
                self.count += len(uses) * len(patterns)
        tiled = (np.tile(group.probabilities, len(group.first_sites)) for group in self.by_channel)
        self.probabilities = np.concatenate([np.zeros(0), *tiled])

    @cached_property
    def sites(self) -> Sparse:
        """(events, sites)"""
        entries = [np.zeros((2, 0), np.intp)]
        for group in self.by_channel:
            for events, pattern in zip(group.numbers.T, group.patterns, strict=True):
                entries += [np.stack([events, group.first_sites + offset]) for offset in pattern]
        events, sites = np.concatenate(entries, axis=1)
        return from_entries(events, sites, (self.count, self._num_sites))

    def at(self, sites: Ints) -> list[int]:
        """The events that put the Pauli on these sites, in one shot."""
        events = []
        for group in self.by_channel:
            uses = group.first_sites[:, None] + np.arange(group.channel.arity)
            hit = np.isin(uses, sites)
            for use in np.flatnonzero(hit.any(axis=1)):
                pattern = group.patterns.index(tuple(np.flatnonzero(hit[use]).tolist()))
                events.append(group.first_event + use * len(group.patterns) + pattern)
        return events


def _patterns(channel: Channel, pauli: int) -> tuple[list[Pattern], Ints]:
    of_outcomes = [tuple(np.flatnonzero(row & pauli).tolist()) for row in channel.paulis]
    sizes = range(channel.arity + 1 if channel.arity <= 3 else 2)
    parts = [part for size in sizes for part in combinations(range(channel.arity), size)]
    patterns = list(dict.fromkeys(parts + of_outcomes))
    return patterns, np.array([patterns.index(pattern) for pattern in of_outcomes])
