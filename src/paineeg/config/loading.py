"""Turning what a user wrote into validated settings, or into one clear message."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from paineeg.config.run import Config
from paineeg.errors import InputError
from paineeg.locations import workflow_root


def load_config(given: Mapping[str, Any], files: Sequence[Path | str] = ()) -> Config:
    """Validate settings merged from `files` and the command line.

    The demo's reduced settings apply only where there is neither a file nor `recordings`.
    """
    if not files and not given.get("recordings"):
        given = merge(read_config_file(workflow_root() / "config" / "config.yaml"), given)
    try:
        return Config.model_validate(_with_nulls(given))
    except ValidationError as error:
        source = ", ".join(map(str, files)) or "--config"
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems)) from None


def read_config_file(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: cannot read this config file. {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: a config file holds lines of the form `key: value`.")
    return content


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Merge key by key, as Snakemake does."""
    merged = dict(base)
    for key, value in changes.items():
        both_nest = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = merge(base[key], value) if both_nest else value
    return merged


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
    shown = "" if isinstance(got, dict | list) else f" (got {got!r})"
    return f"'{'.'.join(keys)}': {problem['msg'].removeprefix('Value error, ')}{shown}."
