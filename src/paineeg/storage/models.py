"""Saved models: a ZIP of `model.json` and a skops file. Loading runs no code from either."""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paineeg.errors import InputError
from paineeg.io.atomic import atomic_path, require_format
from paineeg.methods.base import Fitted
from paineeg.storage.estimators import dump_estimators, load_estimators

FORMAT = 2
_DESCRIPTION, _ESTIMATORS = "model.json", "estimators.skops"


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
        archive.writestr(_ESTIMATORS, dump_estimators([model.extractor, bare]))


def load_model(path: Path, trust: Sequence[str] = ()) -> Model:
    """`trust` names further classes that the model may use, such as a user's own estimator."""
    try:
        with zipfile.ZipFile(path) as archive:
            description = json.loads(archive.read(_DESCRIPTION))
            require_format(description.get("format"), FORMAT, path)
            stored = archive.read(_ESTIMATORS)
        return Model(description, *load_estimators(stored, trust, path))
    except InputError:
        raise
    except (OSError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} is not a whole paineeg model ({error}). Models end in .paineeg; copy it again."
        ) from None
