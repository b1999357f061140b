name: decoders
seed: 1
plugins: []
sweeps:
  x_only:
    decoder: [global, jit, jit-follow]
    engine: [native]
    protocol: [stated]
    L: [9, 13, 17, 21, 25]
    p: [0.022, 0.023, 0.024, 0.025, 0.026, 0.027, 0.028, 0.029, 0.03, 0.031, 0.032]
    method: direct
    max_shots: 20000
    analysis: threshold
  full:
    decoder: [jit+naive, jit+clgr, jit+soft, jit-follow+clgr, jit-follow+soft, global+naive]
    engine: [native]
    protocol: [stated]
    L: [9, 13, 17]
    p: [0.016, 0.017, 0.018, 0.019, 0.02, 0.021, 0.022, 0.023, 0.024, 0.025, 0.026,
      0.027]
    method: direct
    max_shots: 7000
    analysis: threshold
  global_soft:
    decoder: [global+soft]
    engine: [native]
    protocol: [stated]
    L: [9, 13, 17]
    p: [0.016, 0.017, 0.018, 0.019, 0.02, 0.021, 0.022, 0.023, 0.024, 0.025, 0.026,
      0.027, 0.028, 0.029]
    method: direct
    max_shots: 7000
    analysis: threshold
