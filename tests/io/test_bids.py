import json
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest

from paineeg.config.data import Events, Reading
from paineeg.errors import InputError
from paineeg.io.bids import sidecar_warnings, stated_mains
from paineeg.io.describe import describe
from paineeg.io.entries import read_entry
from paineeg.io.events import label_subject
from paineeg.io.recording import read_recording
from paineeg.io.sheet import read_entries


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def sessions(root, *names, text="L"):
    for name in names:
        stem = f"sub-01/ses-{name}/eeg/sub-01_ses-{name}_task-a_"
        write(root, {f"{stem}eeg.edf": "", f"{stem}events.tsv": f"onset\tvalue\n1\t{text}\n"})


def listed(root, task=None, **settings):
    entries = read_entries(root, task, problems := [], settings=Events(**settings))
    assert problems == []
    return entries


def rated(root, rows):
    (root / "ratings.csv").write_text(rows.replace(" ", "\n"))
    entries = listed(root)
    settings = Events(select="L", rating_table={"path": str(root / "ratings.csv")})
    found = label_subject(entries, [None] * len(entries), settings)
    pairs = zip(entries, found.events, strict=True)
    return {entry.session: events[0].rating for entry, events in pairs if events}, found.notes


@pytest.mark.parametrize(
    "names", [["pre", "post"], ["2", "10"], ["baseline", "post1", "post2", "followup"]]
)
def test_names_that_show_the_order(tmp_path, names):
    sessions(tmp_path, *names)
    assert [(e.session, e.ordered) for e in listed(tmp_path)] == [(name, True) for name in names]


@pytest.mark.parametrize("source", ["sessions", "scans", "header"])
def test_times_of_recording_give_the_order(tmp_path, source):
    sessions(tmp_path, "drug", "placebo")
    with pytest.raises(InputError, match="nothing shows in which order"):
        rated(tmp_path, "subject,rating 1,8 1,2")
    days = {"drug": 9, "placebo": 2}
    rows = "".join(f"ses-{name}\t2020-01-0{day}T09:00:00\n" for name, day in days.items())
    files = {"sessions": {"sub-01/sub-01_sessions.tsv": f"session_id\tacq_time\n{rows}"}}
    for name, day in days.items():
        folder, file = f"sub-01/ses-{name}", f"eeg/sub-01_ses-{name}_task-a_eeg.edf"
        row = f"filename\tacq_time\n{file}\t2020-01-0{day}T09:00:00Z\n"
        files.setdefault("scans", {})[f"{folder}/sub-01_ses-{name}_scans.tsv"] = row
        files.setdefault("header", {})[f"{folder}/{file}"] = " " * 168 + f"0{day}.01.2009.00.00"
    write(tmp_path, files[source])
    assert rated(tmp_path, "subject,rating 1,8 1,2") == ({"placebo": 8, "drug": 2}, [])


def test_ratings_join_by_session_whatever_the_order(tmp_path):
    sessions(tmp_path, "drug", "placebo")
    ratings, notes = rated(tmp_path, "subject,session,rating 1,ses-Placebo,8 1,drug,2 1,x,5")
    assert ratings == {"drug": 2, "placebo": 8}
    assert "session 'x' have no recording" in notes[0] and "Nothing shows the order" in notes[1]
    with pytest.raises(InputError, match="has 2 ratings for subject 01 in session drug"):
        rated(tmp_path, "subject,session,rating 1,drug,8 1,drug,2")
    with pytest.raises(InputError, match="sessions '1', '2', and the recordings have 'drug'"):
        rated(tmp_path, "subject,session,rating 1,1,8 1,2,2")


def test_a_session_without_the_selected_event_is_passed_over(tmp_path):
    sessions(tmp_path, "1", text="other")
    with pytest.raises(InputError, match="no usable events"):
        rated(tmp_path, "subject,rating 1,8")
    sessions(tmp_path, "2")
    ratings, [note] = rated(tmp_path, "subject,rating 1,8")
    assert ratings == {"2": 8} and "ses-1" in note and "not used" in note


def test_tasks_or_groups_as_labels(tmp_path):
    names = [f"sub-{n}/eeg/sub-{n}_task-{t}_eeg.edf" for n in (1, 2) for t in ("a", "b", "c")]
    write(tmp_path, dict.fromkeys(names, ""))
    write(tmp_path, {"participants.tsv": "participant_id\tGroup\nsub-1\tpatient\nsub-2\tn/a\n"})
    assert [e.label for e in listed(tmp_path, "a,c", label_from="task")] == list("acac")
    [entry] = read_entries(tmp_path, "a", problems := [], settings=Events(label_from="group"))
    assert entry.label == "patient" and "sub-2" in problems[0]
    with pytest.raises(InputError, match="no column 'grp'.*participant_id, group"):
        listed(tmp_path, "a", label_from="grp")


def test_second_formats_and_later_parts_are_not_recordings_of_their_own(tmp_path):
    ends = ["task-a_eeg.edf", "task-a_eeg.vhdr", *(f"task-b_split-0{n}_eeg.fif" for n in (1, 2))]
    write(tmp_path, {f"sub-1/eeg/sub-1_{end}": "" for end in ends})
    first, second = listed(tmp_path, "a,b")
    assert "task-a_eeg.vhdr" in first.note and "split-01" in second.path


@pytest.mark.parametrize("suffix", [".vhdr", ".eeg"])
def test_a_dangling_annex_link_says_how_to_fetch_it(tmp_path, suffix):
    write(tmp_path, {f"sub-1/eeg/sub-1_eeg{each}": "x" for each in {".vhdr", ".eeg"} - {suffix}})
    (link := tmp_path / f"sub-1/eeg/sub-1_eeg{suffix}").symlink_to("../../.git/annex/objects/a")
    assert read_entries(tmp_path, None, problems := []) == [] and "datalad get" in problems[0]
    with pytest.raises(InputError, match="datalad get"):
        read_recording(link.with_suffix(".vhdr"))


@pytest.fixture
def written(tmp_path):
    """Two tasks as MNE-BIDS writes them, of which `rest` was recorded first."""
    for task, date in (("cold", 1.6e9 + 900), ("rest", 1.6e9)):
        info = mne.create_info([f"EEG00{n}" for n in range(5)], 100, [*["eeg"] * 3, "eog", "ecg"])
        values = np.random.default_rng(len(task)).normal(0, 1e-5, (5, 1000))
        raw = mne.io.RawArray(values, info, verbose="error").set_meas_date(date)
        raw.info["bads"], raw.info["line_freq"] = ["EEG001"], 60
        path = mne_bids.BIDSPath("01", task=task, datatype="eeg", root=tmp_path)
        mne_bids.write_raw_bids(raw, path, allow_preload=True, format="EDF", verbose="error")
    return path


def test_a_root_reads_as_mne_bids_reads_it(written):
    entries = listed(written.root, label_from="task")
    assert [(e.label, e.ordered) for e in entries] == [("rest", True), ("cold", True)]
    expected = mne_bids.read_raw_bids(written, verbose="error")
    for recording in (read_entry(entries[0], Reading()), read_recording(entries[0].path)):
        assert recording.data.get_channel_types() == expected.get_channel_types()
        assert recording.data.info["bads"] == expected.info["bads"] == ["EEG001"]
        assert describe(recording)["line_frequency"] == expected.info["line_freq"] == 60
        assert not any("sidecar" in note or ".tsv" in note for note in recording.notes)


def test_sidecars_that_disagree_are_reported(written):
    paths = [entry.path for entry in listed(written.root, label_from="task")]
    assert (stated_mains(paths), sidecar_warnings(paths, 60)) == (60, [])
    facts = {"SamplingFrequency": 250, "EEGChannelCount": 64, "RecordingDuration": 99}
    Path(paths[0]).with_suffix(".json").write_text(json.dumps(facts | {"EEGReference": "Cz"}))
    Path(paths[1]).with_suffix(".json").write_text('{"EEGReference": "nose"}')
    (written.root / "task-rest_eeg.json").write_text('{"PowerLineFrequency": 60}')
    table = Path(paths[0].replace("eeg.edf", "channels.tsv"))
    table.write_bytes(table.read_bytes().replace(b"EEG000", b"Oz"))
    notes = " ".join(read_recording(paths[0]).notes)
    assert all(part in notes for part in [*facts, "lacks: Oz", "file's channels EEG000"])
    mains, references = sidecar_warnings(paths, 50)
    assert "60 Hz" in mains and "'Cz'" in references and "'nose'" in references
