"""Reading a config file so that what was typed is what is read, within stated limits."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import yaml
from pydantic import BaseModel

from paineeg.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 50_000
_Loader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TAG = "tag:yaml.org,2002:"
_TOO_DEEP = f"settings are nested more than {MAX_DEPTH} deep. Check the brackets and indents."
_TOO_MANY = f"there are more than {MAX_VALUES:,} values, with aliases written out. Use fewer."


def read_yaml(path: Path, schema: type[BaseModel] | None) -> dict[str, Any]:
    """Where `schema` wants text, a value stays as typed. Without one, YAML's own rules apply."""
    text = _read_text(path)
    try:
        content = _parse(text, schema)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        fault = " ".join(filter(None, (error.context, error.problem)))[:200]
        if "nesting depth" in fault:  # the parser reads ahead, and may meet its own limit first
            raise InputError(f"{path}: {_TOO_DEEP}") from None
        raise InputError(
            f"{path}, line {mark.line + 1 if mark else 1}: this is not valid YAML ({fault}). "
            "Indent with spaces, and put text with `:`, `#`, `*` or `\\` in single quotes."
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        fault = str(error).splitlines()[0][:200]
        raise InputError(f"{path}: this is not valid YAML ({fault}). Correct it.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: a config file holds lines of the form `key: value`.")
    return content


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read this config file ({error.strerror}).") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: config files are limited to {MAX_BYTES // 10**6} MB.")
    text = content.decode("utf-8-sig", "surrogateescape")
    if odd := re.search("[\0\udc80-\udcff]", text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"{path}, line {line}: the encoding is not UTF-8. Save the file as UTF-8.")
    return text


def _parse(text: str, schema: type[BaseModel] | None) -> Any:
    if text.lstrip().startswith("{"):
        # As in Snakemake, JSON comes first. It allows tabs, which YAML does not.
        try:
            content = json.loads(text, object_pairs_hook=_unique)
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except json.JSONDecodeError:
            pass
        else:
            check_extent(content)
            return content
    _check_events(text)
    loader = _Loader(text)
    node = loader.get_single_node()
    if node is None:
        return None
    return loader.construct_document(node) if schema is None else _value(loader, node, schema)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key[:60]!r} is repeated. Merge the two.")
        found[key] = value
    return found


def _check_events(text: str) -> None:
    """Measure the document as its aliases would expand it, without expanding them."""
    anchors: dict[str, tuple[int, int]] = {}
    # For each open list or mapping: its anchor, the count at its start, and its height so far.
    opened: list[list[Any]] = []
    count = 0
    for event in yaml.parse(text, _Loader):
        size, height, anchor = 1, 0, getattr(event, "anchor", None)
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append([anchor, count, 0])
            anchor = None
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start, inner = opened.pop()
            size, height, count = count - start, inner + 1, start
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == each[0] for each in opened):
                raise InputError(f"the alias *{anchor} lies within its own anchor. Remove it.")
            (size, height), anchor = anchors.get(anchor or "", (1, 0)), None
        elif not isinstance(event, yaml.ScalarEvent):
            continue
        count += size
        if anchor:
            anchors[anchor] = size, height
        if opened:
            opened[-1][2] = max(opened[-1][2], height)
        if len(opened) + height > MAX_DEPTH or count > MAX_VALUES:
            raise InputError(_TOO_MANY if count > MAX_VALUES else _TOO_DEEP)


def check_extent(settings: Any, source: str = "") -> None:
    """The same limits, for settings that are already parsed."""
    waiting, count = [(settings, 0)], 0
    while waiting:
        value, depth = waiting.pop()
        inner = value.values() if isinstance(value, Mapping) else value
        if isinstance(value, Mapping | list):
            count += len(value)
            if depth >= MAX_DEPTH or count > MAX_VALUES:
                fault = _TOO_MANY if count > MAX_VALUES else _TOO_DEEP
                raise InputError(f"{source}: {fault}" if source else fault)
            waiting += [(each, depth + 1) for each in inner]


def _choices(annotation: Any) -> list[Any]:
    """The plain types that an annotation allows."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _choices(inner[0])
    if origin in (Union, UnionType):
        return [choice for each in inner for choice in _choices(each)]
    return [type(each) for each in inner] if origin is Literal else [annotation]


def _within(annotation: Any, key: str | None) -> Any:
    """The annotation of a mapping's `key`, or of a list's items."""
    for choice in _choices(annotation):
        if key is not None and isinstance(choice, type) and issubclass(choice, BaseModel):
            return choice.model_fields[key].annotation if key in choice.model_fields else Any
        if get_origin(choice) is (list if key is None else dict):
            return get_args(choice)[-1]
    return Any


def _value(loader: Any, node: yaml.Node, annotation: Any) -> Any:
    line = node.start_mark.line + 1
    if node.tag.removeprefix(_TAG) not in (
        "map",
        "seq",
        "str",
        "int",
        "float",
        "bool",
        "null",
        "timestamp",
    ):
        raise InputError(f"line {line} has a tag or sign that YAML reserves. Put it in quotes.")
    if isinstance(node, yaml.SequenceNode):
        return [_value(loader, item, _within(annotation, None)) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        return _mapping(loader, node, annotation)
    try:
        parsed = loader.construct_object(node)
    except (ValueError, KeyError, AttributeError, IndexError):
        # Snakemake's parser fails on it too, so it cannot pass as text.
        raise InputError(
            f"line {line}: {node.value[:40]} looks like a date or number, but is none. "
            "Put it in quotes."
        ) from None
    choices = set(_choices(annotation)) - {type(None)}
    is_text = all(each is str or str in _choices(_within(each, None)) for each in choices)
    if parsed is None:
        return None
    if is_text or node.tag == f"{_TAG}timestamp" or ":" in node.value:
        return node.value
    # YAML takes a leading zero for octal, and `1:30` for 90.
    is_padded = node.tag == f"{_TAG}int" and re.fullmatch(r"[+-]?0[0-9]+", node.value)
    return int(node.value) if is_padded else parsed


def _mapping(loader: Any, node: yaml.MappingNode, annotation: Any) -> dict[Any, Any]:
    merged: dict[Any, Any] = {}
    own: dict[Any, Any] = {}
    lines: dict[Any, int] = {}
    for key_node, value_node in node.value:
        line = key_node.start_mark.line + 1
        if not isinstance(key_node, yaml.ScalarNode):
            raise InputError(f"line {line} has a list or mapping as a key. Put it in quotes.")
        if key_node.tag == f"{_TAG}merge":
            is_list = isinstance(value_node, yaml.SequenceNode)
            for source in value_node.value if is_list else [value_node]:
                if not isinstance(source, yaml.MappingNode):
                    raise InputError(f"line {line}: `<<` takes a mapping, or a list of them.")
                merged = _mapping(loader, source, annotation) | merged
            continue
        key = _value(loader, key_node, Any if annotation is Any else str)
        key = key_node.value if key is None else key
        if key in own:
            raise InputError(
                f"the key {key_node.value[:60]!r} is repeated, on lines {lines[key]} and {line}, "
                "and the second would erase the first. Merge the two."
            )
        own[key], lines[key] = _value(loader, value_node, _within(annotation, str(key))), line
    return merged | own
