"""The settings of a run: their types, defaults and meanings."""
