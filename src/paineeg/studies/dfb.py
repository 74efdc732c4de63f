"""Diverse frequency band ConvNets, and the methods that their paper compares with."""

from collections.abc import Iterator
from dataclasses import replace

from paineeg.config.run import Config
from paineeg.config.studies import COMBINATIONS
from paineeg.evaluation.specs import Cost, Task, Variant, View
from paineeg.studies import wavelet
from paineeg.studies.base import Setting, Source, band_view, preferred

TITLE = "Diverse frequency band ConvNets"
SOURCE = Source(
    "Yu et al. 2020",
    "Yu, Sun, Zhu, Zhu, Lin, Tang, Guo, Sun and Dong (2020). Diverse frequency band-based "
    "convolutional neural networks for tonic cold pain assessment using EEG. Neurocomputing.",
    "97.37% mean one-vs-rest accuracy for C19 (three classes, 32 subjects)",
)
RATE = 500
_BASELINES = "paineeg.methods.baselines"


def bands_of(combination: str) -> list[str]:
    return COMBINATIONS.get(combination) or list(dict.fromkeys(combination.split("+")))


def network(config: Config, combination: str, task: Task) -> Variant:
    training, bands = config.dfb.training, bands_of(combination)
    steps = sorted(set(training.steps))
    effort = (steps[-1] + 6 * len(steps)) * len(bands) * training.batch_size / 32
    return Variant(
        "dfb",
        combination,
        "paineeg.methods.network:dfb",
        task,
        Cost(0.053 * effort, windows=0, channels=0.1),
        band_view(*bands, rate=RATE),
        training.model_dump() | {"steps": steps},
        tuned=len(steps) > 1,
        network=True,
        all_windows=True,
        least_seconds=436 / RATE,
    )


def _baselines(config: Config, task: Task) -> Iterator[Variant]:
    def after(author: str, name: str, view: View, cost: Cost, tuned: bool = True) -> Variant:
        builder = f"{_BASELINES}:after_{author}"
        return Variant(f"after_{author}", name, builder, task, cost, view, tuned=tuned)

    def csp(kind: str, name: str = "wavelet-csp", **options: int) -> Variant:
        builder, view = f"{_BASELINES}:wavelet_csp", View(rate=RATE)
        return Variant(
            kind, name, builder, task, Cost(0.01), view, {"kind": kind, **options}, False
        )

    yield from map(csp, ("svm_rbf", "svm_poly", "lda"))
    yield from (csp("knn", f"wavelet-csp-k{k}", neighbours=k) for k in (5, 10, 20, 40, 50))
    yield replace(wavelet.borrowed_svm(config, task), method="after_vatankhah")
    yield after("panavaranan", "alpha", band_view("alpha"), Cost(0.0075, 1.5))
    yield after("vijayakumar", "all-bands", View(rate=125), Cost(0.2), tuned=False)
    yield after("hadjileontiadis", "beta", View(rate=250), Cost(0.015, 1.5))
    yield after("alazrai", "beta", View(rate=RATE), Cost(0.015, 1.5))


def variants(setting: Setting) -> Iterator[Variant]:
    own = setting.config.dfb
    crops = setting.task(own.window, own.stride / RATE, seconds_per_class=own.seconds_per_class)
    for name in dict.fromkeys(own.combinations):
        headline = name == preferred(own.combinations, "C19")
        yield replace(network(setting.config, name, crops), headline=headline)
    coarse = setting.task(own.window, own.baseline_stride, seconds_per_class=own.seconds_per_class)
    yield from (each for each in _baselines(setting.config, coarse) if each.method in own.baselines)


def describe(config: Config) -> str:
    own = config.dfb
    return (
        f"A ConvNet with one branch for each band was trained with Adam on {own.window:g} s crops "
        f"with a stride of {own.stride} at {RATE} Hz, for {len(set(own.combinations))} band "
        f"combination(s) and {' or '.join(map(str, own.training.steps))} steps."
    )
