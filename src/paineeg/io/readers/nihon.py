"""Nihon Kohden .EEG, with channel names in .21E and markers in .LOG."""

from pathlib import Path

import mne

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import Loaded, Options, truncated

_HEADER_BYTES = 0x1800


def read(path: Path, options: Options) -> Loaded:
    size = path.stat().st_size
    if size < _HEADER_BYTES:
        raise truncated(path, "this Nihon Kohden file ends inside the header")
    try:
        raw = mne.io.read_raw_nihon(path)
    except (NotImplementedError, ValueError) as error:
        raise UnreadableRecording(
            f"{path}: this Nihon Kohden file is damaged, or of a kind that is not supported "
            f"({error}). Export it as EDF+ from the review software."
        ) from None
    last = raw._raw_extras[0]["header"]["controlblocks"][0]["datablocks"][-1]
    if int(last["address"]) + 2 * (len(raw.ch_names) + 1) * int(last["n_samples"]) > size:
        raise truncated(path, f"it holds fewer than the header's {raw.n_times} samples")
    notes = [
        f"{path.stem}{suffix} is missing, so {loss}."
        for suffix, loss in ((".21E", "channels have default names"), (".LOG", "it has no markers"))
        if not path.with_suffix(suffix).is_file()
    ]
    return Loaded(raw, notes)
