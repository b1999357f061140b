# All decoders on paired noise: at one L and p, they meet the same errors shot for shot.
name: decoders
seed: 1
sweeps:
  x_only:
    protocol: stated
    decoder: [global, jit, jit-follow]
    L: [9, 13, 17, 21, 25]
    p: {start: 0.022, stop: 0.032, step: 0.001}
    max_shots: 20000
  full: &full
    protocol: stated
    decoder:
      - jit+naive
      - jit+clgr
      - jit+soft
      - jit-follow+clgr
      - jit-follow+soft
      - global+naive
    L: [9, 13, 17]
    p: {start: 0.016, stop: 0.027, step: 0.001}
    max_shots: 7000
  global_soft:  # Its threshold lies beyond the others' range.
    <<: *full
    decoder: global+soft
    p: {start: 0.016, stop: 0.029, step: 0.001}
