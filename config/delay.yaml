# Reaction time: the threshold when commits use syndromes k rounds late (k < 0: ahead).
name: delay
seed: 1
sweeps:
  x_only:
    protocol: stated
    decoder: [jit, jit-follow]
    delay: [-4, -2, -1, 0, 1, 2, 4]
    L: [9, 13, 17]
    p: {start: 0.008, stop: 0.032, step: 0.002}
    max_shots: 3000
    analysis: threshold_vs_delay
  full:
    protocol: stated
    decoder: jit-follow+clgr
    delay: [-2, -1, 0, 1, 2]
    L: [9, 13, 17]
    p: {start: 0.008, stop: 0.026, step: 0.002}
    max_shots: 2000
    analysis: threshold_vs_delay
