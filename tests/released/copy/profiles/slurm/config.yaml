# snakemake sweep --profile profiles/slurm        (docs/workflow.md)
executor: slurm
jobs: 100
latency-wait: 60 # seconds for a result to show on a shared file system
default-resources:
  mem_mb: 2000
  runtime: 60 # minutes
  # slurm_partition: compute
  # slurm_account: my_project
