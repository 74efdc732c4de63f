"""The classes that a saved model may hold, under names that outlive a move or a renaming."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

_Class = TypeVar("_Class", bound=type)


class Stored(NamedTuple):
    name: str
    cls: type
    imports_code: bool


_BY_NAME: dict[str, Stored] = {}


def stored(name: str, imports_code: bool = False) -> Callable[[_Class], _Class]:
    """Let models hold this class. Never change `name`, nor the meaning of a fitted attribute.

    A class that `imports_code` named in its own state loads only where the user trusts it.
    """

    def register(cls: _Class) -> _Class:
        if name in _BY_NAME and path_of(_BY_NAME[name].cls) != path_of(cls):
            raise ValueError(f"{name!r} already stands for {path_of(_BY_NAME[name].cls)}.")
        _BY_NAME[name] = Stored(name, cls, imports_code)
        return cls

    return register


def path_of(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}"


def stable_names() -> dict[str, str]:
    """The name of each registered class that has been imported, by its present path."""
    return {path_of(each.cls): each.name for each in _BY_NAME.values()}


def find_stored(name: str) -> Stored | None:
    """Imports only the module that registers `name`, so that an SVM loads without torch."""
    if name not in _BY_NAME:
        package = Path(__file__).parent
        for source in package.rglob("*.py"):
            if f'\n@stored("{name}"' in source.read_text(encoding="utf-8"):
                parts = source.relative_to(package.parent).with_suffix("").parts
                importlib.import_module(".".join(parts))
    return _BY_NAME.get(name)
