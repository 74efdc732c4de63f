"""One fold's predictions: a Parquet table, with facts about the fit in its metadata."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from paineeg.io.atomic import atomic_path, require_format

FORMAT = 1
_KEY = b"paineeg"


def write_fold(
    path: Path, identity: Mapping[str, Any], columns: Mapping[str, Any], facts: Mapping[str, Any]
) -> None:
    """`identity` becomes constant columns. A fold that could not be fitted has no rows."""
    count = len(columns["true"]) if columns else 0
    constant = {name: pa.repeat(value, count) for name, value in identity.items()}
    metadata = {_KEY: json.dumps({"format": FORMAT, **facts})}
    with atomic_path(path) as partial, partial.open("wb") as file:
        parquet.write_table(pa.table(constant | dict(columns), metadata=metadata), file)


def _facts(schema: Any, path: Path) -> dict[str, Any]:
    facts = json.loads(schema.metadata[_KEY])
    require_format(facts["format"], FORMAT, path)
    return facts


def read_facts(path: Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged."""
    try:
        with parquet.ParquetFile(path) as file:
            return _facts(file.schema_arrow, path)
    except (FileNotFoundError, pa.ArrowInvalid):
        return None


def read_fold(path: Path) -> tuple[Any, dict[str, Any]]:
    with parquet.ParquetFile(path) as file:
        return file.read(use_threads=False), _facts(file.schema_arrow, path)
