"""A noisy circuit with T gates: the transversal T of the 15-qubit code, done and undone."""

from itertools import combinations

DATA = list(range(15))
X_CHECKS = [[q for q in DATA if (q + 1) >> bit & 1] for bit in range(4)]
Z_CHECKS = X_CHECKS + [sorted(set(f) & set(g)) for f, g in combinations(X_CHECKS, 2)]
ANCILLA = 15


def t_circuit(p=0.04):
    everywhere = " ".join(map(str, DATA))

    def measure_x(checks):
        for check in checks:
            yield f"RX {ANCILLA}"
            yield "CX " + " ".join(f"{ANCILLA} {q}" for q in check)
            yield f"MX {ANCILLA}"

    lines = [f"R {everywhere}", *measure_x([DATA, *X_CHECKS])]
    for gate in ("T", "T_DAG"):
        lines += [f"X_ERROR({p}) {everywhere}", f"{gate} {everywhere}"]
        lines += [f"DEPOLARIZE1({p / 4}) {everywhere}", *measure_x(X_CHECKS)]
        lines += [f"DETECTOR rec[{-k}] rec[{-k - 4}]" for k in range(1, 5)]
    lines += [*measure_x([DATA]), "OBSERVABLE_INCLUDE(0) rec[-1] rec[-14]", f"M {everywhere}"]
    lines += ["DETECTOR " + " ".join(f"rec[{q - 15}]" for q in check) for check in Z_CHECKS]
    return "\n".join(lines) + "\n"
