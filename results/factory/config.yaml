name: factory
seed: 0
plugins: []
sweeps:
  headline:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [8]
    p: [0.001]
    rounds: [9]
    schedule: [staggered]
    min_confidence: [88]
    give_up: [88]
    method: splitting
    replicas: 36
    analysis: postselection
  check_counted:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [8]
    p: [0.0025]
    rounds: [9]
    schedule: [staggered]
    min_confidence: [15]
    give_up: [15]
    method: direct
    max_shots: 60000
    analysis: none
  check:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [8]
    p: [0.0025]
    rounds: [9]
    schedule: [staggered]
    min_confidence: [15]
    give_up: [15]
    method: splitting
    replicas: 8
    analysis: none
  small:
    experiment: ccz-factory
    decoder: [jit-follow+soft, jit-follow-late1+soft]
    engine: [native]
    L: [5]
    p: [0.001]
    schedule: [staggered]
    method: direct
    max_shots: 50000
    analysis: postselection
  small_quiet:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [5]
    p: [0.0005]
    schedule: [staggered]
    method: direct
    max_shots: 50000
    analysis: postselection
  small_noisy_ccz:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [5]
    p: [0.001]
    schedule: [staggered]
    ccz_noise: [3]
    method: direct
    max_shots: 50000
    analysis: postselection
  small_wait:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [5]
    p: [0.001]
    schedule: [staggered]
    wait: [7]
    method: direct
    max_shots: 10000
    analysis: postselection
  small_si1000:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [5]
    p: [0.001]
    schedule: [staggered]
    noise: [si1000]
    method: direct
    max_shots: 10000
    analysis: postselection
  small_cx:
    experiment: ccz-factory
    decoder: [jit-follow+soft]
    engine: [native]
    L: [5]
    p: [0.001]
    schedule: [staggered]
    gates: [cx]
    method: direct
    max_shots: 10000
    analysis: postselection
