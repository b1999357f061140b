# The five data figures of arXiv:2604.02033, on its grids and with its statistics: docs/results.md.
# `tqd plan config/paper.yaml` estimates the cost.
name: paper
seed: 1
compare_with_paper: true
sweeps:
  x_threshold: &x  # figure 1
    protocol: published
    decoder: [global, jit]
    L: [13, 15, 17, 19, 21, 25]
    p:
      - 0.015
      - 0.016
      - {start: 0.017, stop: 0.031, step: 0.0005}
      - {start: 0.032, stop: 0.04, step: 0.002}
    max_shots: 100000
  distance:  # figure 2
    protocol: published
    decoder: [global, jit]
    L: 7
    p: [0.002, 0.0025, 0.003]
    method: splitting
    replicas: 1024
    analysis: effective_distance
  sizes:  # figure 3
    protocol: published
    decoder: [global, jit]
    L: [5, 7, 9, 11, 13]
    p: [0.0045, 0.009]
    method: splitting
    replicas: 256
    analysis: suppression
  z_naive: &z  # figure 4; the paper gives neither its p_z nor its sizes
    protocol: published
    decoder: jit+naive
    L: [9, 11, 13]
    p_x: [0, 0.005, 0.01, 0.0105, {start: 0.011, stop: 0.016, step: 0.001}, 0.018]
    p_z: {start: 0.014, stop: 0.032, step: 0.002}
    max_shots: 10000
    analysis: threshold_vs_px
  z_clgr:
    <<: *z
    decoder: jit+clgr
    p_x:
      - 0
      - 0.005
      - 0.01
      - 0.0105
      - {start: 0.011, stop: 0.016, step: 0.001}
      - {start: 0.018, stop: 0.022, step: 0.001}
    p_z: {start: 0.016, stop: 0.032, step: 0.002}
  full_threshold: &full  # figure 5
    protocol: published
    decoder: [jit+naive, jit+clgr]
    L: [9, 11, 13]
    # The paper's curves span 0.01 to 0.028 (jit) and 0.013 to 0.029 (global).
    p: {start: 0.01, stop: 0.029, step: 0.001}
    max_shots: 10000
  periodic_threshold:  # The paper ran this curve of figure 5 periodic in time.
    <<: *full
    protocol: periodic
    decoder: global+naive

  # The smallest sizes again on the paper's engine, where the points themselves must agree.
  x_pymatching:
    <<: *x
    engine: pymatching
    L: 13
    analysis: none
  full_pymatching: &repeat
    <<: *full
    engine: pymatching
    L: 9
    analysis: none
  naive_pymatching:  # the paper has no L = 9 for this decoder
    <<: *repeat
    decoder: jit+naive
    L: 11
  periodic_pymatching:
    <<: *repeat
    protocol: periodic
    decoder: global+naive
