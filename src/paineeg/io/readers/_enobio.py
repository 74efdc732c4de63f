"""Lost packets, which both Enobio formats have."""

import mne
import numpy as np

# Taken to mark samples that the recording software wrote in place of lost ones.
LOST_CODE = 255


def mark_lost(raw: mne.io.BaseRaw, lost: np.ndarray, n_reported: int) -> list[str]:
    """Annotate the samples where `lost` is true, and those that the software filled in.

    Code 255 stays an ordinary marker unless the header reports lost packets.
    """
    if n_reported:
        lost = lost | (raw.get_data(picks="stim")[0] == LOST_CODE)
        raw.apply_function(lambda codes: np.where(codes == LOST_CODE, 0.0, codes), picks="stim")
    edges = np.flatnonzero(np.diff(lost, prepend=False, append=False)) / raw.info["sfreq"]
    starts, durations = edges[::2], edges[1::2] - edges[::2]
    if len(starts):
        raw.set_annotations(mne.Annotations(starts, durations, "BAD_lost_packets"))
        return [
            f"Lost packets: {durations.sum():.3f} s in {len(starts)} gap(s), "
            "filled in to keep the timing and marked as bad."
        ]
    if n_reported:
        return [f"The header reports {n_reported} lost packets, but the data does not show where."]
    return []
