"""The engine `native`: an incremental sparse blossom matcher, compiled from `native/`.

Its tie rule: among the matchings of least weight, it returns one with the most edges into the
future. Ties that remain fall by a fixed order of events, so a shot always gets the same answer.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.errors import InputError
from tqdlib.matching.graph import Changes, Graph, checked_bits, checked_horizons, checked_weights

_native = import_module("tqdlib.matching._native")


class NativeMatcher:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._engine = _native.Engine(graph.num_vertices, graph.edges, graph.weights)

    def match(self, syndromes: Bits, weights: Ints | None = None) -> Bits:
        syndromes = checked_bits(syndromes, (None, self._graph.num_vertices), "Syndromes")
        if weights is not None:
            weights = checked_weights(weights, (len(syndromes), self._graph.num_edges))
        with _as_input_error():
            corrections: Bits = self._engine.match(syndromes.view(np.uint8), weights)
        return corrections

    def stream(self) -> "_Stream":
        return _Stream(self._engine)

    def track(self, syndromes: Bits, horizons: Sequence[int]) -> Changes:
        syndromes = checked_bits(syndromes, (None, self._graph.num_vertices), "Syndromes")
        with _as_input_error():
            changes = self._engine.track(
                syndromes.view(np.uint8), checked_horizons(horizons, self._graph)
            )
        return Changes(*changes)


class _Stream:
    def __init__(self, engine: object) -> None:
        self._stream = _native.Stream(engine)

    def advance(self, syndrome: Bits) -> Ints:
        syndrome = checked_bits(syndrome, (None,), "A syndrome")
        with _as_input_error():
            edges: Ints = self._stream.advance(syndrome.view(np.uint8))
        return edges


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from None
