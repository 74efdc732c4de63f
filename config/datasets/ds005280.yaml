# 223 people, 30 laser stimuli each in three sessions; 1000 Hz, nose reference.
#
#   pip install openneuro-py
#   openneuro-py download --dataset=ds005280 --target-dir=data/ds005280
#
# The ratings are not part of the data set. Save CSV/participants_singletrial_223ByBP.csv
# from https://github.com/XiangyueZhao/Supplement-Data into data/ds005280. Then:
#
#   snakemake --cores 4 --configfile config/datasets/ds005280.yaml --config recordings=data/ds005280
name: ds005280
data_note: >-
  Laser-evoked pain, OpenNeuro ds005280 (Zhao, Zhou, Zhang, Duan, Wei, Bi and Hu; CC0;
  doi:10.18112/openneuro.ds005280.v1.0.0), with ratings from XiangyueZhao/Supplement-Data.
design: trials
studies: [autoencoder, benchmark, rating]
protocols: [subject]  # folds within a person need many trials of both classes
on_too_little_signal: skip
evaluation:
  subject_folds: 10
line_frequency: 50
events:
  text_column: value
  select: "S 32|S 33"  # the weaker and the stronger stimulus
  scale: [0, 10]
  stimulus_column: laser_power
  rating_table:
    path: participants_singletrial_223ByBP.csv
    subject_column: ID
    order_column: Trial_Num
    rating_column: Painrating
