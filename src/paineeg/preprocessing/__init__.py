"""Cleaning recordings and cutting them into labelled spans."""
