"""Turn a trigger channel's samples into events."""

from typing import NamedTuple

import numpy as np

# A code that lasts longer than this many seconds is a held state, and has a duration.
LONGEST_PULSE = 1.0
_SETTLING = 2


class Trigger(NamedTuple):
    """`length` counts samples."""

    sample: int
    length: int
    code: int


class _Runs(NamedTuple):
    starts: np.ndarray
    lengths: np.ndarray
    codes: np.ndarray


def _runs(codes: np.ndarray) -> _Runs:
    starts = np.flatnonzero(np.diff(codes, prepend=codes[0] - 1))
    return _Runs(starts, np.diff(starts, append=len(codes)), codes[starts])


def trigger_events(values: np.ndarray) -> list[tuple[int, int]] | None:
    """The (sample, code) of each event; None for an analogue signal."""
    triggers = decode(values, 100, [])
    return None if triggers is None else [(each.sample, each.code) for each in triggers]


def decode(values: np.ndarray, rate: float, notes: list[str]) -> list[Trigger] | None:
    """Each stay at a code other than the idle one; None for an analogue signal.

    A note lacks its subject, which is the channel.
    """
    codes = _whole(values)
    if codes is None or _is_analogue(_runs(codes), rate):
        return None
    codes = _without_stuck_lines(codes, rate, notes)
    idle = _idle_level(_runs(codes), rate)
    runs = _runs(_settled(codes, idle))
    if len(runs.codes) == 1:
        if codes[0]:
            notes.append(f"holds the level {codes[0]} throughout, which gives no event.")
        return []
    if idle:
        notes.append(f"rests at {idle} between brief pulses, so that level gives no event.")
    found = map(Trigger, *(part.tolist() for part in runs))
    return [trigger for trigger in found if trigger.code not in (0, idle)]


def _whole(values: np.ndarray) -> np.ndarray | None:
    values = np.nan_to_num(values, posinf=0, neginf=0)
    if 0 < np.abs(values).max() < 0.5:
        values = values * 1e6  # the reader took the codes for microvolts
    codes = np.rint(values)
    if np.abs(values - codes).max() > 0.05 or np.abs(codes).max() > 2**53:
        return None
    whole = codes.astype(np.int64)
    # Sixteen lines that are stored with a sign are negative while the top line is high.
    return whole & 0xFFFF if whole.min() == -256 and whole.max() < 0 else whole


def _is_analogue(runs: _Runs, rate: float) -> bool:
    """Codes keep returning to one level, or are held; a measured signal wanders."""
    if len(runs.codes) <= 20:
        return False
    levels, visits = np.unique(runs.codes, return_counts=True)
    steps = np.abs(np.diff(runs.codes))
    is_restless = len(runs.codes) > 0.2 * runs.lengths.sum()
    is_brief = np.median(runs.lengths) < 0.25 * rate
    has_no_base = len(levels) > 16 and visits.max() < 0.15 * len(runs.codes)
    # Noise of a count or two around a level, or around the two levels of a switch.
    is_noisy = np.median(runs.lengths) <= 0.05 * rate and np.mean(steps <= 2) > 0.8
    flickers = is_noisy and np.quantile(runs.lengths, 0.75) <= 0.05 * rate and len(levels) > 2
    return bool(is_restless or flickers or (is_brief and has_no_base))


def _commonest(runs: _Runs) -> tuple[int, float]:
    """The level that holds longest, and its share of the time."""
    levels, which = np.unique(runs.codes, return_inverse=True)
    times = np.bincount(which, runs.lengths)
    return int(levels[times.argmax()]), times.max() / runs.lengths.sum()


def idle_high_lines(codes: np.ndarray) -> int:
    """The lines above the lowest eight that are high nearly all the time."""
    runs = _runs(codes)
    bits = (1 << line for line in range(8, 24))
    return sum(bit for bit in bits if runs.lengths[runs.codes & bit > 0].sum() > 0.8 * len(codes))


def _without_stuck_lines(codes: np.ndarray, rate: float, notes: list[str]) -> np.ndarray:
    """Unconnected lines stay high, and add the same number to every code."""
    if codes.min() < 0:
        return codes
    runs, stuck = _runs(codes), idle_high_lines(codes)
    # Held codes such as 300 and 301 also share a line, but never fall back to it alone.
    if stuck & 0xFF00 != 0xFF00 and not np.any(runs.codes == stuck):
        stuck = 0
    base = _idle_level(_runs(codes & ~stuck), rate)
    lowest = base & -base
    if lowest >= 16 and np.all((runs.codes & ~stuck) ^ base < lowest):
        stuck |= base
    if not stuck or len(runs.codes) == 1:
        return codes
    notes.append(f"has lines that idle high and add {stuck} to its codes. They are ignored.")
    return codes & ~stuck


def _idle_level(runs: _Runs, rate: float) -> int:
    """A level that only brief pulses interrupt is the line at rest. Any other is a state."""
    level, share = _commonest(runs)
    if level in (0, 0xFF, 0xFFFF, -1):
        return level if share > 0.5 else 0
    pulses = runs.lengths[(runs.codes != level) & (runs.codes != 0)]
    is_idle = share > 0.5 and len(pulses) and pulses.max() <= LONGEST_PULSE * rate
    return level if is_idle else 0


def _settled(codes: np.ndarray, idle: int) -> np.ndarray:
    """Lines do not switch at once, so a sample or two between two codes may show a third."""
    starts, lengths, levels = _runs(codes)
    resting = np.isin(levels, (0, idle))
    around = np.pad(np.where(resting, 0, lengths), 1)
    stands_out = lengths > np.maximum(around[:-2], around[2:])
    steady = np.flatnonzero(resting | (lengths > _SETTLING) | stands_out)
    settled = codes.copy()
    apart = np.diff(steady)
    for index in np.flatnonzero((apart > 1) & (apart <= _SETTLING + 1)):
        before, after = steady[index], steady[index + 1]
        low, high = sorted((levels[before], levels[after]))
        between = levels[before + 1 : after]
        on_the_way = (between & ~(low | high) == 0) | ((low < between) & (between < high))
        if low != high and on_the_way.all():
            settled[starts[before + 1] : starts[after]] = levels[after]
    return settled


def biosemi_codes(status: np.ndarray) -> np.ndarray:
    """The trigger lines of a Biosemi status channel, without the amplifier's status bits."""
    codes = status.astype(np.int64) & 0xFFFF
    # Unconnected lines of the upper byte, and response buttons at rest, are high.
    return (codes & ~idle_high_lines(codes)).astype(float)


def biosemi_restarts(status: np.ndarray) -> np.ndarray:
    """The samples at which saving resumed after a pause, which raises bit 16."""
    return np.flatnonzero(np.diff(status.astype(np.int64) >> 16 & 1) > 0) + 1
