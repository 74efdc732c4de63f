"""Turn a trigger channel's samples into events."""

import numpy as np


def trigger_events(values: np.ndarray) -> list[tuple[int, int]] | None:
    """The (sample, code) of each change to a code other than 0; None for an analogue signal."""
    values = np.nan_to_num(values, posinf=0, neginf=0)
    if 0 < np.abs(values).max() < 0.5:
        values = values * 1e6  # the reader took the codes for microvolts
    codes = np.rint(values)
    if np.abs(values - codes).max() > 0.05:
        return None
    starts = np.flatnonzero(np.diff(codes, prepend=0))
    # A level held from the start for most of the recording is the line at rest.
    resting = codes[0] if np.mean(codes == codes[0]) > 0.5 else 0
    return [(int(i), int(codes[i])) for i in starts if codes[i] not in (0, resting)]


def biosemi_codes(status: np.ndarray) -> np.ndarray:
    """The trigger lines of a Biosemi status channel, without the amplifier's status bits."""
    codes = status.astype(np.int64) & 0xFFFF
    # Unconnected lines of the upper byte stay high throughout.
    return (codes & ~(np.bitwise_and.reduce(codes) & 0xFF00)).astype(float)
