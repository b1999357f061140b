# The threshold figures of arXiv:2604.02033, on its grids and with its statistics.
# `tqd plan config/paper.yaml` estimates the cost.
name: paper
seed: 1
sweeps:
  x_threshold:
    protocol: published
    decoder: [global, jit]
    L: [13, 15, 17, 19, 21, 25]
    p:
      - 0.015
      - 0.016
      - {start: 0.017, stop: 0.031, step: 0.0005}
      - {start: 0.032, stop: 0.04, step: 0.002}
    max_shots: 100000
  full_threshold:
    protocol: published
    decoder: [jit+naive, jit+clgr, global+naive]
    L: [9, 11, 13]
    # The paper's curves span 0.01 to 0.028 (jit) and 0.013 to 0.029 (global).
    p: {start: 0.01, stop: 0.029, step: 0.001}
    max_shots: 10000
