"""Saved models: a ZIP of `model.json` and a skops file. Loading runs no code from either."""

import json
import shlex
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import skops.io

from paineeg.errors import InputError
from paineeg.io.atomic import atomic_path, require_format
from paineeg.methods.base import Fitted

FORMAT = 1
_DESCRIPTION, _ESTIMATORS = "model.json", "estimators.skops"
# Beside what skops trusts by itself. Stored models name these paths, so they must stay importable.
# ModuleClassifier is absent, since it imports whatever module it names.
_TRUSTED = {
    f"{module}.{name}"
    for module, names in {
        "paineeg.features.alpha": "AlphaFeatures",
        "paineeg.features.dwt": "DWTStatistics DetailCovariances NonlinearBeta",
        "paineeg.features.ecsp": "Covariances ECSP",
        "paineeg.features.embedding": "CappedPCA FixedMDS",
        "paineeg.features.fuzzy": "FuzzyMemberships",
        "paineeg.features.morlet": "BetaBispectrum ComponentPower",
        "paineeg.features.riemann": "BandCovariances BandTangentSpace EvokedCovariances",
        "paineeg.features.windows": "Flatten LogPower MeanAmplitude TimeSeries",
        "paineeg.methods.autoencoder": "FittedEncoder",
        "paineeg.methods.base": "Fitted",
        "paineeg.methods.common": "CappedKNN",
        "paineeg.methods.hierarchy": "FittedTree",
        "paineeg.methods.network": "FittedNetwork",
        "paineeg.methods.references": "AsArray OneBandCovariances Whitened",
        "paineeg.models.elm": "ELM KernelELM",
        "paineeg.models.hierarchy": "HierarchicalSVM",
        "paineeg.models.hmm": "HMMClassifier",
        "paineeg.models.neural": "Autoencoder DFBConvNet",
        "paineeg.models.svm": "SVM TwoStageSVM",
        "pyriemann.estimation": "XdawnCovariances",
        "pyriemann.spatialfilters": "Xdawn",
        "sklearn.tree._tree": "Tree",
        "numpy": "dtype",
    }.items()
    for name in names.split()
}


@dataclass
class Model:
    """`description` is the plain data of `model.json`."""

    description: dict[str, Any]
    extractor: Any
    fitted: Fitted


def save_model(path: Path, model: Model) -> None:
    description = json.dumps({"format": FORMAT, **model.description}, indent=1, ensure_ascii=False)
    bare = type(model.fitted)(model.fitted.transformer, model.fitted.classifier)
    with (
        atomic_path(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        archive.writestr(_DESCRIPTION, description)
        archive.writestr(_ESTIMATORS, skops.io.dumps([model.extractor, bare]))


def load_model(path: Path, trust: Sequence[str] = ()) -> Model:
    """`trust` names further classes that the model may use, such as a user's own estimator."""
    try:
        with zipfile.ZipFile(path) as archive:
            description = json.loads(archive.read(_DESCRIPTION))
            require_format(description.get("format"), FORMAT, path)
            stored = archive.read(_ESTIMATORS)
        needed = skops.io.get_untrusted_types(data=stored)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is not a whole paineeg model ({error}). Models end in .paineeg; copy it again."
        ) from None
    if unknown := [name for name in needed if name not in {*_TRUSTED, *trust}]:
        flags = " ".join(f"--trust {shlex.quote(name)}" for name in unknown)
        raise InputError(
            f"{path} uses or imports code that is not part of paineeg. If you trust where the "
            f"model came from, add {flags}"
        )
    return Model(description, *skops.io.loads(stored, trusted=needed))
