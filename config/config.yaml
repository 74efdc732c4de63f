# The demo: every study on a small simulated cohort, with few folds and short training.
# It applies only when no config file and no `recordings` are given. Start your own config empty:
# the defaults are the papers' settings.
name: demo
simulation: {subjects: 4, channels: 12, laser_channels: 16, rest: 240}
evaluation: {outer_folds: 2, inner_folds: 3}
compute: {network_folds_per_job: 100}
dfb:
  combinations: [C19, alpha, beta, gamma]
  seconds_per_class: 40
  training: {steps: [20], batch_size: 16}
  baseline_stride: 0.5
elm:
  lg_c: {start: -2, stop: 4, step: 1}
  lg_sigma: {start: -1, stop: 2, step: 0.5}
  hidden_ratio: {start: 2, stop: 8, step: 2}
  seconds_per_class: 20
hierarchy: {trials: 6}
autoencoder:
  code_sizes: [4, 16, 64]
  training: {steps: 100}
wavelet:
  window: 1
  seconds_per_class: 40
  states: [2, 4]
  symbols: [16]
  mixtures: [2]
benchmark: {seconds_per_class: 40}
