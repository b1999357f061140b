name: delay
seed: 1
plugins: []
sweeps:
  x_only:
    decoder: [jit, jit-follow]
    delay: [-4, -2, -1, 0, 1, 2, 4]
    engine: [native]
    protocol: [stated]
    L: [9, 13, 17]
    p: [0.008, 0.01, 0.012, 0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028,
      0.03, 0.032]
    method: direct
    max_shots: 3000
    analysis: threshold_vs_delay
  full:
    decoder: [jit-follow+clgr]
    delay: [-2, -1, 0, 1, 2]
    engine: [native]
    protocol: [stated]
    L: [9, 13, 17]
    p: [0.008, 0.01, 0.012, 0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026]
    method: direct
    max_shots: 2000
    analysis: threshold_vs_delay
