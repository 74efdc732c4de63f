"""Classifiers and learned encoders, as scikit-learn estimators."""
