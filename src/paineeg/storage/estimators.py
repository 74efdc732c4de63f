"""Fitted estimators as a skops archive in which paineeg's classes go by their stable names."""

import io
import json
import shlex
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import skops.io

from paineeg.errors import InputError
from paineeg.registry import find_stored, path_of, stable_names

_SCHEMA = "schema.json"
_PACKAGE = "paineeg"
# Beside what skops trusts by itself.
_FOREIGN = {
    "numpy.dtype",
    "pyriemann.estimation.XdawnCovariances",
    "pyriemann.spatialfilters.Xdawn",
    "sklearn.tree._tree.Tree",
}


def _renamed(archive: bytes, rename: Callable[[str], str]) -> bytes:
    """The archive with each class's path passed through `rename`."""

    def node(state: dict[str, Any]) -> dict[str, Any]:
        if isinstance(state.get("__module__"), str) and isinstance(state.get("__class__"), str):
            path = f"{state['__module__']}.{state['__class__']}"
            if (new := rename(path)) != path:
                state["__module__"], _, state["__class__"] = new.rpartition(".")
        return state

    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == _SCHEMA:
                content = json.dumps(json.loads(content, object_hook=node)).encode()
            new.writestr(name, content)
    return result.getvalue()


def dump_estimators(estimators: list[Any]) -> bytes:
    names = {path: f"{_PACKAGE}.{name}" for path, name in stable_names().items()}
    return _renamed(skops.io.dumps(estimators), lambda path: names.get(path, path))


def _own_name(path: str) -> str | None:
    """Format 1 gave a module's path before the name; the name alone counts."""
    return path.rpartition(".")[2] if path.startswith(f"{_PACKAGE}.") else None


def load_estimators(archive: bytes, trust: Sequence[str], source: Path) -> list[Any]:
    allowed, shown = {*_FOREIGN, *trust}, {}

    def resolve(path: str) -> str:
        name = _own_name(path)
        if name is None or (found := find_stored(name)) is None:
            return path
        shown[path_of(found.cls)] = f"{_PACKAGE}.{name}"
        if not found.imports_code or name in map(_own_name, trust):
            allowed.add(path_of(found.cls))
        return path_of(found.cls)

    archive = _renamed(archive, resolve)
    needed = skops.io.get_untrusted_types(data=archive)
    if unknown := [shown.get(path, path) for path in needed if path not in allowed]:
        flags = " ".join(f"--trust {shlex.quote(name)}" for name in unknown)
        raise InputError(
            f"{source} uses or imports code that is not part of paineeg. If you trust where the "
            f"model came from, add {flags}"
        )
    return skops.io.loads(archive, trusted=needed)
