# snakemake --profile profiles/slurm
# Snakemake adds the settings of profiles/default. The rules declare their threads and memory.
executor: slurm
jobs: 100
latency-wait: 60

# The cores and the memory of the largest node. A case that needs more memory is refused.
cores: 16
resources:
  mem_mb: 250000

default-resources:
  runtime: 30 * attempt  # minutes
  # slurm_partition: compute
  # slurm_account: myproject

# A solve that runs out of time saves a checkpoint, and the retry goes on from there.
retries: 3
set-resources:
  # A solve has a thread for every half million voxels, and three on cut cells.
  solve:
    runtime: min(30 * threads * attempt, 1440)
  estimate:
    runtime: min(60 * attempt, 1440)

# One Slurm job runs this many batches of small cases side by side.
groups:
  solve_batch: small
group-components:
  small: 8
