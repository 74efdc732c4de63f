# Edit the partitions, and the account if your site has them. See docs/cluster.md.
default-resources:
  slurm_partition: cpu
  # slurm_account: my-account
set-resources:
  # This also goes for the GPU check, and for a fold that you name as a target.
  train_network:
    slurm_partition: gpu
    gpu: 1

executor: slurm
jobs: 200
retries: 3
latency-wait: 60
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
