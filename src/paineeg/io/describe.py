"""Summarise a recording for `paineeg inspect`."""

from collections import Counter
from typing import Any

from paineeg.io.channels import positions
from paineeg.io.recording import Recording, median_sd_microvolts


def describe(recording: Recording) -> dict[str, Any]:
    """The recording's main facts, ready for JSON. `n_samples` is per epoch if epoched."""
    data = recording.data
    types = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    return {
        "sampling_rate": float(data.info["sfreq"]),
        "channels": [name for name, kind in types.items() if kind == "eeg"],
        "other_channels": {name: kind for name, kind in types.items() if kind != "eeg"},
        "n_samples": len(data.times),
        "n_epochs": len(data) if recording.epoched else None,
        "events": dict(Counter(marker.text for marker in recording.markers)),
        "median_sd_uv": median_sd_microvolts(data),
        "n_positions": len(positions(data)),
        **{key: value for key, value in recording.setup.items() if value},
        "notes": list(recording.notes),
    }
