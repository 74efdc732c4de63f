"""Curry 7 (.dat with .dap) and Curry 8 or later (.cdt with .cdt.dpa), continuous or epoched."""

from pathlib import Path

import mne

from paineeg.errors import UnreadableRecording
from paineeg.io.readers._common import (
    Loaded,
    Options,
    check_header,
    check_lower_case_suffix,
    check_size,
    epochs_of,
    missing_companion,
    truncated,
)
from paineeg.io.readers._sidecars import brainvision_text, curry_header, header_value


def read(path: Path, options: Options) -> Loaded:
    file = curry_header(path)
    if file is None:
        raise missing_companion(path, f"{path.name}.dpa", "channel names and rate")
    check_lower_case_suffix(path)
    header = brainvision_text(file)

    def stated(key: str) -> str:
        return header_value(header, rf"[ \t]*{key}")

    n_channels, n_samples = int(stated("NumChannels")), int(stated("NumSamples"))
    n_trials = int(stated("NumTrials") or 1)
    check_header(path, n_channels)
    if stated("DataSampOrder").startswith("CHAN") or stated("FrequencyDomain") not in ("", "0"):
        raise UnreadableRecording(
            f"{path}: only waveforms stored sample by sample are supported. Export it as EDF+."
        )
    claimed, size = n_channels * n_samples * n_trials, path.stat().st_size
    if size < (2 if stated("DataFormat") == "ASCII" else 4) * claimed:
        raise truncated(path, f"it holds fewer than the header's {n_samples * n_trials} samples")
    check_size(path, claimed)
    raw = mne.io.read_raw_curry(path)
    if raw.n_times < n_samples * n_trials:
        raise truncated(path, f"it holds fewer than the header's {n_samples * n_trials} samples")
    if n_trials == 1:
        return Loaded(raw)

    import curryreader

    content = curryreader.read(str(path), plotdata=0, verbosity=1)
    labels, facts = content["epochlabels"], content["epochinfo"]
    values = raw.get_data().reshape(n_channels, n_trials, n_samples).swapaxes(0, 1)
    start = float(stated("TriggerOffsetUsec") or 0) / 1e6
    notes: list[str] = []
    epochs = epochs_of(values, raw.info, start, labels if len(labels) == n_trials else None, notes)
    # The fourth figure of an epoch says whether it was accepted.
    return Loaded(epochs, notes, bad_epochs=[i for i, row in enumerate(facts) if row[3] == 0])
