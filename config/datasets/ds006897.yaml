# 41 people, about 160 thermal stimuli each, during rhythmic visual stimulation; 500 Hz.
#
#   pip install openneuro-py
#   openneuro-py download --dataset=ds006897 --target-dir=data/ds006897
#   snakemake --cores 4 --configfile config/datasets/ds006897.yaml --config recordings=data/ds006897
name: ds006897
data_note: >-
  Thermal pain during rhythmic visual stimulation, OpenNeuro ds006897 (Roy, Coll and the Coll
  lab; CC0; doi:10.18112/openneuro.ds006897.v1.0.0).
design: trials
studies: [autoencoder, benchmark, rating]
protocols: [subject]  # folds within a person need many trials of both classes
on_too_little_signal: skip
evaluation:
  subject_folds: 10
line_frequency: 60
events:
  text_column: trial_type
  select: "(10|20|40|CN)/(Hi|Lo)"  # visual condition / heat; a trial's other rows repeat its rating
  stimulus_marker: ".*/(Hi|Lo)"
  stimulus_levels: {Lo: 1, Hi: 2}
  rating_column: subResponse
  scale: [0, 10]  # assumed: the sidecars state no scale
  on_bad_rating: skip  # 99 occurs as a rating, in subject 012 on a trial marked `drop`
trials:
  stop: 3.0  # our choice: the sidecars give no stimulus length, and heat acts slower than a laser
cleaning:
  reference: average  # recorded against FCz, which lies next to the vertex response
