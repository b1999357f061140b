"""Choosing a matching engine. Neither is imported until it is used."""

from functools import cache
from importlib.util import find_spec

from tqdlib.errors import InputError, suggest
from tqdlib.matching.graph import Graph, Matcher

ENGINES = ("auto", "native", "pymatching")
_NOT_BUILT = "The native engine is not built: tqdlib was installed without a C++17 compiler."


@cache
def native_is_built() -> bool:
    return find_spec("tqdlib.matching._native") is not None


def fallback_notice() -> str | None:
    """What to tell a user for whom `auto` has to pick the slow engine."""
    if native_is_built():
        return None
    return f"{_NOT_BUILT} Using pymatching, which is at least ten times slower on JIT decoders."


def resolve_engine(name: str) -> str:
    name = name.strip().lower()
    if name not in ENGINES:
        raise InputError(
            f"Unknown engine {name!r}.{suggest(name, ENGINES)} Use one of {', '.join(ENGINES)}."
        )
    if name == "auto":
        return "native" if native_is_built() else "pymatching"
    if name == "native" and not native_is_built():
        raise InputError(f"{_NOT_BUILT} Reinstall it with one, or use the engine 'pymatching'.")
    return name


def make_matcher(graph: Graph, *, engine: str = "auto") -> Matcher:
    """An exact minimum-weight matcher for a graph.

    Its `match(syndromes, weights=None)` gives corrections (shots, E), under weights (shots, E) if
    given. `stream().advance(bits)` takes the syndrome of the next vertices, and returns the edges
    that enter or leave the estimate; edges to later vertices end on a boundary.
    `track(syndromes, horizons)` does that for a batch, as arrays `shot`, `round` and `edge`.

    Args:
        graph: The problem.
        engine: "native", "pymatching", or "auto" for the first of them that is installed.

    >>> import numpy as np
    >>> line = Graph(num_vertices=2, edges=[[-1, 0], [0, 1], [1, -1]], weights=[5, 1, 1])
    >>> make_matcher(line).match(np.array([[True, False]])).astype(int)
    array([[0, 1, 1]])

    >>> line = Graph(num_vertices=3, edges=[[-1, 0], [0, 1], [1, 2]], weights=[2, 1, 2])
    >>> stream = make_matcher(line).stream()
    >>> stream.advance([1]).tolist()  # Into the future, for 1.
    [1]
    >>> sorted(stream.advance([0, 0]).tolist())  # No partner came: to the boundary instead.
    [0, 1]
    """
    if resolve_engine(engine) == "native":
        from tqdlib.matching.native_engine import NativeMatcher

        return NativeMatcher(graph)
    from tqdlib.matching.pymatching_engine import pymatching_matcher

    return pymatching_matcher(graph)
