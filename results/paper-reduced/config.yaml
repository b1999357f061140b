name: paper-reduced
seed: 1
plugins: []
sweeps:
  x_threshold:
    decoder: [global, jit]
    engine: [native]
    protocol: [published]
    L: [13, 15, 17, 19, 21, 25]
    p: [0.015, 0.016, 0.017, 0.0175, 0.018, 0.0185, 0.019, 0.0195, 0.02, 0.0205, 0.021,
      0.0215, 0.022, 0.0225, 0.023, 0.0235, 0.024, 0.0245, 0.025, 0.0255, 0.026, 0.0265,
      0.027, 0.0275, 0.028, 0.0285, 0.029, 0.0295, 0.03, 0.0305, 0.031, 0.032, 0.034,
      0.036, 0.038, 0.04]
    method: direct
    max_shots: 10000
    max_failures: 3000
    analysis: threshold
  distance:
    decoder: [global, jit]
    engine: [native]
    protocol: [published]
    L: [7]
    p: [0.002, 0.0025, 0.003]
    method: splitting
    replicas: 64
    analysis: effective_distance
  sizes:
    decoder: [global, jit]
    engine: [native]
    protocol: [published]
    L: [5, 7, 9, 11, 13]
    p: [0.0045, 0.009]
    method: splitting
    replicas: 24
    analysis: suppression
  z_naive:
    decoder: [jit+naive]
    engine: [native]
    protocol: [published]
    L: [9, 11, 13]
    p_x: [0.0, 0.005, 0.01, 0.0105, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.018]
    p_z: [0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028, 0.03, 0.032]
    method: direct
    max_shots: 4000
    analysis: threshold_vs_px
  z_clgr:
    decoder: [jit+clgr]
    engine: [native]
    protocol: [published]
    L: [9, 11, 13]
    p_x: [0.0, 0.005, 0.01, 0.0105, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.018,
      0.019, 0.02, 0.021, 0.022]
    p_z: [0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028, 0.03, 0.032]
    method: direct
    max_shots: 4000
    analysis: threshold_vs_px
  full_threshold:
    decoder: [jit+naive, jit+clgr]
    engine: [native]
    protocol: [published]
    L: [9, 11, 13]
    p: [0.01, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.017, 0.018, 0.019, 0.02,
      0.021, 0.022, 0.023, 0.024, 0.025, 0.026, 0.027, 0.028, 0.029]
    method: direct
    max_shots: 10000
    analysis: threshold
  periodic_threshold:
    decoder: [global+naive]
    engine: [native]
    protocol: [periodic]
    L: [9, 11, 13]
    p: [0.01, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.017, 0.018, 0.019, 0.02,
      0.021, 0.022, 0.023, 0.024, 0.025, 0.026, 0.027, 0.028, 0.029]
    method: direct
    max_shots: 10000
    analysis: threshold
  x_pymatching:
    decoder: [global, jit]
    engine: [pymatching]
    protocol: [published]
    L: [13]
    p: [0.015, 0.016, 0.017, 0.0175, 0.018, 0.0185, 0.019, 0.0195, 0.02, 0.0205, 0.021,
      0.0215, 0.022, 0.0225, 0.023, 0.0235, 0.024, 0.0245, 0.025, 0.0255, 0.026, 0.0265,
      0.027, 0.0275, 0.028, 0.0285, 0.029, 0.0295, 0.03, 0.0305, 0.031, 0.032, 0.034,
      0.036, 0.038, 0.04]
    method: direct
    max_shots: 4000
    max_failures: 1500
    analysis: none
  full_pymatching:
    decoder: [jit+naive, jit+clgr]
    engine: [pymatching]
    protocol: [published]
    L: [9]
    p: [0.01, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.017, 0.018, 0.019, 0.02,
      0.021, 0.022, 0.023, 0.024, 0.025, 0.026, 0.027, 0.028, 0.029]
    method: direct
    max_shots: 2000
    analysis: none
  naive_pymatching:
    decoder: [jit+naive]
    engine: [pymatching]
    protocol: [published]
    L: [11]
    p: [0.01, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.017, 0.018, 0.019, 0.02,
      0.021, 0.022, 0.023, 0.024, 0.025, 0.026, 0.027, 0.028, 0.029]
    method: direct
    max_shots: 2000
    analysis: none
  periodic_pymatching:
    decoder: [global+naive]
    engine: [pymatching]
    protocol: [periodic]
    L: [9]
    p: [0.01, 0.011, 0.012, 0.013, 0.014, 0.015, 0.016, 0.017, 0.018, 0.019, 0.02,
      0.021, 0.022, 0.023, 0.024, 0.025, 0.026, 0.027, 0.028, 0.029]
    method: direct
    max_shots: 2000
    analysis: none
compare_with_paper: true
