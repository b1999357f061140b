"""Validity, causality and the algorithm itself, on random problems small enough to enumerate."""

import numpy as np
import pytest
from partial_syndromes import (
    BUILT_ENGINES,
    all_chains,
    cost,
    ends,
    random_hypergraph,
    random_schedule,
    streamed,
)

from tqdlib import Graph, InputError
from tqdlib.decoding.general import GeneralJitDecoder, Hypergraph, Schedule
from tqdlib.decoding.jit.validity import check_schedule

# (modulus, most vertices on an edge, edges)
FAMILIES = [(2, 2, 9), (2, 3, 9), (3, 2, 6), (4, 3, 6), (6, 2, 5)]


def problems(family, seed):
    modulus, edge_size, edges = family
    rng = np.random.default_rng([seed, *family])
    while True:
        graph = random_hypergraph(
            rng, modulus=modulus, edge_size=edge_size, vertices=4, edges=edges
        )
        yield graph, random_schedule(rng, graph), rng


def is_accepted(graph, schedule):
    try:
        check_schedule(graph, schedule)
    except InputError:
        return False
    return True


def valid_problems(family, seed, count):
    """Each has several layers, so that its estimates can be revised."""
    for graph, schedule, rng in problems(family, seed):
        if len(set(schedule.arrives)) > 1 and is_accepted(graph, schedule):
            yield graph, schedule, rng
            if (count := count - 1) == 0:
                return


def broken_condition(graph, schedule):
    """The number of the first condition that fails, straight from its statement, or 0."""
    touches = graph.checks.toarray() != 0
    for vertex, edges in enumerate(touches):
        if edges.any() and schedule.arrives[vertex] > schedule.commits[edges].max():
            return 1
    for t in set(schedule.commits[touches.any(axis=0)]):
        if t >= schedule.arrives.min():
            past = schedule.commits < t
            closed = ~touches[:, ~past].any(axis=1)
            left = ends(graph, all_chains(graph, past))
            reachable = ends(graph, all_chains(graph, ~past & (schedule.opens <= t)))
            if set(map(bytes, left[~left[:, closed].any(axis=1)])) - set(map(bytes, reachable)):
                return 2
    return 0


class Enumerating:
    """The lightest chain, or given `rng`, any chain with the right syndrome."""

    def __init__(self, graph, rng=None):
        self.chains = all_chains(graph)
        self.ends, self.costs, self.rng = ends(graph, self.chains), cost(graph, self.chains), rng

    def match(self, syndromes):
        fits = (self.ends == syndromes[:, None]).all(axis=2)
        assert fits.any(axis=1).all()
        costs = self.costs if self.rng is None else self.rng.random(fits.shape)
        return self.chains[np.where(fits, costs, np.inf).argmin(axis=1)]


def by_definition(graph, schedule, syndrome):
    """The commits, or None if some step has two lightest answers."""
    present = graph.edge_sizes > 0

    def lightest(allowed, vertices, wanted):
        chains = all_chains(graph, allowed & present)
        chains = chains[(ends(graph, chains) == wanted)[:, vertices].all(axis=1)]
        costs = cost(graph, chains)
        return chains[costs.argmin()] if (costs < costs.min() + 1e-5).sum() == 1 else None

    commits = np.zeros(graph.num_edges, int)
    for t in sorted(set(schedule.commits[present])):
        estimate = lightest(present, schedule.arrives <= t, syndrome)
        if estimate is None:
            return None
        opened = schedule.opens <= t
        open_ends = ends(graph, estimate * opened - commits)
        merge = lightest(opened & (schedule.commits >= t), slice(None), open_ends)
        if merge is None:
            return None
        commits = (commits + merge) % graph.modulus
    return commits


def random_syndromes(rng, graph, shots):
    return ends(graph, rng.integers(0, graph.modulus, (shots, graph.num_edges)))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_schedule_is_accepted_exactly_when_both_conditions_hold(family):
    seen = set()
    for _, (graph, schedule, _) in zip(range(80), problems(family, 1), strict=False):
        broken = broken_condition(graph, schedule)
        seen.add(broken)
        if broken:
            with pytest.raises(InputError, match=["nothing could", "impossible"][broken - 1]):
                check_schedule(graph, schedule)
        else:
            check_schedule(graph, schedule)
    assert seen == {0, 1, 2}


@pytest.mark.parametrize("family", FAMILIES)
def test_commits_are_valid_however_badly_the_solver_chooses(family):
    for graph, schedule, rng in valid_problems(family, 2, 20):
        decoder = GeneralJitDecoder(graph, schedule, solver=lambda g, rng=rng: Enumerating(g, rng))
        syndromes = random_syndromes(rng, graph, 20)
        assert (ends(graph, decoder.decode(syndromes)) == syndromes).all()


@pytest.mark.parametrize(
    ("family", "options"),
    [(FAMILIES[0], {"engine": engine}) for engine in BUILT_ENGINES]
    + [(family, {}) for family in FAMILIES[1:]],
)
def test_the_default_solvers_give_the_commits_of_the_definition(family, options):
    compared = 0
    for graph, schedule, rng in valid_problems(family, 3, 30 if options else 8):
        syndromes = random_syndromes(rng, graph, 3)
        commits = GeneralJitDecoder(graph, schedule, **options).decode(syndromes)
        assert (ends(graph, commits) == syndromes).all()
        for syndrome, commit in zip(syndromes, commits, strict=True):
            if (expected := by_definition(graph, schedule, syndrome)) is not None:
                assert (commit == expected).all()
                compared += 1
    assert compared >= 10


@pytest.mark.parametrize(
    ("family", "options"),
    [(FAMILIES[0], {"engine": engine}) for engine in BUILT_ENGINES]
    + [(family, {"solver": Enumerating}) for family in FAMILIES[1:]],
)
def test_commits_depend_on_the_accessible_set_alone(family, options):
    compared = 0
    for graph, schedule, rng in valid_problems(family, 4, 10):
        decoder = GeneralJitDecoder(graph, schedule, **options)
        syndromes = np.unique(random_syndromes(rng, graph, 40), axis=0)
        commits = decoder.decode(syndromes)
        for t in set(schedule.commits):
            known, decided = syndromes[:, schedule.arrives <= t], commits[:, schedule.commits <= t]
            same_past = np.triu((known[:, None] == known).all(axis=2), 1)
            assert (decided[:, None] == decided).all(axis=2)[same_past].all()
            compared += same_past.sum()

        pushes = streamed(decoder, syndromes[-1])
        assert (pushes.sum(axis=0) == commits[-1]).all()
        arrivals = [schedule.arrives[layer[0]] for layer in decoder.layers]
        for push, start, stop in zip(pushes, arrivals, [*arrivals[1:], np.inf], strict=True):
            due = schedule.commits[push != 0]
            assert ((start <= due) & (due < stop)).all()
    assert compared > 100


@pytest.mark.parametrize("family", FAMILIES[::2])
def test_following_flips_the_observables_of_the_last_estimate(family):
    accepted = fresh_differs = 0
    for graph, schedule, rng in valid_problems(family, 5, 40):
        observables = rng.integers(0, graph.modulus, (1, graph.num_edges)) * (graph.edge_sizes > 0)
        try:
            decoder = GeneralJitDecoder(graph, schedule, follow=observables, solver=Enumerating)
        except InputError:
            continue
        syndromes = random_syndromes(rng, graph, 20)
        commits, last = decoder.decode(syndromes), Enumerating(graph).match(syndromes)
        assert (ends(graph, commits) == syndromes).all()
        assert not ((commits - last) @ observables.T % graph.modulus).any()
        assert (streamed(decoder, syndromes[0]).sum(axis=0) == commits[0]).all()
        fresh = GeneralJitDecoder(graph, schedule, solver=Enumerating).decode(syndromes)
        fresh_differs += ((fresh - last) @ observables.T % graph.modulus).any()
        accepted += 1
    assert accepted >= 5
    assert fresh_differs


def test_a_connected_region_is_not_enough(monkeypatch):
    """The first round can use the boundary, the second cannot, and the estimate is revised."""
    graph = Graph(num_vertices=2, edges=[[-1, 0], [0, 1]], weights=[1, 3])
    schedule = Schedule(arrives=[0, 1], commits=[0, 1])
    with pytest.raises(InputError, match=r"round 1 can be impossible.*vertices \[0\]"):
        GeneralJitDecoder(graph, schedule)
    monkeypatch.setattr("tqdlib.decoding.jit.general.check_schedule", lambda *_: None)
    commits = GeneralJitDecoder(graph, schedule).decode([[1, 1]])
    assert Hypergraph.of(graph).boundary(commits).tolist() != [[1, 1]]
