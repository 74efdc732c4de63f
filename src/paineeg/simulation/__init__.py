"""Seeded cohorts that exercise the workflow. They are no evidence about pain."""
