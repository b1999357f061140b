from types import SimpleNamespace

import numpy as np
import pytest
from partial_syndromes import BUILT_ENGINES, streamed
from scipy import sparse

from tqdlib import Graph, InputError
from tqdlib.decoding.general import GeneralJitDecoder, Hypergraph, IntegerProgram, Schedule

LINE = Graph(num_vertices=2, edges=[[-1, 0], [0, 1], [1, -1]], weights=[3, 1, 5])
IN_TURN = Schedule(arrives=[0, 1], commits=[0, 0, 1])
QUTRITS = Hypergraph([[1, -1, 0], [0, 1, -1]], modulus=3)


def answering(answer):
    return lambda graph: SimpleNamespace(match=lambda s: answer((len(s), graph.num_edges)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Hypergraph([1, 1]), "must be a matrix"),
        (lambda: Hypergraph([[1, 1], [1]]), "must be a matrix"),
        (lambda: Hypergraph([[0.5]]), "only integers"),
        (lambda: Hypergraph([[1]], modulus=1), "modulus"),
        (lambda: Hypergraph([[1]], modulus=2.5), "modulus"),
        (lambda: Hypergraph([[1]], norm="l2"), "Unknown norm"),
        (lambda: Hypergraph([[1]], weights=[-1]), "negative"),
        (lambda: Hypergraph([[1]], weights=[np.inf]), "finite"),
        (lambda: Hypergraph([[1]], weights=[1, 2]), "must be 1 numbers"),
        (QUTRITS.to_graph, "Matching needs modulus 2"),
        (lambda: Schedule(arrives=[np.nan], commits=[0]), "finite"),
        (lambda: Schedule(arrives=[0], commits=[0], opens=[1]), "Edge 0 opens in round 1"),
        (lambda: Schedule.layered(LINE, [0, 1], delay=0.5), "whole number"),
        (lambda: Schedule.layered(LINE, [0, 1], delay=1), "needs `carriers`"),
        (lambda: Schedule.layered(LINE, [0, 1], delay=1, carriers=[1]), r"shape \(3\)"),
        (lambda: GeneralJitDecoder([[1]], IN_TURN), "Graph or a Hypergraph"),
        (lambda: GeneralJitDecoder(LINE, [0, 1]), "Expected a Schedule"),
        (lambda: GeneralJitDecoder(Hypergraph([[1]]), IN_TURN), "graph has 1 and 1"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN, solver="milp"), "class or function"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN, solver=lambda graph: None), "`match`"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN, follow=True), "observables to follow must be"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN, follow=[[1, 0]]), "need 3 columns"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN, follow=[[1, 0, 0]]), "impossible.*observable 0"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN, engine="nativ"), "Did you mean"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN).decode([0, 1]), "shape"),
        (lambda: GeneralJitDecoder(LINE, IN_TURN).decode([[0, 2]]), "only 0 and 1"),
        (lambda: GeneralJitDecoder(QUTRITS, IN_TURN).decode([[0, 3]]), "from 0 to 2"),
        (lambda: GeneralJitDecoder(QUTRITS, IN_TURN).stream().push([0, 1]), "layer 0.*shape"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("answer", "message"), [(np.zeros, "Fix the solver"), (lambda _: [0], "must have shape")]
)
def test_a_wrong_answer_of_a_solver_is_caught(answer, message):
    with pytest.raises(InputError, match=message):
        GeneralJitDecoder(LINE, IN_TURN, solver=answering(answer)).decode([[1, 0]])


@pytest.mark.parametrize(
    "options", [{"engine": engine} for engine in BUILT_ENGINES] + [{"solver": IntegerProgram}]
)
@pytest.mark.parametrize("syndrome", [[1, 0, 0], [0, 1, 0]])
def test_an_impossible_syndrome_is_refused_and_ends_its_stream(syndrome, options):
    graph = Graph(num_vertices=3, edges=[[1, 2]])
    decoder = GeneralJitDecoder(graph, Schedule(arrives=[0, 1, 1], commits=[1]), **options)
    with pytest.raises(InputError):
        decoder.decode([syndrome])
    stream = decoder.stream()
    with pytest.raises(InputError):
        [stream.push(layer) for layer in (syndrome[:1], syndrome[1:])]
    with pytest.raises(InputError, match="earlier layer"):
        stream.push([0, 0])


def test_a_stream_survives_a_misshapen_syndrome_and_ends_after_its_last_layer():
    stream = GeneralJitDecoder(LINE, IN_TURN).stream()
    with pytest.raises(InputError, match="shape"):
        stream.push([1, 1])
    assert [stream.push([1]).tolist() for _ in range(2)] == [[0, 1, 0], [0, 0, 0]]
    with pytest.raises(InputError, match="All 2 layers"):
        stream.push([0])


@pytest.mark.parametrize("shots", [0, 7])
def test_a_batch_may_be_empty_or_split(shots, monkeypatch):
    monkeypatch.setattr("tqdlib.decoding.jit.general._BATCH_ENTRIES", 8)
    decoder = GeneralJitDecoder(LINE, IN_TURN)
    syndromes = np.random.default_rng(0).random((shots, 2)) < 0.5
    commits = decoder.decode(syndromes)
    assert commits.shape == (shots, 3)
    assert commits.tolist() == [streamed(decoder, s).any(axis=0).tolist() for s in syndromes]


def test_a_sparse_matrix_is_reduced_and_left_unchanged():
    given = sparse.csc_array([[3, -1], [0, 4]])
    assert Hypergraph(given, modulus=3).checks.toarray().tolist() == [[0, 2], [0, 1]]
    assert given.toarray().tolist() == [[3, -1], [0, 4]]
