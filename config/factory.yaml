# What a whole CCZ state costs. It takes about six hours on one core.
# The shape and the two levels come from benchmarks/factory_search.py, which uses another seed.
name: factory
seed: 0
sweeps:
  headline: &headline  # Native gates, uniform noise and the default hold.
    experiment: ccz-factory
    decoder: jit-follow+soft
    L: 8
    rounds: 9
    p: 0.1%
    give_up: 88
    min_confidence: 88
    method: splitting
    replicas: 36
    analysis: postselection
  check_counted:  # The same circuit with more noise, where failures can be counted.
    experiment: ccz-factory
    decoder: jit-follow+soft
    L: 8
    rounds: 9
    p: 0.25%
    give_up: 15
    min_confidence: 15
    max_shots: 60000
    analysis: none
  check: {<<: *headline, p: 0.25%, give_up: 15, min_confidence: 15, replicas: 8, analysis: none}
  small: &small  # One assumption at a time, at a size at which failures can be counted.
    experiment: ccz-factory
    decoder: [jit-follow+soft, jit-follow-late1+soft]
    L: 5
    p: 0.1%
    max_shots: 50000
    analysis: postselection
  small_quiet: {<<: *small, decoder: jit-follow+soft, p: 0.05%}
  small_noisy_ccz: {<<: *small, decoder: jit-follow+soft, ccz_noise: 3}
  small_wait: {<<: *small, decoder: jit-follow+soft, wait: 7, max_shots: 10000}
  small_si1000: {<<: *small, decoder: jit-follow+soft, noise: si1000, max_shots: 10000}
  small_cx: {<<: *small, decoder: jit-follow+soft, gates: cx, max_shots: 10000}
