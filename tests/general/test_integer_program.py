import numpy as np
import pytest
from partial_syndromes import all_chains, cost, ends, random_hypergraph

from tqdlib import Graph, InputError, Lattice, make_matcher
from tqdlib.decoding.general import Hypergraph, IntegerProgram
from tqdlib.matching.span import Span, columns, packed, unpacked


@pytest.mark.parametrize("norm", ["lee", "hamming"])
@pytest.mark.parametrize(("modulus", "edges"), [(2, 10), (3, 7), (4, 6), (5, 5), (6, 5)])
def test_finds_the_least_weight_that_enumeration_finds(modulus, edges, norm):
    rng = np.random.default_rng(modulus)
    for _ in range(4):
        graph = random_hypergraph(
            rng, modulus=modulus, edge_size=3, vertices=3, edges=edges, norm=norm
        )
        chains = all_chains(graph)
        syndromes = ends(graph, rng.choice(chains, 3))
        found = IntegerProgram(graph).match(syndromes)
        assert (ends(graph, found) == syndromes).all()
        fits = (ends(graph, chains) == syndromes[:, None]).all(axis=2)
        least = np.where(fits, cost(graph, chains), np.inf).min(axis=1)
        assert cost(graph, found) == pytest.approx(least)


def test_finds_the_weight_of_a_minimum_matching():
    rng = np.random.default_rng(0)
    cubic = Graph.cubic(Lattice(L=3, T=3))
    graph = Graph(num_vertices=27, edges=cubic.edges, weights=rng.integers(0, 20, 81))
    syndromes = Hypergraph.of(graph).boundary(rng.random((5, 81)) < 0.08)
    matched = make_matcher(graph).match(syndromes)
    assert (IntegerProgram(graph).match(syndromes) @ graph.weights == matched @ graph.weights).all()


def test_refuses_a_syndrome_that_no_error_has():
    with pytest.raises(InputError, match="No error has this syndrome"):
        IntegerProgram(Hypergraph([[2]], modulus=4)).match([[1]])


@pytest.mark.parametrize("modulus", [2, 3, 4, 6, 8, 12])
def test_a_span_holds_the_sums_that_enumeration_finds(modulus):
    rng = np.random.default_rng(modulus)
    for _ in range(10):
        graph = random_hypergraph(rng, modulus=modulus, edge_size=3, vertices=3, edges=3)
        span = Span(columns(graph.checks, modulus), modulus)
        sums = set(map(tuple, ends(graph, all_chains(graph)).tolist()))
        for vector in np.ndindex(modulus, modulus, modulus):
            found = span.combination(packed(range(3), vector, modulus))
            assert (found is not None) == (vector in sums)
            if found:
                chain = np.pad(unpacked(found, modulus), (0, 3))[:3]
                assert tuple(ends(graph, chain)) == vector
