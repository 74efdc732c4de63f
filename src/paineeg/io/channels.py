"""Give channels their 10-05 names, types and positions."""

import re
import warnings
from collections.abc import Mapping
from functools import cache

import mne

from paineeg.errors import InputError

CHANNEL_TYPES = ("eeg", "eog", "ecg", "emg", "stim", "misc")

_ALIASES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8", "lz": "Iz"}
_EARS = {"A1", "A2", "M1", "M2"}
_REFERENCE = re.compile(r"\s*[-:_]\s*(ref\d?|avg?|ave|car|le|ar|[am][12]|a1a2|m1m2)$", re.I)
_TYPE_PATTERNS = {
    "eog": r".*eog.*|(io|so|lo)[12]?|[hv]eo[lrud]?|le|re|eye.*",
    "ecg": r".*(ecg|ekg).*",
    "emg": r".*emg.*|chin.*",
    "stim": r"status|trig(gers?)?[ _]?\d*|sti[ _]?\d+|stim|markers?|events?",
    "misc": (
        r"[am][12]\s*-\s*[am][12]|[xyz]|nd|(exg|ext|erg|bip)[ _]?\d*"
        r"|(gsr|eda|acc|gyro|aux|misc|resp|plet|ppg|spo2|sao2|pulse|photo|audio).*"
        r"|(packet ?|sample ?)?counter|battery|temp(erature)?\d*|time(stamps?)?"
        r"|(sine|square ?wave|ramp|noise)\b.*"  # a signal generator's outputs
    ),
}


@cache
def standard_montage() -> mne.channels.DigMontage:
    return mne.channels.make_standard_montage("colin27_1005")


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in standard_montage().ch_names} | _ALIASES


def _bare(name: str) -> str:
    return re.sub(r"^eeg[\s_:-]*", "", name.strip(), flags=re.I).rstrip(". ")


def _standard_name(name: str) -> str | None:
    bare = _bare(name)
    if bare.lower() in _spellings():
        return _spellings()[bare.lower()]
    standard = _spellings().get(_REFERENCE.sub("", bare).lower())
    # One ear against the other is not a recording of that ear.
    if standard in _EARS and re.search(r"[am][12]$", bare, re.I):
        return None
    return standard


def normalise_name(name: str) -> str:
    """The 10-05 spelling of an electrode's name; other names are only stripped."""
    return _standard_name(name) or name.strip()


def type_from_name(name: str) -> str | None:
    """The type of a channel whose name shows that it is not scalp EEG, else None."""
    bare = _REFERENCE.sub("", _bare(name))
    for kind, pattern in _TYPE_PATTERNS.items():
        if any(re.fullmatch(pattern, form, re.I) for form in (_bare(name), bare)):
            return kind
    return None


def normalise_channels(
    data: mne.io.BaseRaw | mne.BaseEpochs, channel_types: Mapping[str, str] | None = None
) -> list[str]:
    """Rename, type and place the channels in place, and return notes for the user.

    `channel_types` overrides the type of channels, named as in the file or as normalised.
    """
    notes = _rename(data)
    chosen = _chosen_types(data.ch_names, channel_types or {}, notes)
    types = {
        name: (type_from_name(name) or kind) if kind in ("eeg", "misc") else kind
        for name, kind in zip(data.ch_names, data.get_channel_types(), strict=True)
    } | chosen
    eeg = [name for name, kind in types.items() if kind == "eeg"]
    unknown = [name for name in eeg if _standard_name(name) != name]
    # Caps numbered A1 to D32 share a few names with the 10-05 system, but not the places.
    mostly_standard = 2 * len(unknown) < len(eeg)
    if mostly_standard:
        if demoted := [name for name in unknown if name not in chosen]:
            types.update(dict.fromkeys(demoted, "misc"))
            notes.append(
                f"Not used as EEG, for lack of a 10-05 name: {', '.join(demoted)}. "
                "Set reading.channel_types to change that."
            )
    elif eeg:
        notes.append("Few channels have 10-05 names, so electrode positions are unknown.")

    current = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    changed = {name: kind for name, kind in types.items() if kind != current[name]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if changed:
            data.set_channel_types(changed, on_unit_change="ignore", verbose="error")
        if eeg:
            data.set_montage(None, verbose="error")
        if mostly_standard:
            data.set_montage(standard_montage(), on_missing="ignore", verbose="error")
    return notes


def _rename(data: mne.io.BaseRaw | mne.BaseEpochs) -> list[str]:
    notes = []
    taken = set(data.ch_names)
    mapping = {}
    for name in data.ch_names:
        new = normalise_name(name)
        if new == name or not new:
            continue
        if new in taken:
            notes.append(f"Channel {name} keeps its name, because another channel is {new}.")
        else:
            mapping[name] = new
            taken.add(new)
    data.rename_channels(mapping, verbose="error")
    return notes


def _chosen_types(names: list[str], wanted: Mapping[str, str], notes: list[str]) -> dict[str, str]:
    by_lower_case = {name.lower(): name for name in names}
    chosen = {}
    for name, kind in wanted.items():
        if kind.lower() not in CHANNEL_TYPES:
            raise InputError(
                f"reading.channel_types gives {name} the type {kind!r}. "
                f"Use one of {', '.join(CHANNEL_TYPES)}."
            )
        found = name if name in names else by_lower_case.get(normalise_name(name).lower())
        if found is None:
            # One setting serves all recordings, and some may lack the channel.
            notes.append(f"reading.channel_types names {name}, which this recording lacks.")
        else:
            chosen[found] = kind.lower()
    return chosen
