# Single against matching pictures (Begleiter, UCI EEG Database): real evoked EEG, but not pain.
# Sized for two cores. Add `--config recordings=SHEET`.
name: erp
data_note: Visual evoked potentials (Begleiter, UCI EEG Database), not pain data.
design: trials
studies: [autoencoder]
protocols: [subject]  # 20 trials a person are too few for folds within one
labels: [single, match]
line_frequency: 60
compute: {network_folds_per_job: 12}
autoencoder:
  code_sizes: [8, 64]
  training: {steps: 300}
