# snakemake --profile profiles/slurm
# Needs the extra `slurm`. Each point asks for memory and time by its own size.
executor: slurm
jobs: 100
retries: 2
latency-wait: 30

# Points go to Slurm in groups. `cores` caps what one group asks for; the rest of it waits in turn.
groups: {analyse: analysis, simulate: simulation}
group-components: {analysis: 40, simulation: 8}
cores: 4
local-cores: 2

# default-resources: {slurm_partition: main, slurm_account: my-account}
