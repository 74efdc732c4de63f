"""`fold_worker.py SOURCE FOLD.npz` tunes, fits and tests one fold, and prints a JSON summary.

It also runs on the source of release 0.1.0, so it may use only what that release has.
"""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

import paineeg
from paineeg.config.studies import Training
from paineeg.features.windows import Windows
from paineeg.methods.base import Shape, Workbench
from paineeg.methods.network import dfb
from paineeg.models.search import balanced_accuracy


def main(source: str, path: str) -> None:
    if not Path(paineeg.__file__).is_relative_to(source):
        sys.exit(f"paineeg was imported from {paineeg.__file__}, not from {source}.")
    fold = dict(np.load(path))
    X, y, train, test = (
        Windows(fold["signal"], fold["starts"], 500),
        *map(fold.get, ("y", "train", "test")),
    )
    splits = [(fold[f"{number}-0"], fold[f"{number}-1"]) for number in range(10)]
    started = time.process_time()
    method = dfb(Shape([], X.length, 500, []), 0, **Training().model_dump())
    fitted = method.fit(X[train], y[train], splits, Workbench())
    predicted = fitted.predict(X[test])[0]
    summary = {
        "seconds": time.process_time() - started,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
        "accuracy": balanced_accuracy(y[test], predicted),
        "steps": fitted.facts["settings"]["steps"],
        "inner": fitted.facts["trial_scores"],
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    main(*sys.argv[1:])
