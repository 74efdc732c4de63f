"""Each study's variants. Planning imports these, so they name their methods by import path."""

import importlib
from types import ModuleType


def study_module(name: str) -> ModuleType:
    """A module with `TITLE`, `SOURCE`, `variants(setting)` and `describe(config)`."""
    return importlib.import_module(f"paineeg.studies.{name}")
