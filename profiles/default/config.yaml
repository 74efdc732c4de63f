# Snakemake applies this to every run of the workflow.
keep-going: true
rerun-incomplete: true
# Receipts decide what runs (docs/running.md), so Snakemake need not consult its own records.
rerun-triggers: [mtime]
# The default scheduler solves an integer program in every round, which is slow for many jobs.
scheduler: greedy
