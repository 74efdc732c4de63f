"""Keeping torch out of jobs that train no network."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from typing import Any


class _NoTorch(MetaPathFinder):
    def find_spec(self, name: str, path: Any, target: Any = None) -> None:
        if name == "torch":
            raise ModuleNotFoundError("torch is hidden", name=name)


@contextmanager
def without_torch() -> Iterator[None]:
    """pyRiemann imports torch if it can, which costs seconds and serves only tensor input."""
    sys.meta_path.insert(0, finder := _NoTorch())
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
