# 142 people, 30 laser stimuli each in three sessions; Biosemi, 1024 Hz.
#
#   pip install openneuro-py
#   openneuro-py download --dataset=ds005292 --target-dir=data/ds005292
#
# The ratings are not part of the data set. Save CSV/participants_singletrial_142ByBiosemi.csv
# from https://github.com/XiangyueZhao/Supplement-Data into data/ds005292. Then:
#
#   snakemake --cores 4 --configfile config/datasets/ds005292.yaml --config recordings=data/ds005292
name: ds005292
data_note: >-
  Laser-evoked pain, OpenNeuro ds005292 (Zhao, Zhou, Zhang, Duan, Wei, Bi and Hu; CC0;
  doi:10.18112/openneuro.ds005292.v1.0.0), with ratings from XiangyueZhao/Supplement-Data.
design: trials
studies: [autoencoder, benchmark, rating]
protocols: [subject]  # folds within a person need many trials of both classes
on_too_little_signal: skip
evaluation:
  subject_folds: 10
line_frequency: 50
events:
  text_column: value
  select: "(condition )?3[23]"  # the files spell them `condition 32` and `33`
  scale: [0, 10]
  stimulus_column: laser_power
  rating_table:
    path: participants_singletrial_142ByBiosemi.csv
    subject_column: ID
    order_column: Trial_Num
    rating_column: Painrating
  on_bad_rating: skip  # subject 129's trial 29 is rated 34
cleaning:
  reference: average  # Biosemi stores its signals against CMS, which is no usable reference
