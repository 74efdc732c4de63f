# The papers' full size, which is what the defaults are. Run `paineeg plan` on it first.
# Cohorts of the papers' sizes are simulated, unless you give `recordings`.
name: paper
