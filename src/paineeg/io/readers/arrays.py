"""MATLAB and NumPy files: a FieldTrip structure, or a plain array with variables beside it."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from paineeg.errors import InputError
from paineeg.io.messages import some
from paineeg.io.readers._common import Loaded, Options, check_size, first_bytes, mislabelled
from paineeg.io.readers._gaps import rate_of
from paineeg.io.readers._matlab import column, read_variables
from paineeg.io.readers._samples import Samples, as_text, build, oriented

_RATE = r"fs|sr|s_?rate|sfreq|fsample|rate|sampl(e|ing)_?(rate|freq(uency)?)"
_NAMES = r"ch(an(nel)?)?_?(names?|labels?)|chan(nel)?s|chanlocs|electrodes|names|labels?"
_LABELS = r"y|labels?|class(es)?|conditions?|trialinfo|events?"
_TRIGGER = r"trig(gers?)?|markers?|stim|events?"
_VARIABLE = "reading.variable (--variable)"


def read(path: Path, options: Options) -> Loaded:
    is_matlab = path.suffix.lower() == ".mat"
    stored = read_variables(path, None, "MATLAB") if is_matlab else _read_numpy(path)
    stored = {name: value for name, value in stored.items() if not name.startswith("__")}
    structures = {
        name: value
        for name, value in [*stored.items(), ("", stored)]
        if isinstance(value, dict) and {"label", "trial", "time"} <= value.keys()
    }
    if structures:
        return build(path, _fieldtrip(structures[_choose(list(structures), options)]), options)
    variables: dict[str, Any] = {}
    for name, value in stored.items():
        is_struct = isinstance(value, dict) and name != "chanlocs"
        variables |= {f"{name}.{k}": v for k, v in value.items()} if is_struct else {name: value}
    return build(path, _plain(variables, options), options)


def _read_numpy(path: Path) -> dict[str, Any]:
    if not first_bytes(path, 6).startswith((b"\x93NUMPY", b"PK")):
        raise mislabelled(path, "NumPy")
    try:
        if not zipfile.is_zipfile(path):
            return {"array": np.load(path, mmap_mode="r", allow_pickle=False)}
        with np.load(path, allow_pickle=False) as archive:
            check_size(path, sum(part.file_size for part in archive.zip.infolist()) // 8)
            return {name: _unwrapped(archive[name]) for name in archive.files}
    except ValueError as error:
        if "bject" not in str(error):
            raise
        raise InputError("it holds Python objects, which are not loaded. Save numbers.") from None


def _unwrapped(value: np.ndarray) -> Any:
    return value.tolist() if value.dtype.kind == "U" or value.ndim == 0 else value


def _choose(names: list[str], options: Options) -> str:
    if options.variable in names:
        return options.variable
    if len(names) == 1 and (not options.variable or names == ["array"]):
        return names[0]
    if not names:
        raise InputError("it holds no array of samples, and no FieldTrip raw data.")
    raise InputError(f"the EEG may be in {some(names)}. Set {_VARIABLE} to one.")


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict):
        value = column(value, "labels")
    return [as_text(each) for each in np.ravel(np.array(value, object))]


def _plain(variables: dict[str, Any], options: Options) -> Samples:
    numeric = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiuc" and value.size > 1
    }
    matrices = {name: v for name, v in numeric.items() if v.ndim > 1} or numeric
    largest = max((value.size for value in matrices.values()), default=0)
    large = [name for name, value in matrices.items() if value.size * 10 > largest]
    unread = dict(variables)
    array = unread.pop(_choose(list(numeric) if options.variable else large, options))

    def take(pattern: str, fits: Any) -> Any:
        for name, value in unread.items():
            if re.fullmatch(pattern, name.rpartition(".")[2], re.IGNORECASE) and fits(value):
                return unread.pop(name)
        return None

    def is_vector(value: Any, size: int) -> bool:
        return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size == size

    def are_names(value: Any) -> bool:
        texts = _texts(value) if isinstance(value, list | dict) else []
        return len(set(texts)) == len(texts) and len(texts) in array.shape

    notes: list[str] = []
    names = (found := take(_NAMES, are_names)) and _texts(found)
    values = oriented(array, len(names) if names else None, options, notes)
    samples = Samples(values, names=names, notes=notes)
    rate = take(_RATE, lambda value: isinstance(value, int | float) or is_vector(value, 1))
    samples.rate = None if rate is None else float(np.ravel(rate)[0])
    if unit := take("units?", lambda value: isinstance(value, str)):
        samples.units = [unit] * values.shape[-2]
    if values.ndim == 2:
        trigger = take(_TRIGGER, lambda value: is_vector(value, values.shape[1]))
        samples.extra = {} if trigger is None else {"Trigger": trigger.ravel().astype(float)}
    elif (labels := take(_LABELS, lambda value: len(_texts(value)) == len(values))) is not None:
        samples.labels = _texts(labels)
    times = take("t|times?", lambda value: is_vector(value, values.shape[-1]))
    if times is not None and values.shape[-1] > 1:
        _take_times(samples, times.ravel().astype(float), options)
    if unread:
        notes.append(f"Variables that are not read: {some(list(unread))}.")
    return samples


def _take_times(samples: Samples, times: np.ndarray, options: Options) -> None:
    """Times may be in seconds or milliseconds, which the rate tells apart."""
    step, rate = np.median(np.diff(times)), samples.rate or options.sampling_rate
    if 0 < step <= 0.1 and not (rate and step * rate > 100):
        samples.rate, samples.start = samples.rate or rate_of(times), float(times[0])
    elif rate and abs(step * rate / 1000 - 1) < 0.01:
        samples.start = float(times[0]) / 1000


def _fieldtrip(data: dict[str, Any]) -> Samples:
    names = _texts(data["label"])
    trials, times = data["trial"], data["time"]
    if not isinstance(trials, list):
        trials = list(trials) if np.ndim(trials) == 3 else [trials]
    times = times if isinstance(times, list) else [times] * len(trials)
    trials = [np.atleast_2d(trial) for trial in trials]
    if any(t.shape != (len(names), np.size(time)) for t, time in zip(trials, times, strict=True)):
        raise InputError("its FieldTrip trials do not fit its labels and times. Save it again.")
    rate = float(data["fsample"]) if "fsample" in data else rate_of(times[0])
    header = data.get("hdr") if isinstance(data.get("hdr"), dict) else {}
    known = (_texts(header.get(key, [])) for key in ("label", "chanunit"))  # type: ignore[union-attr]
    units = dict(zip(*known, strict=False))
    samples = Samples(trials[0], rate, names, [units.get(name) for name in names])
    info = np.reshape(data["trialinfo"], (len(trials), -1)) if "trialinfo" in data else None
    labels = _texts(info[:, 0]) if info is not None and info.size else None
    if len(trials) == 1 and times[0][0] >= 0:
        return samples
    if len({(np.size(time), round(time[0] * (rate or 1))) for time in times}) == 1:
        samples.values, samples.start, samples.labels = np.stack(trials), float(times[0][0]), labels
        return samples
    samples.values = np.hstack(trials)
    starts = np.cumsum([0, *map(np.size, times[:-1])]).tolist()
    samples.breaks = starts[1:]
    for start, time, label in zip(starts, times, labels or (), strict=False):
        zero = int(np.abs(time).argmin())
        samples.spans.append((start + zero, len(time) - zero, label))
    samples.notes.append("The trials differ in extent, so they are joined at BAD_boundary markers.")
    return samples
