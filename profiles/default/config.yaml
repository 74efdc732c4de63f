# Snakemake applies this to every run of the workflow.
keep-going: true
rerun-incomplete: true
# Not `input`: a job needs the data check only until it is done. Params name each rule's inputs.
rerun-triggers: [mtime, params, code, software-env]
# The default scheduler solves an integer program in every round, which is slow for many jobs.
scheduler: greedy
