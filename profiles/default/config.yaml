# Snakemake reads this on every run. Results do not depend on it.

# After a kill, redo what was half done instead of asking.
rerun-incomplete: true
# A few dozen jobs need no solver.
scheduler: greedy
