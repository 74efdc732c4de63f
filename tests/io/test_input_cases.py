"""The shared examples of faulty input, through the commands, with the right result of each."""

import gzip
import os
import re
import shutil
import subprocess
import sys

import pytest

from paineeg.cli import main

CHECK = "check --configfile config.yaml"
# The command, its exit status (None if too small to train on), and what it must print.
CASES = {
    "trigger-held-rest": (CHECK, 0, r"rest +high +low\n01 +160 +50 +50"),
    "bids-session-order": (CHECK, 0, r"01 +30 +30"),
    "text-column-fallback": (CHECK, 0, r"01 +20 +20\n"),
    "duplicate-trials": (CHECK, 0, r"01 +20 +20\n(?s:.*)40 event.*used once"),
    "bids-two-formats": (CHECK, 0, r"01 +60 +60\n"),
    "bids-channel-types": ("inspect bids/sub-01/eeg/sub-01_task-cold_eeg.edf", 0, "4 channels"),
    "yaml-duplicate-key": (CHECK, 1, "'events' is repeated"),
    "rest-capitalised": (CHECK, 0, r"severe\n01 +60 +60 +60\n"),
    "stray-marker-ends-state": (CHECK, 0, r"01 +120 +120\n"),
    "subject-01-and-1": (CHECK, 1, "differs only in case or padding"),
    "init-merges-groups": ("init data", 0, "4 subject"),
    "biosemi-high-byte-button": ("inspect a.bdf", 0, "Events: +'7' x3\n"),
    "biosemi-pause": ("inspect a.bdf", 0, "'BAD_boundary' x1"),
    "egi-din-lines": ("inspect a_raw.fif", 0, "'DIN1' x2, 'DIN2' x2"),
    "edf-analogue-trigger": ("inspect a.edf", 0, "Events: +none\nNote:.*analogue"),
    "edf-one-unit-blank": ("inspect a.edf", 0, "Note:.*C3"),
    "emotiv-quality-channels": ("inspect a.edf", 0, "14 channels.*\n.*known for 14"),
    "edf-pz-referenced": ("inspect a.edf", 0, "20 channels: P3.*\n.*known for 20"),
    "brainvision-segmented": (f"{CHECK} --clean", 0, r"01 +20 +20\n"),
    "edf-slow-marker": ("inspect a.edf", 0, "'5' x1, '6' x1, '7' x1"),
    "bids-ratings2-column": (CHECK, 0, r"01 +20 +20\n"),
    "bids-one-session": (CHECK, 0, "ses-1.*not used"),
    "bids-task-is-class": (f"{CHECK} -C events={{label_from:\xa0task}}", 0, "rest +coldpressor"),
    "bids-participant-groups": (
        f"{CHECK} -C events={{label_from:\xa0group}}",
        None,
        r"control +patient\n01 +0 +60\n02 +60 +0",
    ),
    "events-na-onset": (CHECK, 0, r"01 +60 +60\n"),
    "eeglab-one-epoch-no-event": ("inspect a.set", 0, "'X' x9, 'unknown' x1"),
    "wrong-hints/array": ("inspect array.mat", 0, "100 Hz"),
    "wrong-hints/nihon": ("inspect nk.EEG", 1, "Nihon Kohden"),
    "wrong-hints/mff": ("inspect rec.mff", 1, "EGI MFF"),
    "yaml-no-yes": (CHECK, 0, "no +yes"),
    "yaml-deep": (CHECK, 1, "config.yaml: .*nested"),
    "yaml-alias-expansion": (CHECK, 1, "config.yaml: .*aliases"),
    "yaml-bad-date": (CHECK, 1, "config.yaml: .*quotes"),
    "edf-long-record": (CHECK, 1, "rate of 1e-06 Hz"),
    "brainvision-many-channels": ("inspect bvch.vhdr", 1, "header is damaged"),
    "events-45mb": (CHECK, 1, "500,000 rows"),
    "sheet-100k-repeats": (CHECK, 1, "already listed"),
}


@pytest.fixture
def cases(test_data):
    if not (folder := test_data.parent / "input-cases").is_dir():
        pytest.skip("input-cases is not beside PAINEEG_TEST_DATA")
    return folder


@pytest.mark.parametrize("name", CASES)
def test_case(cases, tmp_path, monkeypatch, capsys, name):
    source = cases / name.partition("/")[0]
    for file in filter(lambda path: path.is_file(), source.rglob("*")):
        (copy := tmp_path / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
        if file.suffix == ".gz":
            copy.with_suffix("").write_bytes(gzip.decompress(file.read_bytes()))
    monkeypatch.chdir(tmp_path)
    command, status, expected = CASES[name]
    ended = main([part.replace("\xa0", " ") for part in command.split(" ")])
    said = "".join(capsys.readouterr())
    assert status in (None, ended) and re.search(expected, said), said


def test_an_ascii_locale(cases):
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "paineeg", "inspect", cases / "ascii-locale/a.edf"]
    assert b"15.0 ?V" in subprocess.check_output(command, env=os.environ | locale)
