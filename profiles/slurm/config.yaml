# snakemake --profile profiles/slurm
# Needs the extra `slurm`. Each block asks for memory and time by its own size.
executor: slurm
jobs: 100
retries: 2
latency-wait: 30
local-cores: 2

# default-resources: {slurm_partition: main, slurm_account: my-account}
