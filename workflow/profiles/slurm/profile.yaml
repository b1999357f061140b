# Submits the sampling jobs to SLURM. docs/slurm.md covers account, partition and limits.
executor: slurm
jobs: 100
local-cores: 1 # Stats, fits and figures take seconds and stay on the login node.
retries: 3 # Each retry asks for more time and memory, and skips the shards that are done.
keep-going: true
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
