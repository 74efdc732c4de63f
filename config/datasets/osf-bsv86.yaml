# Laser stimuli at three intensities, 60 per person, each rated from 0 to 100; 1000 Hz.
#
# From https://osf.io/bsv86, save the .vhdr, .vmrk and .eeg files named
# Exp_Mediation_Paradigm1_Perception_vp* into data/osf-bsv86. They are not in BIDS form, so draft
# a sample sheet:
#
#   (cd data/osf-bsv86 && paineeg init .)
#   snakemake --cores 4 --configfile config/datasets/osf-bsv86.yaml \
#     --config recordings=data/osf-bsv86/recordings.tsv
name: osf-bsv86
data_note: Laser-evoked pain, perception paradigm (Tiemann et al., osf.io/bsv86).
design: trials
studies: [autoencoder, benchmark, rating]
protocols: [subject]  # folds within a person need many trials of both classes
on_too_little_signal: skip
evaluation:
  subject_folds: 10
line_frequency: 50
events:
  select: "Laser/L +1"
  rating_marker: "Comment/(.*)"
  stimulus_marker: "Stimulus/S +([123])"  # sent 1 s before the laser; ratings rise from 1 to 3
  scale: [0, 100]
  on_bad_rating: skip  # one of vp14's ratings is typed as 2ß
cleaning:
  reference: average  # the headers name no reference electrode
