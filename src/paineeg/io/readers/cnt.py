"""Two unrelated formats share the suffix .cnt; the first bytes tell them apart."""

from pathlib import Path

from paineeg.io.readers import ant, neuroscan
from paineeg.io.readers._common import Loaded, Options, first_bytes


def read(path: Path, options: Options) -> Loaded:
    reader = ant if first_bytes(path, 4) in (b"RIFF", b"RF64") else neuroscan
    return reader.read(path, options)
