"""A complete paper-size C19 outer fold, beside the same fold as release 0.1.0 trains it.

The release's source comes from this repository's history. Each side runs `fold_worker` in a
process of its own, with its own default settings, on the same crops and the same 10 x 10 folds.
"""

import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sklearn.model_selection import StratifiedKFold

from benchmarks.measure import Skipped, Timing, require_no_worse
from benchmarks.subject import RATE, paper_crops
from paineeg.evaluation.splitters import PurgedKFold

RELEASE = "317e5c6"
_ROOT = Path(__file__).parents[1]
_FOLDS, _OUTER = 10, 4


def _release_source(folder: Path) -> Path:
    try:
        archive = subprocess.run(
            ["git", "-C", _ROOT, "archive", RELEASE, "src"], capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        raise Skipped(f"it needs git, and a clone whose history holds {RELEASE}") from None
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / "src"


def _write_fold(path: Path, protocol: str) -> Path:
    X, y = paper_crops()

    def splits(rows: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        if protocol == "purged":
            return list(PurgedKFold(_FOLDS).split(rows, y[rows], X.starts[rows] / RATE))
        return list(StratifiedKFold(_FOLDS, shuffle=True, random_state=0).split(rows, y[rows]))

    train, test = splits(np.arange(len(y)))[_OUTER]
    inner = {
        f"{i}-{j}": rows for i, pair in enumerate(splits(train)) for j, rows in enumerate(pair)
    }
    np.savez(path, signal=X.signal, starts=X.starts, y=y, train=train, test=test, **inner)
    return path


def _run(source: Path, fold: Path) -> dict:
    command = [sys.executable, Path(__file__).with_name("fold_worker.py"), source, fold]
    environment = os.environ | {"PYTHONPATH": str(source)}
    result = json.loads(subprocess.check_output(command, env=environment))
    side = "ours" if source == _ROOT / "src" else "release"
    print(
        f"  {side}, {fold.stem}: {result['seconds']:.0f} s, {result['megabytes']:.0f} MB, "
        f"balanced accuracy {result['accuracy']:.3f} after {result['steps']} steps; inner scores "
        f"{', '.join(f'{score:.3f}' for score in result['inner'])}",
        flush=True,
    )
    return result


def dfb_fold() -> Timing:
    with TemporaryDirectory() as temporary:
        folder, own = Path(temporary), _ROOT / "src"
        release = _release_source(folder)
        purged, shuffled = (_write_fold(folder / f"{p}.npz", p) for p in ("purged", "shuffled"))
        # Before and after, so that a change in the machine's speed reaches both sides.
        before, baseline, after = (_run(source, purged) for source in (own, release, own))
        leaky = _run(own, shuffled)
    require_no_worse("balanced accuracy", before["accuracy"], baseline["accuracy"], 0.02)
    note = (
        f"a shuffled fold, whose score rises for longer, takes 1/"
        f"{baseline['seconds'] / leaky['seconds']:.1f} of the release's purged one"
    )
    return Timing((before["seconds"] + after["seconds"]) / 2, baseline["seconds"], note)
