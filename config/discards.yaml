# How far discarding doubtful shots lowers the infidelity of the CCZ state, by splitting.
# It takes about 50 minutes on one core, most of it at L = 7.
name: discards
seed: 0
sweeps:
  ccz:
    experiment: ccz
    decoder: jit-follow+soft
    L: [3, 5, 7]
    p: 0.1%
    method: splitting
    replicas: 8
    analysis: postselection
