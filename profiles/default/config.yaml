# Snakemake applies this to every run of the workflow.
keep-going: true
rerun-incomplete: true
# The default scheduler solves an integer program in every round, which is slow for many jobs.
scheduler: greedy
