# Edit the partitions, and the account if your site has them. See docs/cluster.md.
default-resources:
  slurm_partition: cpu
  # slurm_account: my-account
set-resources:
  train_network:
    slurm_partition: gpu
    gpu: 1

executor: slurm
jobs: 200
retries: 3
latency-wait: 60
# sacct hangs without accounting, and misses some cancelled jobs.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
