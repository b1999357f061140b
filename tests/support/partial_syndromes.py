"""Tiny random decoding problems with schedules, and their solutions by enumeration."""

import numpy as np

from tqdlib.decoding.general import Hypergraph, Schedule
from tqdlib.matching.engines import native_is_built

BUILT_ENGINES = ["pymatching", "native"] if native_is_built() else ["pymatching"]


def random_hypergraph(rng, *, modulus, edge_size, vertices, edges, norm="lee"):
    """Absent, parallel and boundary edges, lone vertices and zero divisors all occur."""
    checks = np.zeros((vertices, edges), int)
    for column in checks.T:
        size = 0 if rng.random() < 0.05 else rng.integers(1, edge_size + 1)
        column[rng.choice(vertices, size, replace=False)] = rng.integers(1, modulus, size)
    return Hypergraph(checks, weights=rng.uniform(1, 3, edges), modulus=modulus, norm=norm)


def random_schedule(rng, graph):
    """Valid or not, with vertices out of order and syndromes that are early or late."""
    commits = rng.integers(0, 4, graph.num_edges)
    closes = np.where(graph.checks.toarray(), commits, 0).max(axis=1)
    early = rng.choice([-1, 0, 1, 2], graph.num_vertices, p=[0.03, 0.57, 0.3, 0.1])
    opens = commits - rng.choice(3, graph.num_edges, p=[0.6, 0.3, 0.1])
    return Schedule(arrives=closes - early, commits=commits, opens=opens)


def all_chains(graph, allowed=None):
    allowed = np.ones(graph.num_edges, bool) if allowed is None else allowed
    return np.indices(np.where(allowed, graph.modulus, 1)).reshape(graph.num_edges, -1).T


def ends(graph, chains):
    return chains.astype(int) @ graph.checks.toarray().T % graph.modulus


def cost(graph, chains):
    chains = chains.astype(int)
    sizes = np.minimum(chains, graph.modulus - chains) if graph.norm == "lee" else chains != 0
    return sizes @ graph.weights


def streamed(decoder, syndrome):
    stream = decoder.stream()
    return np.array([stream.push(syndrome[vertices]) for vertices in decoder.layers])
