# Rest against mental arithmetic (Zyma et al. 2019, PhysioNet eegmat): real EEG, but not pain.
# Sized for two cores. Add `--config recordings=SHEET`, with the labels rest and arithmetic.
name: eegmat
data_note: Rest and mental arithmetic (Zyma et al. 2019, PhysioNet), not pain data.
studies: [dfb, elm, hierarchy, wavelet, benchmark]
labels: [rest, arithmetic]
on_too_little_signal: skip
evaluation: {outer_folds: 3, inner_folds: 3, subject_folds: 2, max_train_windows: 800}
compute: {network_folds_per_job: 100}
dfb:
  combinations: [C19, beta]
  training: {steps: [25], batch_size: 16}
  baseline_stride: 0.5
hierarchy: {trials: 10}
autoencoder:
  training: {steps: 100}
wavelet:
  features: [mean, sd, max, min, combined]
  hmm_trials: 3
benchmark:
  stride: 0.25
