"""Read the MAT files of EEGLAB and Letswave."""

from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from paineeg.io.readers._common import first_bytes, mislabelled, truncated


def read_variables(path: Path, names: list[str] | None, format_name: str) -> dict[str, Any]:
    """Those of the named variables that the file has, or all, in either MAT layout."""
    head = first_bytes(path, 128)
    if not head.startswith(b"MATLAB") and head[126:] not in (b"IM", b"MI"):
        raise mislabelled(path, format_name)
    try:
        return read_mat(path, variable_names=names)
    except MemoryError:
        raise
    except Exception as error:  # SciPy, zlib and HDF5 each have their own
        raise truncated(path, "its MATLAB variables cannot be read") from error


def column(records: Any, name: str) -> list[Any]:
    """One field of a struct array, which loads in a different shape for 0, 1 or more records."""
    if isinstance(records, list):
        return [record.get(name) for record in records if isinstance(record, dict)]
    if not isinstance(records, dict) or name not in records:
        return []
    values = records[name]
    return list(values) if isinstance(values, list) or np.ndim(values) else [values]
