"""A complete paper-size C19 outer fold, beside the same fold as release 0.1.0 trains it.

The release's source comes from this repository's history. Each side runs `fold_worker` in a
process of its own, with its own default settings, on the same crops and the same 10 x 10 folds.
One fold tests on 6 s of each class, which is too little to compare accuracies. So each side also
trains on all ten outer folds, for as many steps as it chose in the timed one.
"""

import json
import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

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

    outer = splits(np.arange(len(y)))
    train, test = outer[_OUTER]
    named: dict[str, Any] = {
        f"{level}-{number}-{side}": rows
        for level, pairs in (("outer", outer), ("inner", splits(train)))
        for number, pair in enumerate(pairs)
        for side, rows in enumerate(pair)
    }
    np.savez(path, signal=X.signal, starts=X.starts, y=y, train=train, test=test, **named)
    return path


def _work(source: Path, fold: Path, *steps: str) -> Any:
    command = [sys.executable, Path(__file__).with_name("fold_worker.py"), source, fold, *steps]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return json.loads(subprocess.check_output(command, env=environment))


def _side(source: Path) -> str:
    return "ours" if source == _ROOT / "src" else "release"


def _mean_accuracy(source: Path, fold: Path, steps: int) -> float:
    scores = _work(source, fold, str(steps))
    listed = ", ".join(f"{score:.3f}" for score in scores)
    print(f"  {_side(source)}, all outer folds after {steps} steps: {listed}", flush=True)
    return float(np.mean(scores))


def _run(source: Path, fold: Path) -> dict:
    result = _work(source, fold)
    print(
        f"  {_side(source)}, {fold.stem}: {result['seconds']:.0f} s, {result['megabytes']:.0f} MB, "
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
        found = _mean_accuracy(own, purged, before["steps"])
        expected = _mean_accuracy(release, purged, baseline["steps"])
    require_no_worse("balanced accuracy", found, expected, 0.02)
    note = (
        f"balanced accuracy on {_FOLDS} purged folds {found:.3f}, the release's {expected:.3f}; "
        f"a shuffled fold, whose score rises for longer, takes 1/"
        f"{baseline['seconds'] / leaky['seconds']:.1f} of the release's purged one"
    )
    return Timing((before["seconds"] + after["seconds"]) / 2, baseline["seconds"], note)
