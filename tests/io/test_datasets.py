"""The ready configs, on the data sets' real metadata with simulated signals.

Each signal has a vertex wave after every stimulus, as large as an independent reading of the
rating says. So a trial that is misplaced or paired with the wrong rating shows.
"""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pybv
import pytest

from paineeg.config.loading import load_config, read_config_file
from paineeg.config.recipe import Recipe
from paineeg.io.draft import draft_project
from paineeg.io.sheet import read_entries
from paineeg.preprocessing.subject import prepare_subject

CONFIGS = Path(__file__).parents[2] / "config" / "datasets"
CHANNELS = ["Cz", "C3", "C4", "Pz"]


def configured(name, recordings):
    path = CONFIGS / f"{name}.yaml"
    return load_config(read_config_file(path) | {"recordings": str(recordings)}, [path])


def simulated(onsets, ratings, rate, seconds):
    data = np.random.default_rng(0).standard_normal((4, round(seconds * rate)), dtype=np.float32)
    wave = np.hanning(round(0.2 * rate))
    for onset, rating in zip(onsets, np.nan_to_num(ratings), strict=True):
        data[0, round((onset + 0.2) * rate) :][: len(wave)] += (10 + 3 * rating) * wave
    return data


def write_beside(events, onsets, ratings):
    stem = events.name.replace("_events.tsv", "_eeg")
    sidecar = json.loads(events.with_name(f"{stem}.json").read_text())
    rate = sidecar["SamplingFrequency"]
    data = simulated(onsets, ratings, rate, sidecar.get("RecordingDuration", max(onsets) + 5))
    pybv.write_brainvision(
        data=data * 1e-6, sfreq=rate, ch_names=CHANNELS, fname_base=stem, folder_out=events.parent
    )
    return sidecar["PowerLineFrequency"]


def check(config, ratings):
    source, problems = Path(config.recordings), []
    entries = read_entries(source, config.bids_task, problems)
    if table := config.events.rating_table:
        table.path = str(source / table.path)
    recipe = Recipe(
        cleaning=config.autoencoder.cleaning,
        trials=config.trials,
        channels=CHANNELS,
        line_frequency=config.line_frequency,
    )
    prepared, cleaned = prepare_subject(entries, recipe, config.events)
    assert (problems, prepared.problem) == ([], None)
    expected = [rating for rating in ratings if not np.isnan(rating)]
    assert [span.rating for span in prepared.spans] == pytest.approx(expected)
    levels = [span.stimulus for span in prepared.spans]
    assert None not in levels and len(set(levels)) > 1
    vertex = cleaned[0].reshape(len(expected), -1)
    assert vertex.argmax(axis=1) / prepared.rate + prepared.trial_start == pytest.approx(
        0.3, abs=0.03
    )
    assert np.corrcoef(vertex.max(axis=1), expected)[0, 1] > 0.95
    return prepared


@pytest.mark.parametrize("name", ["ds005280", "ds005292", "ds006897", "osf-bsv86"])
def test_a_config_is_valid_and_credits_its_source(name):
    config = configured(name, "data")
    assert (config.name, config.design) == (name, "trials")
    assert name.removeprefix("osf-") in config.data_note


@pytest.mark.parametrize(
    ("name", "task", "stimuli", "number"),
    [
        ("ds005280", "223ByBP", ["S 32", "S 33"], 2),
        ("ds005292", "142ByBiosemi", ["condition 32", "33"], 129),
    ],
)
def test_ratings_join_across_three_sessions(test_data, tmp_path, name, task, stimuli, number):
    # Subject 129, whose ratings hold the 34, borrows the sidecars of subject 2.
    for file in (test_data / "pain-metadata" / name).glob("sub-002/*/eeg/*"):
        copy = tmp_path / str(Path(*file.parts[-4:])).replace("sub-002", f"sub-{number:03}")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    table = f"participants_singletrial_{task}.csv"
    shutil.copyfile(test_data / "pain-metadata/ratings" / table, tmp_path / table)
    own = pd.read_csv(tmp_path / table).query(f"ID == {number}")["Painrating"]
    ratings = own.where(own <= 10).to_numpy()
    config = configured(name, tmp_path)
    sessions = sorted(tmp_path.rglob("*_events.tsv"))
    for events, block in zip(sessions, ratings.reshape(3, 10), strict=True):
        rows = pd.read_csv(events, sep="\t")
        onsets = rows["onset"][rows["value"].isin(stimuli)]
        assert write_beside(events, onsets, block) == config.line_frequency
    prepared = check(config, ratings)
    power = pd.read_csv(tmp_path / table).query(f"ID == {number} and Painrating <= 10")
    assert [span.stimulus for span in prepared.spans] == list(power["laser_power"])
    assert len(prepared.spans) == (29 if number == 129 else 30)
    assert {Path(path).suffix for path in prepared.checksums} == {
        ".vhdr", ".vmrk", ".eeg", ".tsv", ".csv",
    }  # fmt: skip


def test_ds006897_takes_one_row_per_trial_but_not_the_dropped_one(test_data, tmp_path):
    (folder := tmp_path / "sub-012/eeg").mkdir(parents=True)
    for file in (test_data / "pain-metadata/ds006897/sub-012/eeg").iterdir():
        shutil.copyfile(file, folder / file.name)
    [events] = folder.glob("*_events.tsv")
    rows = pd.read_csv(events, sep="\t")
    rows = rows[rows["trial_type"].str.endswith(("/Hi", "/Lo"))]
    ratings = rows["subResponse"]
    config = configured("ds006897", tmp_path)
    assert write_beside(events, rows["onset"], ratings) == config.line_frequency
    levels = [span.stimulus for span in check(config, ratings).spans]
    assert levels == list(rows["temp_condition"].map({"low_pain": 1, "high_pain": 2}))
    assert len(levels) == 159


def test_osf_bsv86_takes_the_next_comment_and_skips_the_typo(test_data, tmp_path):
    for file in (test_data / "pain-metadata/osf-bsv86").glob("*vp14.*"):
        shutil.copyfile(file, tmp_path / file.name)
    [header] = tmp_path.glob("*.vhdr")
    markers = header.with_suffix(".vmrk").read_text(encoding="utf-8")
    onsets = [(int(sample) - 1) / 1000 for sample in re.findall(r"=Laser,L  1,(\d+)", markers)]
    typed = re.findall(r"=Comment,([^,]*)", markers)
    ratings = [int(text) / 10 if text.isdigit() else np.nan for text in typed]
    names = re.findall(r"^Ch\d+=([^,]*),", header.read_text(encoding="utf-8"), re.MULTILINE)
    seconds = max(map(int, re.findall(r",(\d+),1,0", markers))) / 1000 + 2
    data = simulated(onsets, ratings, 1000, seconds)
    samples = np.zeros((data.shape[1], 69), "<i2")
    samples[:, [names.index(name) for name in CHANNELS]] = 10 * data.T
    samples.tofile(header.with_suffix(".eeg"))

    draft_project(tmp_path, tmp_path)
    drafted = load_config(read_config_file(tmp_path / "config.yaml"), ["config.yaml"])
    assert (drafted.design, drafted.events.select) == ("trials", "Laser/L  1")
    assert drafted.events.scale == (0, 100)
    prepared = check(configured("osf-bsv86", tmp_path / "recordings.tsv"), ratings)
    assert (prepared.subject, len(prepared.spans)) == ("14", 59)
    means = [np.mean([s.rating for s in prepared.spans if s.stimulus == n]) for n in (1, 2, 3)]
    assert means == sorted(means)
    assert any("'2ß'" in note for note in prepared.notes)
