"""What a finished job leaves behind to say what it was made from.

A receipt has the `key` of the settings, the checksums of the `sources`, a fingerprint of the stamps
of its `needs`, the `files` that it wrote, and its own `stamp`, which changes when they do.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from paineeg.io.atomic import read_json, write_json
from paineeg.naming import fingerprint
from paineeg.planning.paths import VERDICTS
from paineeg.planning.sources import read_record
from paineeg.planning.steps import Step

Receipt = dict[str, Any]


def read_receipt(step: Step) -> Receipt | None:
    """None if it is missing, damaged, or of a release that decided by modification times."""
    try:
        receipt = read_json(Path(step.receipt))
    except (FileNotFoundError, ValueError):
        return None
    return receipt if "stamp" in receipt else None


def stamps(receipts: Iterable[Receipt | None]) -> str:
    return fingerprint([receipt and receipt["stamp"] for receipt in receipts])


def files_of(step: Step, receipt: Receipt) -> list[str]:
    if step.job:
        folder = step.paths.predictions(step.job.study, "any").parent
        return [f"{folder}/{name}.parquet" for name, key in receipt["folds"].items() if key]
    return [f"{step.paths.root}/{name}" for name in receipt["files"]]


def _written(step: Step) -> list[str]:
    places = [Path(output) for output in step.outputs]
    if step.is_cleaning:
        beside = places[0].parent.glob(f"{places[0].stem}.*")
        places = [file for file in beside if file.suffix != VERDICTS]
    files = (f for place in places for f in (place.rglob("[!.]*") if place.is_dir() else [place]))
    return sorted(os.path.relpath(file, step.paths.root) for file in files)


def _stamp(step: Step, receipt: Receipt) -> str:
    content = []
    for file in map(Path, files_of(step, receipt)):
        if step.is_cleaning:
            # Its files hold paths, which change when the project moves.
            content.append(read_json(file).get("digest") if file.suffix == ".json" else None)
        elif file.is_file():
            with file.open("rb") as opened:
                content.append(hashlib.file_digest(opened, "sha256").hexdigest())
    checksums = [checksum for checksum, _ in receipt["sources"].values()]
    return fingerprint(receipt["key"], receipt["needs"], checksums, content)


@contextmanager
def receipted(step: Step) -> Iterator[Receipt]:
    """Write the receipt if the block ends well. A job that fits folds adds `folds` to it."""
    Path(step.receipt).unlink(missing_ok=True)
    # Taken first, so that a file that changes meanwhile is found out by the next run.
    receipt: Receipt = {
        "key": step.key,
        "needs": stamps(map(read_receipt, step.needs)),
        "sources": {file: read_record(file) for file in step.sources()},
    }
    yield receipt
    if not step.job:
        receipt["files"] = _written(step)
    write_json(Path(step.receipt), receipt | {"stamp": _stamp(step, receipt)})
