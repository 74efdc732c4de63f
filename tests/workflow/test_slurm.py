"""A run through profiles/slurm, on a cluster that is there for tests. `.ci/run` starts one."""

import json
import os
import subprocess
import sys
import time

import pandas as pd
import pytest
from support import config_file, predictions, run_here, small, with_subjects

pytestmark = pytest.mark.skipif(
    not os.environ.get("PAINEEG_TEST_SLURM"),
    reason="set PAINEEG_TEST_SLURM=1 where a SLURM with the partitions cpu and gpu may be used",
)


def slurm_job(log):
    return json.loads(log.read_text().splitlines()[0])["slurm"]


def allocation(log):
    return subprocess.check_output(["scontrol", "show", "job", slurm_job(log)], text=True)


def test_gpus_retries_and_equal_results(sheet, tmp_path):
    settings = small(
        tmp_path,
        with_subjects(sheet, 1, "one"),
        studies=["dfb", "elm"],
        dfb={"training": {"steps": [80]}, "stride": 10},
        compute={"allow_cpu": True, "checkpoint_seconds": 0.5, "network_folds_per_job": 2},
    )
    root = tmp_path / "results/run"
    command = [sys.executable, "-m", "paineeg", "run", root / "scores.tsv", "--profile", "slurm"]
    command += ["--slurm-init-seconds-before-status-checks", "2", *config_file(tmp_path, settings)]
    network_log = root / "logs/dfb/sub-01/dfb_beta_purged_none_1.network.log"
    with (tmp_path / "output").open("w") as output:
        workflow = subprocess.Popen(command, cwd=tmp_path, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 500
        while not list(root.glob("work/unfinished/dfb/*/*/checkpoints/final")):
            assert workflow.poll() is None, (tmp_path / "output").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        cancelled = slurm_job(network_log)
        subprocess.run(["scancel", cancelled], check=True)
        assert workflow.wait(600) == 0, (tmp_path / "output").read_text()
    finally:
        workflow.terminate()

    assert slurm_job(network_log) != cancelled
    assert "Resuming final from step" in network_log.read_text()
    assert "finds none" in network_log.read_text()
    network, elm = allocation(network_log), allocation(next(root.glob("logs/elm/*/*.log")))
    assert "Partition=gpu" in network and "gres:gpu:1" in network
    assert "Partition=cpu" in elm and "gres" not in elm
    local = run_here(settings | {"name": "local"})
    pd.testing.assert_frame_equal(
        predictions(root), predictions(local.paths.root), check_exact=True
    )
