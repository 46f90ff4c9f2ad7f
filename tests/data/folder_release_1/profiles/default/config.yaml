# Snakemake reads this on every run.

# Jobs take milliseconds: run them as threads, and schedule them without a solver.
force-use-threads: true
scheduler: greedy
# Weighing every waiting job each time would make the run time grow with the grid squared.
scheduler-subsample: 64

# File names carry digests of parameters and code, so nothing else need be tracked.
rerun-triggers: [mtime]

# Writes are atomic, and a study holds its own lock, so the same command resumes after a kill.
ignore-incomplete: true
nolock: true
