"""Killed or starved of disk, a job loses nothing and ends with the same predictions."""

import errno
import functools
import multiprocessing
import os
import signal
from pathlib import Path

import optuna
import pandas as pd
import pytest
from optuna.storages.journal import JournalFileBackend
from support import predictions, prepared_plan, small, with_subjects

from paineeg.config.run import Compute
from paineeg.errors import InputError
from paineeg.jobs import fit
from paineeg.jobs.device import choose_device
from paineeg.models.networks.training import Learner
from paineeg.models.sweeps import KernelELMSweep
from paineeg.storage import predictions as stored

NETWORK = {
    "studies": ["dfb"],
    "dfb": {"training": {"steps": [2, 4]}, "stride": 50},
    "compute": {"checkpoint_seconds": 0, "network_folds_per_job": 2},
}


@pytest.fixture
def plans(sheet, tmp_path):
    one = with_subjects(sheet, 1, "one")
    return lambda name, **changes: prepared_plan(small(tmp_path, one, name=name, **changes))


def fit_all(plan, threads="1"):
    for study in plan.studies.values():
        for job in study.jobs:
            fit.run(plan, job.name, threads)
    return predictions(plan.paths.root)


def count_calls(monkeypatch, owner, name, kill_at=None):
    calls, original = [], getattr(owner, name)

    @functools.wraps(original)
    def counted(*arguments, **options):
        calls.append(1)
        result = original(*arguments, **options)
        if len(calls) == kill_at:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    monkeypatch.setattr(owner, name, counted)
    return calls


def killed(plan, owner, name, kill_at):
    def doomed():
        count_calls(pytest.MonkeyPatch(), owner, name, kill_at)
        fit_all(plan)

    process = multiprocessing.get_context("fork").Process(target=doomed)
    process.start()
    process.join(200)
    assert process.exitcode == -signal.SIGKILL


@pytest.mark.parametrize(
    ("changes", "owner", "name", "kill_at", "kept"),
    [
        # In the second inner fold's third step, and in the refit's second.
        (NETWORK, Learner, "training_step", 7, 6),
        (NETWORK, Learner, "training_step", 10, 9),
        # In the fifth trial, of two inner folds each.
        ({}, KernelELMSweep, "__call__", 9, 8),
        # With the second fold's file written, but not yet in place.
        ({}, stored.parquet, "write_table", 2, 1),
    ],
    ids=["inner fold", "refit", "sweep", "write"],
)
def test_sigkill(plans, monkeypatch, changes, owner, name, kill_at, kept):
    broken = plans("broken", **changes)
    killed(broken, owner, name, kill_at)
    for journal in Path(broken.paths.root).glob("work/unfinished/**/*.journal"):
        journal.write_bytes(journal.read_bytes() + b'{"op_code":4,"wor')
    calls = count_calls(monkeypatch, owner, name)
    expected = fit_all(plans("whole", **changes))
    whole = len(calls)
    pd.testing.assert_frame_equal(fit_all(broken), expected)
    assert len(calls) - whole == whole - kept
    assert not list(Path(broken.paths.root).rglob(".partial-*"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk(plans):
    plan = plans("full")
    second = plan.paths.predictions("elm", "kernel_elm/alpha/purged/sub-01/fold-02")
    second.parent.mkdir(parents=True)
    second.with_name(f".partial-{second.name}").symlink_to("/dev/full")
    with pytest.raises(OSError, match="No space left.*fold-02") as raised:
        fit_all(plan)
    assert raised.value.errno == errno.ENOSPC
    assert [file.name for file in second.parent.iterdir()] == ["fold-01.parquet"]
    assert not Path(plan.paths.receipts).exists()
    pd.testing.assert_frame_equal(fit_all(plan), fit_all(plans("whole")))


def test_results_do_not_depend_on_batching_or_cores(plans):
    varied = {
        "elm": {"methods": ["elm", "rbf_svm"], "trials": 4},
        "protocols": ["shuffled", "purged"],
    }
    single = fit_all(plans("single", compute={"folds_per_job": 1}, **varied))
    pd.testing.assert_frame_equal(fit_all(plans("forked", **varied), threads="2"), single)


def test_optuna_opens_the_kept_trials(plans):
    plan = plans("kept")
    fit_all(plan)
    name = "kernel_elm/alpha/purged/sub-01/fold-01"
    backend = JournalFileBackend(str(plan.paths.journal("elm", name)))
    study = optuna.load_study(study_name="search", storage=optuna.storages.JournalStorage(backend))
    assert (len(study.trials), study.user_attrs["format"]) == (9, 1)
    facts = stored.read_facts(plan.paths.predictions("elm", name))
    assert study.best_value == max(facts["trial_scores"])


def test_a_missing_gpu_fails_unless_the_cpu_is_allowed(monkeypatch):
    monkeypatch.setattr("torch.cuda.is_available", lambda: False)
    with pytest.raises(InputError, match="asked for a GPU.*allow_cpu"):
        choose_device(1, Compute())
    assert choose_device(1, Compute(allow_cpu=True)) == "cpu"
    monkeypatch.setattr("torch.cuda.is_available", lambda: True)
    monkeypatch.setattr("torch.cuda.get_device_name", lambda: "Pretended 9000")
    assert (choose_device(1, Compute()), choose_device(0, Compute())) == ("cuda", "cpu")
