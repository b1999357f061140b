"""The instructions that a circuit may hold, under Stim's and merlin-sim's names."""

RESETS = {"R": "Z", "RX": "X"}
MEASUREMENTS = {"M": "Z", "MX": "X"}
MEASURE_RESETS = {"MR": ("M", "R"), "MRX": ("MX", "RX")}
PAULIS = ("X", "Y", "Z")

# The phase of |1>, in eighths of a turn.
PHASES = {"T": 1, "S": 2, "S_DAG": 6, "T_DAG": 7}
# Half the phase of |11>, in eighths of a turn.
CONTROLLED_PHASES = {"CS": 1, "CZ": 2, "CS_DAG": 7}

CHAINED_NOISE = ("E", "ELSE_CORRELATED_ERROR")
NOISE = {
    **dict.fromkeys(("X_ERROR", "Y_ERROR", "Z_ERROR", "DEPOLARIZE1", "PAULI_CHANNEL_1"), 1),
    **dict.fromkeys(("DEPOLARIZE2", "PAULI_CHANNEL_2"), 2),
    "DEPOLARIZE3": 3,
}

SLOT = "I[correct]"
PARITIES = ("DETECTOR", "OBSERVABLE_INCLUDE")
WITHOUT_EFFECT = ("I", "II", "I_ERROR", "II_ERROR", "TICK", "QUBIT_COORDS", "SHIFT_COORDS")

# The gates that act on the values of qubits, so that no H may be pending on them.
COMPUTATIONAL = frozenset(("CX", "CCZ", SLOT, *PHASES, *CONTROLLED_PHASES))
ALL = COMPUTATIONAL.union(
    RESETS,
    MEASUREMENTS,
    MEASURE_RESETS,
    PAULIS,
    "H",
    NOISE,
    CHAINED_NOISE,
    PARITIES,
    WITHOUT_EFFECT,
)

# What Stim lacks: a gate that it parses in the same way, and the number of qubits.
BEYOND_STIM = {
    **dict.fromkeys(("T", "T_DAG"), ("S", 1)),
    **dict.fromkeys(("CS", "CS_DAG"), ("S", 2)),
    "CCZ": ("S", 3),
    "DEPOLARIZE3": ("X_ERROR", 3),
}
