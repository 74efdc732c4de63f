"""Predicting the rating itself: rows, fitting, calibration, scores and findings."""
