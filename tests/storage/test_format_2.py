"""A model of format 2, with its ASR and ICA, from simulated data. Never write it again."""

from pathlib import Path

import numpy as np
from support import read_tsv

from paineeg.cli import main

STORED = Path(__file__).with_name("format-2")


def test_a_model_cleans_and_predicts_as_it_did(tmp_path, capsys):
    files = STORED / "kernel_elm.paineeg", STORED / "continuous_eeg.fif"
    assert main(["predict", *map(str, files), "-o", str(tmp_path / "out")]) == 0
    assert "Cleaned with what was fitted" in capsys.readouterr().out
    then, now = read_tsv(STORED / "kernel_elm.tsv"), read_tsv(tmp_path / "out.tsv")
    assert now["predicted"].tolist() == then["predicted"].tolist()
    np.testing.assert_allclose(now["score_pain"], then["score_pain"], rtol=1e-3, atol=1e-3)
