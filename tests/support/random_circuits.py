"""Random small circuits whose outputs are deterministic without noise.

Each does some random gates and then undoes them, in another form, so that their phases cancel only
as a whole. Faults in between twist the outputs.
"""

import numpy as np

ARITY = {"CX": 2, "CCZ": 3, "CS": 2, "CS_DAG": 2, "T": 1, "T_DAG": 1, "CZ": 2, "S": 1, "X": 1}
GATES = {
    "CCZ": ["CX", "CX", "CCZ", "CCZ", "CCZ", "CZ", "X"],
    "CS": ["CX", "CX", "CS", "CS_DAG", "CCZ", "S", "X"],
    "T": ["CX", "CX", "CX", "T", "T", "T_DAG", "CS", "CCZ", "X"],
}
DATA = 5


def line(name, *qubits):
    return " ".join([name, *map(str, qubits)])


def undone(name, qubits, family, rng):
    """The inverse of a gate. Half of the time it is written in lower gates of the family."""
    a, b, c = [*qubits, None, None][:3]
    if name == "CCZ" and family != "CCZ" and rng.random() < 0.5:
        around = [line("CX", a, b), line("CS_DAG", b, c), line("CX", a, b)]
        return [line("CS", a, c), line("CS", b, c), *around]
    if name == "CS_DAG" and family == "T" and rng.random() < 0.5:
        return [line("T", a, b), line("CX", a, b), line("T_DAG", b), line("CX", a, b)]
    if name in ("CS", "T", "S"):
        return [line(f"{name}_DAG", *qubits)]
    return [line(name.removesuffix("_DAG"), *qubits)]


def random_circuit(seed, family, *, slots=False):
    """With `slots`, a noisy Z check and a slot follow the first faults."""
    rng = np.random.default_rng(seed)

    def some(count):
        return rng.permutation(DATA)[:count].tolist()

    def fault(*kinds):
        kind = rng.choice(kinds)
        return line(kind, *some(int(kind[10]) if kind.startswith("DEPOLARIZE") else 1))

    zeros = some(2 if slots else rng.integers(2))
    pluses = [qubit for qubit in range(DATA) if qubit not in zeros]
    gates = [(name, some(ARITY[name])) for name in rng.choice(GATES[family], 9)]
    forth = [line(name, *qubits) for name, qubits in gates]
    back = [step for name, qubits in reversed(gates) for step in undone(name, qubits, family, rng)]
    for lines in (forth, back):
        lines.insert(rng.integers(len(lines) + 1), fault("X_ERROR(0.3)", "Y_ERROR(0.2)"))
    middle = [fault("X_ERROR(0.6)") for _ in range(2)]
    middle.append(fault("DEPOLARIZE1(0.3)", "DEPOLARIZE2(0.3)", "Z_ERROR(0.2)"))
    if slots:
        middle += [*_z_checks(zeros, gates), line("I[correct]", *sorted(some(3)))]

    # A plus qubit that no detector names is a source of coins. It may be read in Z, or not at all.
    named = pluses[rng.integers(2) :]
    ending = [line("M", *zeros), *(f"DETECTOR rec[-{k + 1}]" for k in range(len(zeros)))]
    ending += [line("M", pluses[0])] * int(pluses[0] not in named and rng.integers(2))
    ending += [line("MX(0.1)", named[0]), line("MX", *named[1:])]
    for k in range(len(named), 0, -1):
        records = [k, *(j for j in range(1, k) if rng.random() < 0.4)]
        name = "DETECTOR" if k > 1 else "OBSERVABLE_INCLUDE(0)"
        ending.append(line(name, *(f"rec[-{j}]" for j in records)))
    lines = [line("R", *zeros), line("RX", *pluses), *forth, *middle, *back, *ending]
    return "".join(f"{text}\n" for text in lines if " " in text)


def _z_checks(zeros, gates):
    """Measures, on an ancilla, the Z parities that the qubits in 0 have turned into."""
    lines = []
    for zero in zeros:
        parity = {zero}
        for name, qubits in gates:
            if name == "CX" and qubits[1] in parity:
                parity ^= {qubits[0]}
        lines += [line("R", DATA), *(line("CX", qubit, DATA) for qubit in sorted(parity))]
        lines += [line("M(0.1)", DATA), "DETECTOR rec[-1]"]
    return lines
