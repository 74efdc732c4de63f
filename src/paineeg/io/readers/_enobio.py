"""Lost packets, which both Enobio formats have."""

import mne
import numpy as np

from paineeg.io.readers._gaps import mark_gaps

# Taken to mark samples that the recording software wrote in place of lost ones.
LOST_CODE = 255


def mark_lost(raw: mne.io.BaseRaw, lost: np.ndarray, n_reported: int) -> list[str]:
    """Annotate the samples where `lost` is true, and those that the software filled in.

    Code 255 stays an ordinary marker unless the header reports lost packets.
    """
    if n_reported:
        lost = lost | (raw.get_data(picks="stim")[0] == LOST_CODE)
        raw.apply_function(lambda codes: np.where(codes == LOST_CODE, 0.0, codes), picks="stim")
    if notes := mark_gaps(raw, lost):
        return notes
    if n_reported:
        return [f"The header reports {n_reported} lost packets, but the data does not show where."]
    return []
