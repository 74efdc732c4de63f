"""Faults that show only when a config, its sheet and its recordings are read together."""

import mne
import numpy as np
import pytest

from paineeg.cli import main
from paineeg.planning.plan import Plan

STATES = "onset,duration,label\n0,60,{}\n60,60,{}\n"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    def run(events, settings="", encoding="utf-8"):
        rows = ["subject,path,events"]
        for n, text in enumerate(events):
            values = np.random.default_rng(n).normal(0, 1e-5, (2, 12000))
            raw = mne.io.RawArray(values, mne.create_info(["Cz", "Pz"], 100, "eeg"), verbose=False)
            raw.save(f"{n}_raw.fif", overwrite=True, verbose="error")
            (tmp_path / f"{n}.csv").write_text(text, encoding)
            rows.append(f"{n},{n}_raw.fif,{n}.csv")
        (tmp_path / "s.csv").write_text("\n".join(rows))
        (tmp_path / "c.yaml").write_text(f"recordings: s.csv\nstudies: [benchmark]\n{settings}")
        return main(["check", "--configfile", "c.yaml"]), "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return run


def test_gbk_is_read_through_the_setting_that_the_refusal_names(check):
    events = [STATES.format("静息", "疼痛")]
    status, said = check(events, encoding="gbk")
    assert status == 1 and "`events.encoding`" in said
    status, said = check(events, "events: {encoding: gbk}", "gbk")
    assert status == 0 and "疼痛" in said


def test_labels_that_differ_in_case_between_subjects(check):
    status, said = check([STATES.format("rest", "pain"), STATES.format("rest", "Pain")])
    assert status == 1 and "'Pain' differs only in case" in said


def test_one_trial_under_two_classes_is_refused_unless_one_is_unused(check):
    rows = "".join(f"{2 * n},{'ab'[n % 2]}\n{2 * n},laser\n" for n in range(1, 55))
    status, said = check([f"onset,label\n{rows}"], "design: trials")
    assert status == 1 and "has two classes" in said
    assert check([f"onset,label\n{rows}"], "design: trials\nlabels: [a, b]")[0] == 0


def test_groups_of_people_can_be_the_classes(check):
    events = [f"onset,label\n0,{group}\n" for group in ["patient", "control"] * 3]
    assert check(events, "protocols: [subject]")[0] == 0


def test_sidecars_give_the_mains_frequency_unless_it_is_set(tmp_path):
    (tmp_path / "sub-1/eeg").mkdir(parents=True)
    (tmp_path / "sub-1/eeg/sub-1_task-a_eeg.edf").touch()
    (tmp_path / "task-a_eeg.json").write_text('{"PowerLineFrequency": 60}')
    given = {"recordings": str(tmp_path)}
    assert Plan.of(given).config.line_frequency == 60
    assert Plan.of(given | {"line_frequency": 50}).config.line_frequency == 50
