# The default run: one to two minutes on two cores. docs/running.md explains the keys.
name: quick
seed: 1
sweeps:
  x_threshold:  # X errors alone: decoding just in time against seeing the whole history
    protocol: published
    decoder: [global, jit]
    L: [7, 11, 15]
    p: {start: 0.021, stop: 0.033, step: 0.002}
    max_shots: 2000
  full_threshold:  # X and Z errors, with the twisted errors that the X step causes
    protocol: published
    decoder: [jit+naive, jit+clgr]
    L: [5, 7, 11]
    p: {start: 0.015, stop: 0.0255, step: 0.0015}
    max_shots: 1000
  ccz:  # a CCZ state under circuit-level noise
    experiment: ccz
    decoder: jit-follow+soft
    L: [3, 5, 7]
    p: [0.1%, 0.2%, 0.3%, 0.4%, 0.5%, 0.6%]
    max_shots: 1000
