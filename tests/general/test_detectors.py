"""Stim's detector error models."""

import numpy as np
import pymatching
import pytest
from partial_syndromes import BUILT_ENGINES, streamed

from tqdlib import InputError
from tqdlib.decoding.general import DetectorModel, GeneralJitDecoder

stim = pytest.importorskip("stim")


def memory(distance, p, *, rounds=None, code="surface_code:rotated_memory_z"):
    return stim.Circuit.generated(
        code,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )


def decomposed(circuit):
    return circuit.detector_error_model(decompose_errors=True)


def shots_of(circuit, shots):
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)


def read(text, **options):
    return DetectorModel(stim.DetectorErrorModel(text), **options)


def edges_of(model):
    """{(detectors, observables): probability}"""
    each = np.eye(model.graph.num_edges, dtype=bool)
    rows = zip(model.graph.boundary(each), model.flips(each), model.graph.weights, strict=True)
    return {
        (tuple(np.flatnonzero(d).tolist()), tuple(np.flatnonzero(o).tolist())): 1 / (1 + np.exp(w))
        for d, o, w in rows
    }


def test_edges_and_times_equal_those_of_pymatching_and_the_flattened_circuit():
    circuit = memory(3, 0.004, rounds=12)
    assert "repeat" in str(decomposed(circuit))
    model = DetectorModel(decomposed(circuit))
    expected = {
        (tuple(sorted({u, v} - {None})), tuple(data["fault_ids"])): data["error_probability"]
        for u, v, data in pymatching.Matching(decomposed(circuit)).edges()
    }
    assert edges_of(model) == pytest.approx(expected)
    declared = [op.gate_args_copy()[2] for op in circuit.flattened() if op.name == "DETECTOR"]
    assert model.times.tolist() == declared


def test_parallel_repeated_decomposed_and_undetectable_errors():
    text = """
        error(0.1) D0 D1
        error(0.2) D1 D0 ^ D2 L1
        error(0.3) D0 D1 L0
        error(0.1) D0 D1 D2
        error(0.4) D0 D3 D3 L0 L0
        error(0.1) D1 ^ D1
        error(0.1) L0
        error(0) D3
        error(0.5) D1 D2
    """
    assert edges_of(read(text, times=[0, 0, 1, 1])) == pytest.approx(
        {
            ((0, 1), ()): 0.1 * 0.8 + 0.2 * 0.9,
            ((2,), (1,)): 0.2,
            ((0, 1), (0,)): 0.3,
            ((0, 1, 2), ()): 0.1,
            ((0,), ()): 0.4,
            ((1, 2), ()): 0.5,
        }
    )


@pytest.mark.parametrize("engine", BUILT_ENGINES)
@pytest.mark.parametrize(("p", "flips"), [(0.05, False), (0.2, True)])
def test_the_likelier_of_parallel_edges_decides_the_observable(p, flips, engine):
    model = read(f"error(0.1) D0 D1\nerror({p}) D0 D1 L0\nerror(0.01) D1", times=[0, 1])
    commits = GeneralJitDecoder(model.graph, model.schedule(), engine=engine).decode([[1, 1]])
    assert model.flips(commits).tolist() == [[flips]]


def test_a_noiseless_circuit_needs_no_commits():
    circuit = memory(3, 0)
    model = DetectorModel(decomposed(circuit))
    commits = GeneralJitDecoder(model.graph, model.schedule()).decode(shots_of(circuit, 2)[0])
    assert model.flips(commits).tolist() == [[False], [False]]


def test_nested_repeats_shift_the_times():
    model = read(
        """
        repeat 2 {
            repeat 2 {
                error(0.1) D0
                detector(1, 7) D0
                shift_detectors(0.5) 1
            }
            shift_detectors(10) 0
        }
        """,
        time_axis=0,
    )
    assert model.times.tolist() == [1, 1.5, 12, 12.5]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("detector(0, 0) D0\nerror(0.1) D0 D1", {}, "D1 has no time"),
        ("detector(0, 0) D0", {"time_axis": 2}, "D0 has no time"),
        ("detector(0, 0) D0", {"time_axis": "t"}, "index of a coordinate"),
        ("detector(0, 1) D0\ndetector(1, 0) D1", {}, "may not be their time"),
        ("detector(0, 0, 3) D0\ndetector(0, 1, 3) D1", {}, "may not be their time"),
        ("detector(0, 0) D0\ndetector(0, 0, 1) D1", {}, "may not be their time"),
        ("error(0.1) D0 D1", {"times": [0]}, "Times must be 2 numbers"),
        ("error(0.1) D0", {"times": [0], "time_axis": 0}, "not both"),
        ("error(0.6) D0", {"times": [0]}, "negative weight"),
        ("error(0.1) L0", {}, "no detectors"),
    ],
)
def test_bad_models_are_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_circuit_a_large_undecomposed_model_and_a_delay_without_carriers_are_refused():
    with pytest.raises(InputError, match="detector_error_model"):
        DetectorModel(memory(3, 0.001))
    model = DetectorModel(memory(5, 0.001, rounds=7).detector_error_model())
    with pytest.raises(InputError, match="decompose_errors=True"):
        GeneralJitDecoder(model.graph, model.schedule())
    with pytest.raises(InputError, match="needs measurement errors"):
        read("error(0.1) D0 D1", times=[0, 1]).schedule(delay=1)


@pytest.mark.parametrize("engine", BUILT_ENGINES)
@pytest.mark.parametrize("delay", [-1, 0, 2])
@pytest.mark.parametrize(
    "code",
    ["surface_code:rotated_memory_x", "surface_code:unrotated_memory_z", "repetition_code:memory"],
)
def test_commits_are_valid_and_equal_those_of_a_stream(code, delay, engine):
    circuit = memory(3, 0.02, rounds=6, code=code)
    model = DetectorModel(decomposed(circuit))
    decoder = GeneralJitDecoder(model.graph, model.schedule(delay=delay), engine=engine)
    events, _ = shots_of(circuit, 100)
    commits = decoder.decode(events)
    assert (model.graph.boundary(commits) == events).all()
    for shot in range(5):
        assert (streamed(decoder, events[shot]).sum(axis=0) == commits[shot]).all()


def test_under_a_delay_only_measurement_errors_and_the_last_layers_wait():
    dem = decomposed(memory(3, 0.001, rounds=6))
    model, coordinates = DetectorModel(dem), dem.get_detector_coordinates()
    kinds = set()
    for (detectors, _), commit in zip(
        edges_of(model), model.schedule(delay=2).commits, strict=True
    ):
        places, times = {tuple(coordinates[d][:2]) for d in detectors}, model.times[list(detectors)]
        if times.min() < 5:
            kind = len(places), len(set(times))
            kinds.add(kind)
            assert commit == times.min() - (0 if kind == (1, 2) else 2)
    assert kinds == {(1, 1), (2, 1), (1, 2), (2, 2)}  # Boundary, space, time and diagonal edges.


@pytest.mark.parametrize("engine", BUILT_ENGINES)
def test_failure_rates_against_global_matching(engine):
    circuit = memory(5, 0.004)
    model = DetectorModel(decomposed(circuit))
    events, observed = shots_of(circuit, 3000)
    matched = pymatching.Matching(decomposed(circuit)).decode_batch(events)

    def predictions(delay):
        decoder = GeneralJitDecoder(model.graph, model.schedule(delay=delay), engine=engine)
        return model.flips(decoder.decode(events))

    # Seeing every layer, only ties and the odd merge of a heavy layer can differ: allow 0.3 %.
    assert (predictions(-5) != matched).sum() <= 9
    best, ahead, jit = ((x != observed).sum() for x in (matched, predictions(-2), predictions(0)))
    # The rates are near 0.8, 0.9 and 3.5 %, and 19 % undecoded; every bound is over 4 sigma off.
    assert ahead <= best + 20
    assert 1.5 * best < jit < observed.sum() / 3


@pytest.mark.parametrize("engine", BUILT_ENGINES)
def test_every_single_fault_is_corrected_at_distance_five(engine):
    dem = decomposed(memory(5, 0.001, rounds=3))
    model = DetectorModel(dem)
    faults = np.eye(dem.num_errors, dtype=bool)
    events, observed, _ = dem.compile_sampler().sample(
        len(faults), recorded_errors_to_replay=faults
    )
    commits = GeneralJitDecoder(model.graph, model.schedule(), engine=engine).decode(events)
    assert (model.flips(commits) == observed).all()


@pytest.mark.parametrize("code", ["surface_code:rotated_memory_z", "color_code:memory_xyz"])
def test_undecomposed_errors_go_to_the_integer_program(code):
    circuit = memory(3, 0.01, rounds=2, code=code)
    model = DetectorModel(circuit.detector_error_model())
    assert model.graph.edge_sizes.max() > 2
    events, _ = shots_of(circuit, 8)
    assert events.any()
    commits = GeneralJitDecoder(model.graph, model.schedule()).decode(events)
    assert (model.graph.boundary(commits) == events).all()


@pytest.mark.parametrize("engine", BUILT_ENGINES)
@pytest.mark.parametrize("delay", [-1, 0, 2])
def test_following_keeps_the_distance_that_a_fresh_merge_loses(delay, engine):
    model = DetectorModel(decomposed(memory(3, 0.003)))
    faults = np.eye(model.graph.num_edges, dtype=bool)
    failures = []
    for follow in (model.observables, None):
        schedule = model.schedule(delay=delay)
        decoder = GeneralJitDecoder(model.graph, schedule, follow=follow, engine=engine)
        residual = decoder.decode(model.graph.boundary(faults)) ^ faults
        assert not model.graph.boundary(residual).any()
        failures.append(model.flips(residual).sum())
    assert failures[0] == 0
    assert failures[1] > 0 or delay < 0


def test_following_predicts_what_pymatching_does():
    circuit = memory(5, 0.006)
    model, (events, _) = DetectorModel(decomposed(circuit)), shots_of(circuit, 500)
    decoder = GeneralJitDecoder(model.graph, model.schedule(), follow=model.observables)
    expected = pymatching.Matching(decomposed(circuit)).decode_batch(events)
    # Rounding the weights in another way can turn a near tie.
    assert (model.flips(decoder.decode(events)) != expected).sum() <= 2
