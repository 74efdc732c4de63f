"""Features of EEG windows, as scikit-learn transformers."""
