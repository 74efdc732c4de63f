"""Turning what a user wrote into validated settings, or into one clear message."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from paineeg.config.base import merge
from paineeg.config.run import Config
from paineeg.config.yaml_text import check_extent, read_yaml
from paineeg.errors import InputError
from paineeg.locations import workflow_root


def load_config(given: Mapping[str, Any], files: Sequence[Path | str] = ()) -> Config:
    """Validate settings merged from `files` and the command line.

    The demo's reduced settings apply only where there is neither a file nor data.
    """
    given = _as_typed(given, files)
    check_extent(given, "--config")
    if not files and not given.get("recordings") and not given.get("feature_table"):
        given = merge(read_config_file(workflow_root() / "config" / "config.yaml"), given)
    try:
        return Config.model_validate(_with_nulls(given))
    except ValidationError as error:
        source = ", ".join(map(str, files)) or "--config"
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems)) from None


def read_config_file(path: Path) -> dict[str, Any]:
    """The file's settings as they were typed."""
    return read_yaml(path, Config)


def _as_typed(given: Mapping[str, Any], files: Sequence[Path | str]) -> Mapping[str, Any]:
    """Snakemake has parsed the files by YAML's own rules, which read `no` as false and `010` as 8.

    So they are read again, and only what `--config` changed is taken from `given`.
    """
    plain: dict[str, Any] = {}
    typed: dict[str, Any] = {}
    for file in map(Path, files):
        if file.is_file():
            own = read_config_file(file)
            if "__use_yte__" in own:  # a template, which Snakemake has filled in
                return given
            typed, plain = merge(typed, own), merge(plain, read_yaml(file, None))
    return _restored(given, plain, typed)


def _restored(given: Any, plain: Any, typed: Any) -> Any:
    if given == plain:
        return typed
    if not all(isinstance(each, Mapping) for each in (given, plain, typed)):
        return given
    restored = {key: value for key, value in typed.items() if key not in plain}
    for key, value in given.items():
        if key not in plain:
            restored[key] = value
        elif key in typed:
            restored[key] = _restored(value, plain[key], typed[key])
    return restored


def _with_nulls(value: Any) -> Any:
    """`--config` hands a nested null over as text."""
    if isinstance(value, Mapping):
        return {key: _with_nulls(item) for key, item in value.items()}
    return None if value == "null" else value


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for inner in get_args(annotation) for section in sections_in(inner)]


def _explain(problem: Any) -> str:
    section: type[BaseModel] = Config
    keys = []
    unknown = problem["type"] == "extra_forbidden"
    for part in problem["loc"][: -1 if unknown else None]:
        if isinstance(part, int):
            keys.append(f"[{part + 1}]")
        elif part in section.model_fields:
            keys.append(part)
            section = next(iter(sections_in(section.model_fields[part].annotation)), section)
    if unknown:
        key = str(problem["loc"][-1])
        close = difflib.get_close_matches(key, section.model_fields, n=1)
        fix = f"Did you mean '{close[0]}'?" if close else "docs/settings.md lists the keys."
        return f"unknown key '{'.'.join([*keys, key])}'. {fix}"
    got = problem["input"]
    shown = "" if isinstance(got, dict | list) else f" (got {repr(got)[:80]})"
    if problem["type"] == "string_type" and isinstance(got, bool):
        shown += "; put it in quotes"
    if not keys:
        return f"{problem['msg'].removeprefix('Value error, ')}."
    return f"'{'.'.join(keys)}': {problem['msg'].removeprefix('Value error, ')}{shown}."
