# Ratings of laser stimuli from features of single trials. Add `--config feature_table=TABLE`, with
# the columns subject, rating, and optionally cohort, session, trial and stimulus; all other columns
# of numbers are features. Say whose data it is with `--config data_note=...`.
name: laser-features
data_note: The features come from a table, and were not checked against the signals.
studies: [rating]
