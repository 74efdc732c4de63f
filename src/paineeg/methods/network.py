"""Methods that train a network on the windows themselves."""

import gc
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from paineeg.methods.base import Fitted, Method, Shape, Workbench, trial_facts
from paineeg.models.neural import DFBConvNet, ModuleClassifier
from paineeg.models.search import Params, Space, Splits, ranked
from paineeg.naming import fingerprint
from paineeg.registry import stored

# Neighbouring crops are nearly the same, so a few hundred show a fold's accuracy.
_MOST_HELD = 512


@stored("FittedNetwork")
class FittedNetwork(Fitted):
    def predict(self, X: Any, device: str = "cpu") -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        scores = self.classifier.predict_proba(X, device)
        return scores.argmax(axis=1), scores, {}


@dataclass
class NetworkMethod(Method):
    """One training run on each inner fold scores all the listed `steps`."""

    def _fresh(self, settings: Params) -> Any:
        # Lightning's objects form cycles, which would keep the last network and its optimiser.
        gc.collect()
        return clone(self.classifier).set_params(**settings)

    def fit(self, X: Any, y: np.ndarray, splits: Splits, bench: Workbench) -> Fitted:
        trials = self._search(X, y, splits, bench) if self.space else []
        settings = ranked(trials)[0] if trials else {}
        started = time.perf_counter()
        network = self._fresh(settings).fit(X, y, runtime=bench.runtime)
        facts = {
            "settings": {"steps": network.steps} | settings,
            "refit_seconds": time.perf_counter() - started,
        }
        return FittedNetwork(None, network, facts | (trial_facts(trials) if trials else {}))

    def _objective(self, X: Any, y: np.ndarray, splits: Splits, bench: Workbench) -> Callable:
        store, listed = bench.runtime.store, self.space.get("steps")

        def objective(settings: Params) -> float:
            steps = settings.get("steps", self.classifier.steps)
            lengths = sorted(set(listed)) if isinstance(listed, list) else [steps]
            others = {key: value for key, value in settings.items() if key != "steps"}
            scores = []
            for number, (train, held) in enumerate(splits, start=1):
                key = f"inner-{number}-{fingerprint(others, lengths)}"
                if f"{key}-scores" not in store:
                    few = held[:: -(-len(held) // _MOST_HELD)]
                    curve = self._fresh(others).learning_curve(
                        X[train], y[train], (X[few], y[few]), lengths, bench.runtime, key
                    )
                    store[f"{key}-scores"] = json.dumps(curve).encode()
                    store.pop(key, None)
                scores.append(json.loads(store[f"{key}-scores"])[lengths.index(steps)])
            return float(np.mean(scores))

        return objective


def dfb(shape: Shape, seed: int, steps: list[int], **training: Any) -> Method:
    network = DFBConvNet(steps=max(steps), random_state=seed, **training)
    return NetworkMethod(network, space={"steps": steps} if len(steps) > 1 else {})


def module(
    shape: Shape, seed: int, path: str, params: Params, space: Space, trials: int, steps: int
) -> Method:
    network = ModuleClassifier(path, steps=steps, random_state=seed).set_params(**params)
    return NetworkMethod(network, space=space, budget=trials)
