"""Seeded damage to valid inputs ends in a result or a clear error, in our own parsers.

PAINEEG_FUZZ sets the number of cases for each parser.
"""

import os
import random

import numpy as np
import pytest

from paineeg.config.data import Events
from paineeg.config.loading import load_config, read_config_file
from paineeg.errors import InputError
from paineeg.io.events import label_subject
from paineeg.io.readers._triggers import decode
from paineeg.io.recording import read_recording
from paineeg.io.sheet import Entry, read_entries

CASES = int(os.environ.get("PAINEEG_FUZZ", "100"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"',;:.-[]{}#%&*!<=|?0\xff\xe9"),
    *(b"NaN", b"inf", b"1e999", b"1e300", b"-1", b"9" * 30, b"9" * 5000, b"x" * 300, b"n/a"),
    *(b"2024-13-01", b"<<: ", b"!!int ", b"&a ", b"*a", b"null", b"1,250", "７²".encode()),
]


def rows(form, count=40):
    values = np.random.default_rng(0).integers(-50, 50, (count, 2))
    return "".join(form(n, a, b) + "\n" for n, (a, b) in enumerate(values))


def events(path):
    label_subject([Entry("1", "", events=str(path))], [None], Events())


def ratings(path):
    listed = path.with_name("e.tsv")
    listed.write_text("onset\tlabel\n1\ta\n5\ta\n")
    settings = Events(rating_table={"path": str(path), "order_column": "trial"})
    label_subject([Entry("1", "", "pre", events=str(listed))], [None], settings)


def recording(path):
    found = read_recording(path.with_suffix(".easy") if path.suffix == ".info" else path)
    assert np.isfinite(found.data.get_data("eeg")).all()


INFO = "EEG sampling rate: 500\nNumber of channels: 2\nChannel 1: Cz\nChannel 2: Pz\n"
EASY = rows(lambda n, a, b: f"{a}000\t{b}000\t{int(n == 9)}\t{1700000000000 + 2 * n}")
TARGETS = {
    "events.csv": (events, 'onset,duration,label,rating,stimulus\n0,5,rest,,\n6,2.5,"a",7,3\n'),
    "ratings.tsv": (ratings, "subject\tsession\ttrial\trating\n1\tpre\t2\t3\n01\tpre\t1\t4,5\n"),
    "sheet.csv": (
        lambda path: read_entries(path, None, []),
        "subject;session;path;label;cohort\n01;1;a.easy;rest;x\n02;;a.info;pain;y\n",
    ),
    "c.yaml": (
        lambda path: load_config(read_config_file(path), [path]),
        "name: a\nlabels: [no, 01]\ncleaning: &a {rate: 250}\nelm:\n  cleaning: *a\n"
        "events:\n  select: 'S 1'\n  rename: {1: rest}\ndesign: trials\nbenchmark: {}\n",
    ),
    "a.easy": (recording, EASY),
    "a.info": (recording, INFO),
    "plain.csv": (
        recording,
        "# unit: uV\ntime,Cz,Pz,marker,label\n"
        + rows(lambda n, a, b: f"{n / 100},{a},{b},{int(n == 9)},{'ab'[n // 20]}"),
    ),
    "trials.tsv": (
        recording,
        "trial\ttime\tCz\n" + rows(lambda n, a, b: f"{n // 10}\t{n % 10 / 100}\t{a}"),
    ),
    "bare.txt": (recording, "# fs = 100\n" + rows(lambda n, a, b: f"{a} {b}")),
    "muse.csv": (
        recording,
        "TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements\n"
        + rows(lambda n, a, b: f"2024-01-01 10:00:{n / 256:06.3f},{a},{b},{b},{a},"),
    ),
    "openbci.txt": (
        recording,
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
        + rows(
            lambda n, a, b: f"{(n + 240) % 256}, {a}, {b}, {a}, {b}, 0, 0, 0, 10:00:{n / 250:06.3f}"
        ),
    ),
}


def damaged(content, chance):
    for _ in range(chance.randint(1, 4)):
        at = int(len(content) * chance.random() ** 2)  # headers get the most
        span = chance.choice([0, 1, 1, 5, 30, len(content)])
        piece = chance.choice([*PIECES, b"", b"", content[at : at + 2 * span]])
        content = content[:at] + piece + content[at + span :]
    return content


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_files(tmp_path, name):
    read, text = TARGETS[name]
    for file, content in {"a.easy": EASY, "a.info": INFO, name: text}.items():
        (tmp_path / file).write_text(content)
    read(path := tmp_path / name)
    for seed in range(CASES):
        path.write_bytes(content := damaged(text.encode(), random.Random(seed)))
        try:
            read(path)
        except InputError as error:
            # A cause shows that a reader crashed, and that only the last resort caught it.
            is_ours = error.__cause__ is None and str(tmp_path) in str(error)
            assert is_ours, (seed, content[:300], str(error)[:300])


def test_random_trigger_channels():
    levels = [0, 0, 0, 1, 2, 3, 128, 255, 256, 65280, -1, -256, 2**40, 1e300, 1e-6, np.nan, np.inf]
    for seed in range(5 * CASES):
        rng = np.random.default_rng(seed)
        runs = rng.choice(rng.choice(levels, 4), rng.integers(1, 40))
        values = np.repeat(runs, rng.choice([1, 2, 5, 300], len(runs)))
        found = decode(values, 100, []) or []
        ends = [0, *(n for each in found for n in (each.sample, each.sample + each.length))]
        assert ends == sorted(ends) and ends[-1] <= len(values), seed
