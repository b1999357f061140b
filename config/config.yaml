# The default run: a few minutes on two cores. docs/config.md lists every key.
name: quick
seed: 1
sweeps:
  x_threshold:
    protocol: published
    decoder: [global, jit]
    L: [9, 11, 13, 15]
    p: {start: 0.02, stop: 0.032, step: 0.001}
    max_shots: 10000
  full_threshold:
    protocol: published
    decoder: [jit+naive, jit+clgr, global+naive]
    L: [7, 9, 11]
    p: {start: 0.014, stop: 0.026, step: 0.001}
    max_shots: 4000
