"""Diverse frequency band ConvNets, and the methods that their paper compares with."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from paineeg.config.run import Config
from paineeg.config.studies import COMBINATIONS, Training
from paineeg.evaluation.specs import Cost, Task, Variant, View
from paineeg.studies import in_hertz, joined, listed, wavelet
from paineeg.studies.base import TIMED_BATCH, Setting, Source, band_view, preferred

TITLE = "Diverse frequency band ConvNets"
SOURCE = Source(
    "Yu et al. 2020",
    "Yu, Sun, Zhu, Zhu, Lin, Tang, Guo, Sun and Dong (2020). Diverse frequency band-based "
    "convolutional neural networks for tonic cold pain assessment using EEG. Neurocomputing.",
    "97.37% mean one-vs-rest accuracy for C19 (three classes, 32 subjects)",
)
RATE = 500
# Our own method: the paper's layers, started near CSP's filters by using the labels.
CSP_STARTED = "dfb_csp"
_BASELINES = "paineeg.methods.baselines"
# One band's step, divided by `planning.speed.slowdown` as measured between the steps.
_STEP_SECONDS = {"auto": 0.025, "float32": 0.042}
# Mean steps after which runs are pruned: under other protocols, and under `shuffled`. A random
# start takes twice as many.
_ONE_BAND_PRUNED_AT = 125, 200
_MORE_BANDS_PRUNED_AT = 125, 100
# Setting up takes about as long as this many steps, and so does each scoring.
_OVERHEAD_STEPS = 5
# The shortest crop that leaves one value after the five convolutions and pools.
LEAST_SAMPLES = 436
_PAPERS_NEIGHBOURS = 5, 10, 20, 40, 50
_CSP_COST = Cost(seconds=0.01)
_FUZZY_COST = Cost(seconds=0.0075, windows=1.5)
_FOREST_COST = Cost(seconds=0.2)
_BETA_SVM_COST = Cost(seconds=0.015, windows=1.5)
_AUTHORS = "vatankhah", "panavaranan", "vijayakumar", "hadjileontiadis", "alazrai"
NAMES = {
    "dfb": "DFB ConvNet",
    CSP_STARTED: "CSP-started DFB",
    "all-bands": "all bands",
    "wavelet-csp": "CSP",
    **{f"wavelet-csp-k{k}": f"CSP, k = {k}" for k in _PAPERS_NEIGHBOURS},
    **{f"after_{author}": f"After {author.title()}" for author in _AUTHORS},
}


def bands_of(combination: str) -> list[str]:
    return COMBINATIONS.get(combination) or list(dict.fromkeys(combination.split("+")))


def _run_seconds(training: Training, bands: int, pruned_at: float) -> float:
    steps = sorted(set(training.steps))
    length: float = steps[-1]
    if training.least_gain is not None and len(steps) > 1:
        expected = pruned_at * (2 if training.initialisation == "random" else 1)
        length = min(length, max(expected, 2 * steps[0], steps[1]))
    overhead = _OVERHEAD_STEPS * (1 + sum(each <= length for each in steps))
    work = length * training.batch_size / TIMED_BATCH + overhead
    return _STEP_SECONDS[training.precision] * bands * work


def _cost(training: Training, bands: int) -> Cost:
    """One training run, to the length at which runs are expected to be pruned."""
    lengths = _ONE_BAND_PRUNED_AT if bands == 1 else _MORE_BANDS_PRUNED_AT
    apart, mixed = (_run_seconds(training, bands, length) for length in lengths)
    return Cost(apart, windows=0, channels=0.1, shuffled=mixed / apart)


def network(config: Config, combination: str, task: Task, csp_started: bool = False) -> Variant:
    training, bands = config.dfb.training, bands_of(combination)
    # Earlier releases called this `dfb`. Their folds and models keep their place, but not the name.
    tags = {"stored_as": "dfb"} if training.initialisation == "covariance" else {}
    if csp_started:
        training = training.model_copy(update={"initialisation": "covariance"})
    steps = sorted(set(training.steps))
    return Variant(
        method=CSP_STARTED if training.initialisation == "covariance" else "dfb",
        name=combination,
        builder="paineeg.methods.network:dfb",
        task=task,
        cost=_cost(training, len(bands)),
        view=band_view(*bands, rate=RATE),
        options=training.model_dump() | {"steps": steps},
        tuned=len(steps) > 1,
        network=True,
        all_windows=True,
        least_seconds=LEAST_SAMPLES / RATE,
        tags=tags,
    )


def _baselines(config: Config, task: Task) -> Iterator[Variant]:
    def after(author: str, name: str, view: View, cost: Cost, tuned: bool = True) -> Variant:
        return Variant(
            method=f"after_{author}",
            name=name,
            builder=f"{_BASELINES}:after_{author}",
            task=task,
            cost=cost,
            view=view,
            tuned=tuned,
        )

    def csp(kind: str, name: str = "wavelet-csp", **options: int) -> Variant:
        return Variant(
            method=kind,
            name=name,
            builder=f"{_BASELINES}:wavelet_csp",
            task=task,
            cost=_CSP_COST,
            view=View(rate=RATE),
            options={"kind": kind, **options},
            tuned=False,
        )

    yield from map(csp, ("svm_rbf", "svm_poly", "lda"))
    yield from (csp("knn", f"wavelet-csp-k{k}", neighbours=k) for k in _PAPERS_NEIGHBOURS)
    yield replace(wavelet.borrowed_svm(config, task), method="after_vatankhah")
    yield after("panavaranan", "alpha", view=band_view("alpha"), cost=_FUZZY_COST)
    yield after("vijayakumar", "all-bands", view=View(rate=125), cost=_FOREST_COST, tuned=False)
    yield after("hadjileontiadis", "beta", view=View(rate=250), cost=_BETA_SVM_COST)
    yield after("alazrai", "beta", view=View(rate=RATE), cost=_BETA_SVM_COST)


def variants(setting: Setting) -> Iterator[Variant]:
    own = setting.config.dfb
    crops = setting.task(own.window, own.stride / RATE, seconds_per_class=own.seconds_per_class)
    best = preferred(own.combinations, "C19")
    for name in dict.fromkeys(own.combinations):
        yield replace(network(setting.config, name, crops), headline=name == best)
    if CSP_STARTED in own.baselines and own.training.initialisation != "covariance":
        yield network(setting.config, best, crops, csp_started=True)
    coarse = setting.task(own.window, own.baseline_stride, seconds_per_class=own.seconds_per_class)
    yield from (each for each in _baselines(setting.config, coarse) if each.method in own.baselines)


def describe_network(config: Config, combinations: Sequence[str], has_csp: bool) -> str:
    training = config.dfb.training
    bands = in_hertz(*(band for name in combinations for band in bands_of(name)))
    count = f", in {len(set(combinations))} combinations" * (len(set(combinations)) > 1)
    text = (
        f"A ConvNet at {RATE} Hz had one branch for each band, of {bands}{count}. It was trained "
        f"with Adam (learning rate {training.learning_rate:g}, dropout {training.dropout:g}) for "
        f"{joined(training.steps, 'or')} steps of {training.batch_size} crops."
    )
    if training.least_gain is not None and len(set(training.steps)) > 1:
        text += (
            " Longer lengths were not tried once doubling the steps had added less than "
            f"{training.least_gain:g} to the inner folds' mean balanced accuracy, or less than "
            "that was left to gain."
        )
    if training.initialisation == "whitened":
        text += " Each band was partly whitened by the training crops' covariance, without labels."
    if training.initialisation == "covariance":
        text += f" All networks were {NAMES[CSP_STARTED]}, and not the paper's end-to-end method."
    if training.initialisation == "covariance" or has_csp:
        text += (
            f" For {NAMES[CSP_STARTED]}, each band was whitened, and its spatial filters were "
            "initialised, from the class covariances of the training crops."
        )
    return text


def describe(config: Config) -> str:
    own = config.dfb
    after = listed(each for each in own.baselines if each.startswith("after_"))
    csp = listed(each for each in own.baselines if not each.startswith(("after_", CSP_STARTED)))
    return (
        describe_network(config, own.combinations, CSP_STARTED in own.baselines)
        + f" Wavelet-CSP features were classified by {csp}." * bool(csp)
        + f" Earlier methods were rebuilt from the paper's summaries: {after}." * bool(after)
    )
