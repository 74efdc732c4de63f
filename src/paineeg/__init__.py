"""Classify pain from EEG."""

__version__ = "0.1.0"
