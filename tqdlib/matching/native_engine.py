from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from tqdlib.arrays import Bits, Ints
from tqdlib.errors import InputError
from tqdlib.matching.graph import Changes, Graph, checked_bits, checked_horizons, checked_weights

_native = import_module("tqdlib.matching._native")


class NativeMatcher:
    def __init__(self, graph: Graph) -> None:
        self._num_vertices, self._num_edges = graph.num_vertices, graph.num_edges
        self._engine = _native.Engine(graph.num_vertices, graph.edges, graph.weights)

    def match(self, syndromes: Bits, weights: Ints | None = None) -> Bits:
        syndromes = checked_bits(syndromes, (None, self._num_vertices), "Syndromes")
        if weights is not None:
            weights = checked_weights(weights, (len(syndromes), self._num_edges))
        corrections: Bits = _call(self._engine.match, syndromes, weights)
        return corrections

    def stream(self) -> "_Stream":
        return _Stream(self._engine)

    def track(self, syndromes: Bits, horizons: Sequence[int]) -> Changes:
        syndromes = checked_bits(syndromes, (None, self._num_vertices), "Syndromes")
        checked = checked_horizons(horizons, self._num_vertices)
        return Changes(*_call(self._engine.track, syndromes, checked))


class _Stream:
    def __init__(self, engine: object) -> None:
        self._stream = _native.Stream(engine)

    def advance(self, syndrome: Bits) -> Ints:
        edges: Ints = _call(self._stream.advance, checked_bits(syndrome, (None,), "A syndrome"))
        return edges


def _call(method: Callable[..., Any], syndromes: Bits, *rest: object) -> Any:
    try:
        return method(syndromes.view(np.uint8), *rest)
    except ValueError as error:
        raise InputError(str(error)) from None
