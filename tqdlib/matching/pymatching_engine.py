"""The engine `pymatching`: every round is a fresh PyMatching decode, as in the paper."""

from collections.abc import Callable

import numpy as np
import pymatching
from scipy import sparse

from tqdlib.arrays import Bits
from tqdlib.errors import InputError
from tqdlib.matching.graph import Graph, Matcher, Values
from tqdlib.matching.hypergraph import Hypergraph
from tqdlib.matching.restarting import RestartingMatcher


def pymatching_matcher(graph: Graph) -> Matcher:
    return RestartingMatcher(Hypergraph.of(graph), _prepare)


def _prepare(graph: Hypergraph, weights: Values) -> Callable[[Bits], Bits]:
    matching = pymatching.Matching.from_check_matrix(
        sparse.csc_matrix(graph.checks, dtype=np.uint8),
        weights=weights.astype(float),
        use_virtual_boundary_node=True,
    )

    def solve(syndromes: Bits) -> Bits:
        try:
            corrections: Bits = matching.decode_batch(syndromes.view(np.uint8)).view(np.bool_)
        except ValueError as error:
            raise InputError(
                "No correction has this syndrome: a part of the graph without a boundary holds an "
                "odd number of defects."
            ) from error
        return corrections

    return solve
