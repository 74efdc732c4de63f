"""A damaged model is refused in one message, before compiled code can trip over it."""

import io
import json
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

from paineeg.cli import main
from paineeg.errors import InputError
from paineeg.methods.base import Fitted
from paineeg.storage.models import Model, load_model, save_model

FROZEN = Path(__file__).with_name("format-1") / "models"
SVM = FROZEN / "wavelet-svm_rbf-sd_all.paineeg"


def members(source):
    with zipfile.ZipFile(source) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(contents):
    with zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return result.getvalue()


def spoil_tree(field, value):
    def spoil(bagging):
        tree = bagging.estimators_[0].tree_
        state = tree.__getstate__()
        state["nodes"] = state["nodes"].copy()
        state["nodes"][field][0] = value
        tree.__setstate__(state)

    return spoil


SPOILERS = {
    "child beyond the tree": ("hierarchy-bagging-3-class", spoil_tree("left_child", 10**8)),
    "cycle": ("hierarchy-bagging-3-class", spoil_tree("right_child", 0)),
    "feature beyond the input": ("hierarchy-bagging-3-class", spoil_tree("feature", 10**8)),
    "narrow forest": ("dfb-after_vijayakumar-all-bands", lambda c: setattr(c, "n_features_in_", 1)),
    "support counts": ("wavelet-svm_rbf-sd_all", lambda c: c.svc_._n_support.fill(10**7)),
    "coefficients": (
        "wavelet-svm_rbf-sd_all",
        lambda c: setattr(c.svc_, "_dual_coef_", np.ones((1, 1))),
    ),
    "neighbours' classes": ("hierarchy-knn-3-class", lambda c: c.knn_._y.fill(10**8)),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_bad_indices_and_shapes_are_refused(name, tmp_path):
    source, spoil = SPOILERS[name]
    model = load_model(FROZEN / f"{source}.paineeg")
    spoil(model.fitted.classifier)
    save_model(tmp_path / "m", model)
    with pytest.raises(InputError, match="indices or shapes"):
        load_model(tmp_path / "m")


@pytest.mark.parametrize("where", ["model.json", "inner"])
def test_padding_is_refused_without_being_unpacked(where, tmp_path):
    outer = members(SVM)
    if where == "inner":
        inner = members(io.BytesIO(outer["estimators.skops"]))
        inner["schema.json"] += b" " * 50_000_000
        outer["estimators.skops"] = packed(inner)
    else:
        outer[where] += b" " * 50_000_000
    (tmp_path / "m").write_bytes(packed(outer))
    tracemalloc.start()
    with pytest.raises(InputError, match="would unpack to more than"):
        load_model(tmp_path / "m")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_an_honest_model_that_packs_very_well_still_loads(tmp_path):
    save_model(tmp_path / "m", Model({}, None, Fitted(None, np.zeros(5_000_000))))
    assert len(load_model(tmp_path / "m").fitted.classifier) == 5_000_000


@pytest.mark.parametrize(
    "change",
    [
        {"classes": ["only"]},
        {"classes": list("abcdef")},
        {"channels": ["Cz"]},
        {"window": "long"},
        {"view": {"bands": [[400, 2]]}},
        {"recipe": {"cleaning": {"rate": 1e9}}},
        {"scores": {"purged": 1}},
        {
            "sessions": [
                {"subject": "a", "session": "", "cleaning": None, "signatures": {"a": {"peaks": 1}}}
            ]
        },
        [],
    ],
    ids=str,
)
def test_a_bad_description_is_one_message(change, tmp_path, capsys):
    outer = members(SVM)
    outer["model.json"] = json.dumps(change and json.loads(outer["model.json"]) | change)
    (model := tmp_path / "m").write_bytes(packed(outer))
    recording = FROZEN / "continuous_eeg.fif"
    assert main(["predict", str(model), str(recording), "-o", str(tmp_path / "out")]) == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert f"{model} is not a whole paineeg model" in message


def test_any_cut_of_the_estimators_is_one_message(tmp_path):
    outer = members(SVM)
    inner = members(io.BytesIO(outer["estimators.skops"]))
    for name in list(inner)[::4] + ["schema.json"]:
        cut = packed(inner | {name: inner[name][:-3]})
        (tmp_path / "m").write_bytes(packed(outer | {"estimators.skops": cut}))
        with pytest.raises(InputError, match="not a whole paineeg model"):
            load_model(tmp_path / "m")
