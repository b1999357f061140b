"""Sums over the logical paths that pass some vertices, against a list of all such paths."""

import itertools

import numpy as np
import pytest

from tqdlib.decoding.circuits.soft.crossings import inverse_odds, odds_by_way_of
from tqdlib.decoding.circuits.topology import progress_by_way_of
from tqdlib.matching.graph import BOUNDARY, Graph

SIZE = 7


@pytest.mark.parametrize("seed", range(5))
def test_each_advancing_path_that_passes_a_marked_vertex_counts_once(seed):
    random = np.random.default_rng(seed)
    inner = list(itertools.combinations(range(SIZE), 2))
    edges = np.array([(0, BOUNDARY), (1, BOUNDARY), (5, BOUNDARY), (6, BOUNDARY), *inner])
    graph = Graph(num_vertices=SIZE, edges=edges, weights=random.integers(5, 40, len(edges)))
    side, rest = (np.isin(range(len(edges)), numbers) for numbers in ([0, 1], [2, 3]))
    marked = np.isin(range(SIZE), random.choice(SIZE, 2, replace=False))
    odds = dict(zip(map(frozenset, edges.tolist()), 1 / inverse_odds(graph.weights), strict=True))
    progress, total = progress_by_way_of(graph, side, rest, marked), 0
    for length in range(2, SIZE + 1):
        for path in map(list, itertools.combinations(np.argsort(progress).tolist(), length)):
            advances = (np.diff(progress[path]) > 0).all()
            if path[0] < 2 and path[-1] > 4 and advances and marked[path].any():
                steps = itertools.pairwise([BOUNDARY, *path, BOUNDARY])
                total += np.prod([odds[frozenset(step)] for step in steps])
    assert total > 0
    assert odds_by_way_of(graph, side, rest, marked) == pytest.approx(total)


def test_a_path_advances_on_its_way_out_to_a_marked_vertex_and_back():
    """The short cut from 0 to 6 hides that way from the plain distances to the two sides."""
    ring = [(0, 6), *itertools.pairwise(range(SIZE))]
    edges = np.array([(0, BOUNDARY), (6, BOUNDARY), *ring])
    weights = np.array([10, 10, 1, *[10] * 6])
    graph, (side, rest) = (
        Graph(num_vertices=SIZE, edges=edges, weights=weights),
        np.eye(9, dtype=bool)[:2],
    )
    assert (np.diff(progress_by_way_of(graph, side, rest, np.arange(SIZE) == 3)) > 0).all()
