"""Tell kinds of file apart by name and first bytes, with the standard library alone."""

import re
from pathlib import Path

from paineeg.io.readers._sidecars import curry_header, sibling

_PARTS = {
    ".vmrk": ".vhdr",
    ".fdt": ".set",
    ".info": ".easy",
    **dict.fromkeys((".evt", ".seg", ".trg"), ".cnt"),
    **dict.fromkeys((".21e", ".pnt"), ".EEG"),
    **dict.fromkeys((".dap", ".rs3", ".cef", ".ceo", ".dpa", ".dpo"), ".cdt or .dat"),
}
_AS_EDF = "Export it as EDF+ from the recording software"
_WITH_MNE = "Read it with MNE's `mne.io.{}` and save it as FIF"
_FOREIGN = {
    ".trc": ("Micromed", _AS_EDF),
    ".e": ("Nicolet", _AS_EDF),
    ".erd": ("Natus XLTEK", _AS_EDF),
    ".acq": ("Biopac AcqKnowledge", _AS_EDF),
    ".adicht": ("LabChart", _AS_EDF),
    ".poly5": ("TMSi Poly5", _AS_EDF),
    ".smr": ("Spike2", _AS_EDF),
    ".besa": ("BESA", _AS_EDF),
    ".lay": ("Persyst", _WITH_MNE.format("read_raw_persyst")),
    ".data": ("Nicolet", _WITH_MNE.format("read_raw_nicolet")),
    ".nxe": ("Nexstim eXimia", _WITH_MNE.format("read_raw_eximia")),
    ".ds": ("CTF", _WITH_MNE.format("read_raw_ctf")),
    ".ncs": ("Neuralynx", _WITH_MNE.format("read_raw_neuralynx")),
    ".avg": ("averaged Neuroscan or ANT", "Use the continuous .cnt file"),
    ".lw5": ("Letswave 5", "Open it in Letswave 6 and save it as .lw6"),
    ".ov": ("OpenViBE", "Convert it to GDF or CSV with openvibe-convert"),
    ".muse": ("Muse Player", "Convert it to CSV with a column for each channel"),
    ".nwb": ("Neurodata Without Borders", "Save its samples as .npy"),
    **dict.fromkeys((".h5", ".hdf5"), ("HDF5", "Save its samples as .npy")),
    **dict.fromkeys((".pkl", ".pickle"), ("Python pickle", "Save its samples as .npy")),
    **dict.fromkeys((".xlsx", ".xls"), ("Excel", "Save it as CSV, a column for each channel")),
    **dict.fromkeys((".zip", ".gz", ".7z", ".rar", ".tar", ".xdfz"), ("packed", "Unpack it")),
}
_NIHON = (b"EEG-", b"QI-403", b"DAE-2100")
_SIGNAL_COLUMN = rb"(?i)(?<![a-z0-9])(eeg|exg|ch(an(nel)?)?[ _]?1|[fcpo]z|(fp|af|tp|[fcpo])\d)"


def _start(path: Path, count: int = 32) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except (OSError, ValueError):
        return b""


def other_kind(path: Path) -> str | None:
    """What to do about a file that is part of a recording, or in a format that is not read."""
    suffix = path.suffix.lower()
    main, foreign = _PARTS.get(suffix), _FOREIGN.get(suffix)
    if path.name.lower().endswith(".fif.gz"):
        return None
    if suffix == ".mat" and sibling(path, ".lw6"):
        main = ".lw6"
    elif suffix == ".eeg" and not (start := _start(path)).startswith(_NIHON):
        if start.startswith(b"Version"):
            foreign = "epoched Neuroscan", "Use the .cnt file, or save it from EEGLAB as .set"
        else:
            main = ".vhdr"
    elif suffix == ".dat" and not curry_header(path):
        if _start(path).startswith((b"BCI2000", b"HeaderLen")):
            foreign = "BCI2000", "Convert it to BrainVision with BCI2000Export"
        elif sibling(path, ".lay"):
            foreign = _FOREIGN[".lay"]
        elif sibling(path, ".vhdr"):
            main = ".vhdr"
        else:
            return (
                "the .dap header of a Curry recording is missing, and no other .dat format is "
                "read. Put it in the same folder; or, if the file is text, rename it to .txt."
            )
    if foreign:
        return f"{foreign[0]} files are not supported. {foreign[1]}."
    return main and f"this is only a part of a recording. Name the {main} file that goes with it."


def holds_recording(path: Path) -> bool:
    """False where a file has the extension of a recording but is evidently something else."""
    suffix = path.suffix.lower()
    if suffix == ".raw":
        return 2 <= int.from_bytes(_start(path, 4), "big") <= 7
    if suffix not in (".csv", ".tsv", ".txt"):
        return other_kind(path) is None
    start = _start(path, 400_000)
    if start.startswith(b"%OpenBCI"):
        return True
    lines = [line for line in start.splitlines() if line.strip() and line[:1] not in b"#%"]
    if len(lines) < 100 or re.search(rb"(?i)\b(onset|path)\b", lines[0]):
        return False
    if re.search(_SIGNAL_COLUMN, lines[0]):
        return True
    is_long = len(lines) >= 1000 or len(start) == 400_000
    return is_long and not re.search(rb"[^-+.,;\seE0-9]", lines[0])
