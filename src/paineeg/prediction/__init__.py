"""Scoring a new recording with a saved model."""

DISCLAIMER = "paineeg is a research tool, not a medical device."
