import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from paineeg import registry
from paineeg.errors import InputError
from paineeg.models.elm import ELM
from paineeg.registry import Stored, find_stored, stored
from paineeg.storage.estimators import dump_estimators, load_estimators

# Every name that a release has stored. Add to it; never take from it.
RELEASED = """AlphaFeatures DWTStatistics DetailCovariances NonlinearBeta Covariances ECSP CappedPCA
FixedMDS FuzzyMemberships BetaBispectrum ComponentPower BandCovariances BandTangentSpace
EvokedCovariances Flatten LogPower MeanAmplitude TimeSeries FittedEncoder Fitted CappedKNN
FittedTree FittedNetwork AsArray OneBandCovariances Whitened ELM KernelELM HierarchicalSVM
HMMClassifier Autoencoder DFBConvNet ModuleClassifier SVM TwoStageSVM FilterBank"""


class Moved(ELM):
    pass


def test_every_released_name_is_still_registered():
    assert [name for name in RELEASED.split() if find_stored(name) is None] == []


def test_a_class_that_was_moved_and_renamed_still_loads(monkeypatch):
    archive = dump_estimators([ELM(random_state=3)])
    assert b"paineeg.models" not in zipfile.ZipFile(io.BytesIO(archive)).read("schema.json")
    monkeypatch.setitem(registry._BY_NAME, "ELM", Stored("ELM", Moved, False))
    (loaded,) = load_estimators(archive, (), Path("m"))
    assert type(loaded) is Moved and loaded.random_state == 3


def test_a_name_stands_for_one_class():
    with pytest.raises(ValueError, match="already stands for"):
        stored("ELM")(Moved)


def test_a_class_that_imports_code_needs_trust():
    archive = dump_estimators([find_stored("ModuleClassifier").cls("mine.Net")])
    with pytest.raises(InputError, match="--trust paineeg.ModuleClassifier"):
        load_estimators(archive, (), Path("m"))
    for name in ("paineeg.ModuleClassifier", "paineeg.models.neural.ModuleClassifier"):
        assert load_estimators(archive, [name], Path("m"))[0].module == "mine.Net"


def test_a_fresh_process_finds_a_class_without_importing_the_networks():
    code = (
        "import sys; from paineeg.registry import find_stored;"
        "assert find_stored('KernelELM') and 'paineeg.models.neural' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
