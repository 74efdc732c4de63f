"""The side of the workflow that faces Snakemake and SLURM. The Snakefile imports it."""
