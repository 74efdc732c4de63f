import signal

import numpy as np
import pytest
import torch
from torch import nn
from torch.testing import assert_close

from paineeg.features.windows import Windows
from paineeg.models.networks.crops import Crops
from paineeg.models.networks.training import Learner, train, trainer_settings
from paineeg.models.runtime import Runtime

SIGNAL = np.random.default_rng(0).normal(size=(1, 3, 600)).astype("f4")
WINDOWS = Windows(SIGNAL, np.arange(100), 500)
TARGETS = np.repeat([0, 1, 2], [80, 15, 5])


def cross_entropy(output, crops, y):
    return nn.functional.cross_entropy(output, y)


def learner(network=None, seed=0, loss=cross_entropy):
    torch.manual_seed(0)
    network = network or nn.Sequential(
        nn.Flatten(), nn.Dropout(), nn.BatchNorm1d(1500), nn.Linear(1500, 3)
    )
    return Learner(network, Crops(WINDOWS, np.full((1, 3), 2)), TARGETS, loss, 6, 1e-3, seed)


def test_crops_are_scaled_windows_of_the_one_signal():
    crops = learner().crops
    assert np.shares_memory(crops.signal.numpy(), SIGNAL)
    assert_close(torch.cat(list(crops.batches()))[:, 0].numpy(), np.asarray(WINDOWS) / 2)


def test_batches_are_balanced_and_follow_the_seed_and_step():
    drawn = learner().draw(0, 5)
    assert np.bincount(TARGETS[drawn]).tolist() == [2, 2, 2]
    assert list(drawn) == list(learner().draw(0, 5))
    assert list(learner(seed=1).draw(0, 5)) != list(drawn) != list(learner().draw(0, 6))


def test_lightning_trains_as_a_bare_loop_does():
    ours, bare = learner(), learner()
    train(ours, [5], Runtime(), "key")
    optimizer = torch.optim.Adam(bare.network.parameters(), 1e-3, fused=True)
    for step in range(5):
        optimizer.zero_grad()
        bare.training_step(step).backward()
        optimizer.step()
    assert_close(list(ours.parameters()), list(bare.parameters()), atol=0, rtol=0)


def test_recalibration_gives_the_statistics_without_dropout():
    trained = learner()
    train(trained, [3], Runtime(), "key")
    batches = torch.stack([trained.crops(trained.draw(1, n)).flatten(1) for n in range(4)])
    norm = trained.network[2]
    assert_close(norm.running_mean, batches.mean(dim=(0, 1)))
    assert_close(norm.running_var, batches.var(dim=1).mean(dim=0))
    assert norm.momentum == 0.1
    assert not any(module.training for module in trained.network.modules())


def test_scoring_on_the_way_changes_nothing():
    def run(milestones):
        made = learner()
        return train(
            made, milestones, Runtime(), "key", lambda: made.network(made.crops([0])).sum().item()
        )

    assert run([4, 2, 4]) == run([4]) + run([2]) + run([4])


def test_training_in_parts_equals_training_at_once():
    parts, whole = learner(), learner()
    for milestones in ([2], [3, 5]):
        train(parts, milestones, Runtime(), "key")
    train(whole, [5], Runtime(), "key")
    assert_close(parts.network.state_dict(), whole.network.state_dict(), atol=0, rtol=0)


def test_training_leaves_the_callers_random_numbers_alone():
    made, state = learner(), torch.get_rng_state()
    train(made, [1], Runtime(), "key")
    assert torch.get_rng_state().equal(state)


def test_sigterm_is_not_reported_as_success():
    def interrupt():
        signal.raise_signal(signal.SIGTERM)
        return 0

    with pytest.raises(SystemExit) as stopped:
        train(learner(), [1, 5], Runtime(), "key", interrupt)
    assert stopped.value.code == 143


@pytest.mark.filterwarnings("error")
def test_a_slurm_job_is_invisible_to_lightning(monkeypatch, tmp_path):
    # Lightning's SLURM support refuses these variables, and would resume from this file.
    for name, value in {"NTASKS": "4", "PROCID": "0", "JOB_ID": "7", "JOB_NAME": "fit"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hpc_ckpt_1.ckpt").write_text("another program's checkpoint")
    requeue = signal.getsignal(signal.SIGUSR1)
    assert train(
        learner(), [2], Runtime(), "key", lambda: signal.getsignal(signal.SIGUSR1) == requeue
    ) == [1]
    assert [path.name for path in tmp_path.iterdir()] == ["hpc_ckpt_1.ckpt"]


@pytest.mark.parametrize(
    ("runtime", "native", "expected"),
    [
        (Runtime("cpu", mixed_precision=True), True, ("cpu", 1, "32-true")),
        (Runtime("cuda"), True, ("cuda", 1, "32-true")),
        (Runtime("cuda", mixed_precision=True), True, ("cuda", 1, "bf16-mixed")),
        (Runtime("cuda", mixed_precision=True), False, ("cuda", 1, "16-mixed")),
    ],
)
def test_trainer_settings(runtime, native, expected, monkeypatch):
    monkeypatch.setattr(
        torch.cuda,
        "is_bf16_supported",
        lambda including_emulation=True: native or including_emulation,
    )
    settings = trainer_settings(runtime)
    assert (settings["accelerator"], settings["devices"], settings["precision"]) == expected
