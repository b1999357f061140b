import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matching_oracles import (
    ENGINES,
    WEIGHT_KINDS,
    all_chains,
    assert_exact_in_every_round,
    cubic,
    estimates_by_round,
    needs_native,
    pymatching_weights,
    random_graph,
    random_syndromes,
    syndromes_of,
)

from tqdlib import Graph, InputError, make_matcher


@needs_native
@pytest.mark.parametrize("kind", WEIGHT_KINDS)
@pytest.mark.parametrize(("L", "shots"), [(3, 1000), (4, 600), (5, 300), (6, 150), (9, 40)])
def test_weight_equals_pymatching_in_every_round(L, shots, kind):
    rng = np.random.default_rng(L)
    graph = cubic(L, kind, rng)
    syndromes = random_syndromes(graph, 0.5 * np.linspace(0, 1, shots) ** 3, rng)
    assert_exact_in_every_round(graph, syndromes, range(L * L, graph.num_vertices + 1, L * L))


@needs_native
@pytest.mark.parametrize("kind", WEIGHT_KINDS)
def test_weight_equals_pymatching_on_random_graphs(kind):
    rng = np.random.default_rng(1)
    for boundary in [0, 1] * 10:
        sparse = random_graph(rng, vertices=60, edges=100, kind=kind, boundary=boundary)
        syndromes = random_syndromes(sparse, rng.uniform(0, 0.5, 40), rng)
        assert_exact_in_every_round(sparse, syndromes, [*np.sort(rng.integers(10, 60, 4)), 60])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", WEIGHT_KINDS)
def test_weight_equals_brute_force(engine, kind):
    rng = np.random.default_rng(2)
    for boundary in [0, 1] * 10:
        graph = random_graph(rng, vertices=7, edges=11, kind=kind, boundary=boundary)
        chains = all_chains(graph)
        by_weight = chains[np.argsort(chains @ graph.weights.astype(int))]
        syndromes, lightest = np.unique(syndromes_of(graph, by_weight), axis=0, return_index=True)
        found = make_matcher(graph, engine=engine).match(syndromes)
        assert np.array_equal(syndromes_of(graph, found), syndromes)
        assert np.array_equal(found @ graph.weights, by_weight[lightest] @ graph.weights)


@needs_native
def test_ties_go_to_the_most_edges_into_the_future():
    rng = np.random.default_rng(3)
    decided_by_the_rule = 0
    for _ in range(60):
        graph = random_graph(rng, vertices=8, edges=12, kind="unit", boundary=1)
        chains = all_chains(graph)
        seen = syndromes_of(graph, chains)[:, :5]
        future = (graph.edges >= 5).any(axis=1).astype(int)
        syndrome = seen[rng.integers(len(seen))]
        fitting = chains[(seen == syndrome).all(axis=1)]
        lightest = fitting[fitting.sum(axis=1) == fitting.sum(axis=1).min()]
        edges = make_matcher(graph, engine="native").stream().advance(syndrome)
        assert (len(edges), future[edges].sum()) == (lightest[0].sum(), (lightest @ future).max())
        decided_by_the_rule += np.ptp(lightest @ future) > 0
    assert decided_by_the_rule >= 10


@pytest.mark.parametrize("engine", ENGINES)
def test_each_shot_has_its_own_weights(engine):
    rng = np.random.default_rng(4)
    graph = cubic(5, "unit", rng)
    weights = np.array([draw(rng, graph.num_edges) for draw in list(WEIGHT_KINDS.values()) * 8])
    syndromes = random_syndromes(graph, rng.uniform(0, 0.2, len(weights)), rng)
    found = make_matcher(graph, engine=engine).match(syndromes, weights)
    assert np.array_equal(syndromes_of(graph, found), syndromes)
    for shot, row in enumerate(weights):
        assert found[shot] @ row == pymatching_weights(graph, row, syndromes[[shot]])[0]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_shot_does_not_depend_on_the_one_before(engine):
    rng = np.random.default_rng(5)
    graph = cubic(6, "unit", rng)
    matcher = make_matcher(graph, engine=engine)
    for _ in range(10):
        a, b = random_syndromes(graph, np.array([0.04, 0.2]), rng)
        shots = np.array([a, b, a])
        rounds = estimates_by_round(matcher, graph, shots, range(36, graph.num_vertices + 1, 36))
        assert all(np.array_equal(estimates[0], estimates[2]) for estimates in rounds)
        whole = matcher.match(shots)
        assert np.array_equal(whole[0], whole[2])


@pytest.mark.parametrize("engine", ENGINES)
def test_bad_arrays_are_refused_and_the_matcher_survives(engine):
    graph = Graph(num_vertices=3, edges=[[0, 1], [1, 2]])
    matcher = make_matcher(graph, engine=engine)
    good = np.array([[1, 0, 1]])
    for call, message in [
        (lambda: matcher.match(good[0]), "shape"),
        (lambda: matcher.match(good[:, :2]), "shape"),
        (lambda: matcher.match(2 * good), "only 0 and 1"),
        (lambda: matcher.match(np.array([[1, 0, 0]])), "odd number of defects"),
        (lambda: matcher.match(good, np.array([[1, -1]])), "from 0 to"),
        (lambda: matcher.match(good, np.array([[1, 2**40]])), "from 0 to"),
        (lambda: matcher.match(good, np.array([[1.5, 1]])), "integers"),
        (lambda: matcher.match(good, np.array([1, 1])), "integers"),
        (lambda: matcher.track(good, [2, 1]), "rise"),
        (lambda: matcher.track(good, [4]), "rise"),
        (lambda: matcher.stream().advance(np.zeros(4, bool)), "syndrome bits"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
        assert matcher.match(good).tolist() == [[True, True]]
    assert matcher.match(good[:0]).shape == (0, 2)


@pytest.mark.parametrize("edges", [[[0, 3]], [[-2, 0]], [[1, 1]], [[0.5, 1]], [0, 1]])
def test_bad_graphs_are_refused(edges):
    with pytest.raises(InputError, match="dge"):
        Graph(num_vertices=3, edges=edges)


@needs_native
def test_the_compiled_module_checks_its_own_input():
    from tqdlib.matching import _native

    ends, weights = np.array([[0, 1]], np.int32), np.array([1], np.int32)
    engine, syndromes = _native.Engine(2, ends, weights), np.ones((1, 2), np.uint8)
    for call, message in [
        (lambda: _native.Engine(1, ends, weights), "does not exist"),
        (lambda: _native.Engine(-1, ends, weights), "out of range"),
        (lambda: _native.Engine(2, ends, -weights), "Weights"),
        (lambda: _native.Engine(2, ends, weights[:0]), "one weight"),
        (lambda: engine.match(syndromes[:, :1], None), "column per vertex"),
        (lambda: engine.match(syndromes, np.ones((2, 1), np.int32)), "row per shot"),
        (lambda: engine.match(syndromes, -weights[None]), "Weights"),
        (lambda: engine.track(syndromes, np.array([3], np.int32)), "Horizons"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@needs_native
def test_threads_may_share_a_matcher():
    rng = np.random.default_rng(6)
    graph = cubic(7, "unit", rng)
    matcher = make_matcher(graph, engine="native")
    batches = [random_syndromes(graph, np.full(200, 0.03), rng) for _ in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(matcher.match, batches))
    assert np.array_equal(together, [matcher.match(batch) for batch in batches])


@needs_native
def test_ctrl_c_stops_a_batch_midway():
    rng = np.random.default_rng(7)
    graph = cubic(13, "generic", rng)
    syndromes = random_syndromes(graph, np.array([0.5]), rng).repeat(5000, axis=0)
    # Reaching the last shot would raise InputError. The timer runs only if the GIL is released.
    syndromes[-1, 0] ^= True
    matcher = make_matcher(graph, engine="native")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt) as interrupt:
            matcher.match(syndromes)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert interrupt.value.__context__ is None
