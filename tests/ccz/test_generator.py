"""The generated CCZ circuits, against the examples and against the rules of the noise model."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
import stim
from circuit_text import EXAMPLES, operations, without_lines

from tqdlib.circuits import Circuit
from tqdlib.circuits.ccz import SCHEDULES, ccz_circuit
from tqdlib.cli.main import main
from tqdlib.errors import InputError

REFERENCE = SCHEDULES["reference"]


def wires(text):
    """What happens to each qubit, in order and with its layer, and the detectors and observables.

    Two circuits with the same wires differ only in the order of operations on different qubits.
    """
    on_qubit, parities, layer = defaultdict(list), [], 0
    for op in operations(text):
        if op.name == "TICK":
            layer += 1
        elif op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            parities.append(op)
        else:
            known = len(parities) if op.name == "I[correct]" else None
            for qubit in op.targets:
                on_qubit[qubit].append((layer, op, known))
            if op.name in ("M", "MX"):
                on_qubit["record"].append(op.targets)
    return on_qubit, parities


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("L", "p"), [(2, 0.004), (3, 0.001), (5, 0.001)])
def test_the_reference_schedule_gives_the_example_circuits(L, p, flat):
    example = (EXAMPLES / f"L={L},p={p}.stim").read_text()
    assert wires(ccz_circuit(L, p, schedule="reference", flat=flat)) == wires(example)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_more_rounds_only_raise_the_repeat_count(schedule):
    short, long = (ccz_circuit(2, 0.001, rounds=n, schedule=schedule) for n in (20, 40))
    assert len(short.splitlines()) == len(long.splitlines())
    flat = ccz_circuit(2, 0.001, rounds=20, schedule=schedule, flat=True)
    assert "REPEAT" not in flat
    assert wires(short) == wires(flat)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_the_skeleton_lacks_only_the_ccz_gates_and_has_distance_l(schedule):
    skeleton = ccz_circuit(4, 0.001, schedule=schedule, skeleton=True)
    assert skeleton == without_lines(ccz_circuit(4, 0.001, schedule=schedule), "CCZ")
    circuit = stim.Circuit(skeleton.replace("DEPOLARIZE3", "DEPOLARIZE1"))
    assert len(circuit.shortest_graphlike_error()) == 4


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_each_live_qubit_has_one_operation_and_its_noise_in_each_layer(schedule):
    L, noise_of = 3, {"R": "X_ERROR", "RX": "Z_ERROR", "CX": "DEPOLARIZE2", "CCZ": "DEPOLARIZE3"}
    ops = list(operations(ccz_circuit(L, 0.001, schedule=schedule)))
    inputs = max(i for i, op in enumerate(ops[: ops.index(("TICK", (), ()))]) if op.name == "MX")
    alive = {op.targets[0] for op in ops[:inputs] if op.name == "R"}
    last_check = max(i for i, op in enumerate(ops) if op.name in ("M", "MX") and op.args)
    gates, noise, layers = {}, {}, 0
    for op in ops[inputs + 1 : last_check]:
        if op.name == "TICK":
            assert noise == dict.fromkeys(alive, "DEPOLARIZE1") | gates
            alive -= {qubit for qubit, name in gates.items() if name in ("M", "MX")}
            gates, noise, layers = {}, {}, layers + 1
        elif op.name not in ("DETECTOR", "I[correct]"):
            alive |= set(op.targets) if op.name in ("R", "RX") else set()
            assert alive >= set(op.targets)
            if op.name in (*noise_of, "M", "MX"):
                assert not gates.keys() & op.targets
                gates |= dict.fromkeys(op.targets, noise_of.get(op.name, op.name))
            if op.args:
                assert op.args == (0.001,)
                assert not noise.keys() & op.targets
                noise |= dict.fromkeys(op.targets, op.name)
    assert layers >= L * SCHEDULES[schedule].period


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"period": 8}, "red's x edges have two gates at once"),
        ({"ccz": (5, 4, 6, 5, 10)}, "ccz six layers"),
        ({"period": 0}, "whole numbers from 1"),
        ({"ccz": (14, 4, 6, 5, 10, 9)}, "the term xyt in layer 14 must come after"),
        ({"b_cx": (*REFERENCE.b_cx[:2], (6, 7, 5, 12))}, "blue's y edges have two gates"),
        ({"b_cx": (*REFERENCE.b_cx[:2], (16, 6, 8, 5))}, "opposite orders"),
        ({"red_ramp": 0}, "red_ramp must be at least 1"),
    ],
)
def test_invalid_schedules_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(REFERENCE, **change)


def test_the_command_prints_the_circuit(capsys):
    assert main(["circuit", "ccz", "--L", "3", "--p", "0.1%", "--rounds", "2L", "--flat"]) == 0
    assert capsys.readouterr().out == ccz_circuit(3, 0.001, rounds=6, flat=True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--L 1", "L must be at least 2"),
        ("--L 1000", "L is past the limit"),
        ("--p 1", "write 1%"),
        ("--rounds 0", "rounds"),
        ("--L 31 --rounds 900", "rounds is past the limit of 31"),
        ("--schedule refrence", "Did you mean 'reference'"),
    ],
)
def test_the_command_refuses_bad_flags(flags, message, capsys):
    assert main(["circuit", "ccz", "--L", "3", "--p", "0.001", *flags.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("L", "rounds"), [(2, 1), (2, 5), (3, 1), (3, 2), (3, 4), (4, 4)])
def test_the_default_schedule_is_deterministic_without_noise(L, rounds):
    Circuit(ccz_circuit(L, 0.001, rounds=rounds)).check()


def test_merlin_finds_the_default_schedule_deterministic():
    merlin_sim = pytest.importorskip("merlin_sim")
    text = without_lines(ccz_circuit(2, 0, rounds=3, flat=True), "I[correct]")
    result = merlin_sim.CircuitSampler(text, seed=0).sample(32)
    assert not result.detectors.any()
    assert not result.observables.any()


def test_the_state_is_not_plus_unless_its_ccz_is_undone():
    with pytest.raises(InputError, match=r"observable .* is random"):
        Circuit("# CCZ".join(ccz_circuit(3, 0).rsplit("CCZ", 1))).check()


def test_a_random_walk_through_valid_schedules_meets_only_deterministic_circuits():
    rng, schedule, steps = np.random.default_rng(0), replace(REFERENCE, period=11), 0
    while steps < 200:
        field = rng.choice(["a_cx", "b_cx", "ccz"])
        layers = np.array(getattr(schedule, field))
        layers.flat[rng.integers(layers.size)] = rng.integers(1, 20)
        moved = tuple(tuple(n) if isinstance(n, list) else n for n in layers.tolist())
        try:
            schedule = replace(schedule, **{field: moved}, red_ramp=[None, 1, 2][steps % 3])
        except InputError:
            continue
        steps += 1
        if steps % 10 == 0:
            Circuit(ccz_circuit(3, 0, rounds=3, schedule=schedule)).check()
