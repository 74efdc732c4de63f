"""`evaluate`: the steps of a run, in a loop and in memory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn import config_context
from tqdm.auto import tqdm

from paineeg.api.methods import dealt_for, scheme_of, setting_of, study_of, variants_of
from paineeg.api.result import Result
from paineeg.config.base import PROTOCOLS
from paineeg.errors import InputError
from paineeg.evaluation.baselines import Baselines
from paineeg.evaluation.checks import listed
from paineeg.evaluation.comparison import HeldOut
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.fitting import (
    build_method,
    eeg_features,
    fold_seed,
    inputs_of,
    predict_rows,
    train_variant,
)
from paineeg.evaluation.nesting import Folds, all_folds
from paineeg.evaluation.segments import Unusable
from paineeg.evaluation.specs import LEAST_ACROSS, CrossValidation, Fold, Variant
from paineeg.evaluation.splitters import Split
from paineeg.evaluation.targets import Scorebook
from paineeg.evaluation.verdict import Verdict
from paineeg.evaluation.wording import subjects_who
from paineeg.methods.base import FitContext

_STUDY = "evaluate"


class _Tested(NamedTuple):
    """`split` counts in `among.data`."""

    fold: Fold
    among: Folds
    split: Split
    columns: dict[str, Any]
    facts: dict[str, Any]


def _fit(
    fold: Fold, data: Dataset, X: Any, split: Split, scheme: CrossValidation
) -> tuple[dict[str, Any], dict[str, Any]]:
    # A `Dataset` has been checked once, and checking each fold again costs a third of LDA's time.
    with config_context(assume_finite=True):
        context = FitContext(fold_seed(fold, scheme))
        try:
            trained = train_variant(data, X, split[0], *fold[:2], scheme, context)
        except Unusable as reason:
            return {}, {"failed": f"the training data {reason}"}
        return predict_rows(trained, data, X, split[1]), trained.facts


def _chosen_folds(
    data: Dataset,
    asked: Sequence[str] | None,
    scheme: CrossValidation,
    dealt: Mapping[str, Sequence[Sequence[str]]],
    notes: list[str],
) -> dict[str, list[Folds]]:
    """By default across people, and within them by the strictest protocol that most allow."""
    if unknown := [name for name in asked or () if name not in PROTOCOLS]:
        raise InputError(
            f"There is no protocol {unknown[0]!r}. Choose from {', '.join(PROTOCOLS)}."
        )
    across = ["subject", "cohort"] * (len(data.subjects) >= LEAST_ACROSS)
    is_within = not data.is_between and (data.target.within_by_default and not dealt or not across)
    within = ["block", "session", "purged"] * is_within
    found: dict[str, list[Folds]] = {}
    reasons: dict[str, dict[str, str]] = {}
    for protocol in dict.fromkeys(asked or [*across, *within]):
        absent = reasons.setdefault(protocol, {})
        folds = list(all_folds(data, protocol, scheme, dealt.get(protocol, ()), absent))
        suits_most = 2 * len(folds) >= len(data.subjects) or protocol not in within[:-1]
        if folds and (asked or suits_most):
            found[protocol] = folds
            if not asked and protocol in within:
                break
    for protocol in asked or found or reasons:
        alike: dict[str, list[str]] = {}
        for subject, reason in reasons[protocol].items():
            alike.setdefault(reason, []).append(subject)
        notes += [f"Left out of {protocol}: {subjects_who(s)} {why}." for why, s in alike.items()]
        notes += [f"The data allow no folds under {protocol}."] * (
            protocol not in found and not alike
        )
    if not found:
        raise InputError(" ".join(["No fold can be made. Add rows or subjects.", *notes]))
    return found


@dataclass
class _Evaluation:
    """The tables are made when they are first asked for, since the clock takes longer than LDA."""

    data: Dataset
    tested: list[_Tested]
    notes: list[str]
    verdicts: list[Verdict] = field(default_factory=list)

    def held_out(self, variant: Variant) -> dict[str, HeldOut]:
        parts: dict[str, list[HeldOut]] = {}
        for fold, among, (_, test), columns, _ in self.tested:
            if fold.variant is variant and fold.control == "none" and columns:
                outputs = self.data.target.outputs(columns, self.data.classes)
                own = HeldOut(among.rows[test], np.full(len(test), fold.number), outputs)
                parts.setdefault(fold.protocol, []).append(own)
        return {protocol: HeldOut.join(own) for protocol, own in parts.items()}

    def scored(self, clocked: bool) -> Scorebook:
        book, target = self.data.target.scorebook(), self.data.target
        for fold, among, split, columns, facts in (each for each in self.tested if each.columns):
            design = target.design_facts(among.data, *split) if clocked else {}
            book.add(fold, columns, facts | design | {"sham_mismatch": ""})
        return book

    @cached_property
    def book(self) -> Scorebook:
        return self.scored(clocked=True)

    def findings(self) -> pd.DataFrame:
        return pd.DataFrame([each.row(_STUDY, self.book) for each in self.verdicts])

    def subjects(self) -> pd.DataFrame:
        return pd.DataFrame(
            [r for each in self.verdicts for r in each.subject_rows(_STUDY, self.book)]
        )

    def scores(self) -> pd.DataFrame:
        return self.book.table(_STUDY, "")

    def predictions(self) -> pd.DataFrame:
        frames = [
            pd.DataFrame(
                fold.identity(_STUDY) | columns | {"row": among.data.table.index[test].to_numpy()}
            )
            for fold, among, (_, test), columns, _ in self.tested
            if columns
        ]
        return pd.concat(frames, ignore_index=True)


def _work(
    runs: Iterable[tuple[str, str, Dataset, list[Folds]]], variant: Variant
) -> Iterator[tuple[Fold, Folds, Split, Any]]:
    """Features are made once for all protocols, and only when their turn comes."""
    features: dict[str, Any] = {}
    for protocol, control, data, folds in runs:
        if control not in features:
            features[control] = eeg_features(
                data, variant.view, build_method(variant, data).extractor
            )
            features[control] = inputs_of(data, variant, features[control])
        for among in folds:
            X = features[control] if among.subject is None else features[control][among.rows]
            for number, split in among.splits.items():
                yield Fold(variant, protocol, control, among.subject, number), among, split, X


def _test(
    runs: Sequence[tuple[str, str, Dataset, list[Folds]]],
    variants: Sequence[Variant],
    scheme: CrossValidation,
    n_jobs: int | None,
    progress: bool,
) -> Iterator[_Tested]:
    total = len(variants) * sum(len(each.splits) for *_, folds in runs for each in folds)
    with tqdm(total=total, unit="fold", delay=0.5, disable=not progress) as bar:
        for variant in variants:
            work = list(_work(runs, variant))
            calls = (
                delayed(_fit)(
                    fold, among.data._take(slice(None)) if n_jobs else among.data, X, split, scheme
                )
                for fold, among, split, X in work
            )
            done = Parallel(n_jobs, return_as="generator")(calls)
            for answers, (fold, among, split, _) in zip(done, work, strict=True):
                bar.update()
                yield _Tested(fold, among, split, *answers)


def evaluate(
    data: Dataset,
    method: Any,
    covariates: Sequence[str] = (),
    protocols: Sequence[str] | None = None,
    seed: int = 0,
    *,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Result:
    """Test a method on held-out data, and say what that shows. No file is written.

    The folds, seeds and rule are those of a run with default settings. A regressor is given
    robustly scaled features, as `rating.extra` is, and its answers are kept on the scale.

    Parameters
    ----------
    data : Dataset
    method : estimator, str or dict
        A scikit-learn classifier for a `label`, or a regressor for a `rating`; the name of a
        built-in method, such as `"tangent_space"` or `"ridge"`; or a dict of them by name, whose
        first is primary.
    covariates : list of str
        Columns of the table to allow for, beside `cohort`, `age` and `sex`, which always count.
    protocols : list of str, optional
        By default new people are tested, and for classes also new blocks of the same people.
    seed : int
        Of the folds, and of each `random_state` that the estimator leaves unset.
    n_jobs : int, optional
        Folds to fit side by side, as in scikit-learn.
    progress : bool
        Whether a call that takes more than a moment shows a progress bar.

    Examples
    --------
    >>> import numpy as np, pandas as pd, paineeg
    >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
    >>> rng = np.random.default_rng(0)
    >>> labels = rng.integers(2, size=480)
    >>> table = pd.DataFrame({"subject": np.repeat(range(12), 40), "label": labels})
    >>> X = rng.normal(size=(480, 8)) + 0.3 * labels[:, None]
    >>> paineeg.evaluate(paineeg.Dataset(X, table), LDA()).finding
    'effect'
    """
    if not isinstance(data, Dataset):
        raise InputError("`data` must be a paineeg.Dataset. Make one with Dataset(X, table).")
    covariates = listed(covariates) if isinstance(covariates, str) else list(covariates)
    data.require(covariates)
    setting = setting_of(data, study := study_of(data, method), covariates)
    variants, scheme = variants_of(data, method, study, setting), scheme_of(data, setting, seed)
    dealt, notes = dealt_for(setting, scheme), list[str]()
    folds = _chosen_folds(data, protocols and listed(protocols), scheme, dealt, notes)
    runs = [(protocol, "none", data, own) for protocol, own in folds.items()]
    for control, sham in data.shams.items() if "purged" in folds else ():
        runs.append(("purged", control, sham, list(all_folds(sham, "purged", scheme))))
    fitted = [*variants, *(each.tags["plain"] for each in variants if "plain" in each.tags)]
    done = _Evaluation(data, list(_test(runs, fitted, scheme, n_jobs, progress)), notes)
    notes += _failures(done.tested)
    baselines = Baselines(data, scheme, dealt)
    book = done.scored(clocked=False) if data.shams else None
    for variant in variants:
        secondary = (len(variants) - 1) * (variant is not variants[0])
        shams = book.beyond_shams(variant) if book else None
        held, plain = done.held_out(variant), variant.tags.get("plain")
        beside = secondary, shams, plain and done.held_out(plain)
        done.verdicts.append(Verdict.of(variant, held, baselines, covariates, *beside))
    first = done.verdicts[0]
    return Result(first.finding.kind, first.sentence, notes, done)


def _failures(tested: Sequence[_Tested]) -> list[str]:
    failed: Mapping[str, None] = {
        f"{each.fold.variant.method} has unscored folds, since {each.facts['failed']}.": None
        for each in tested
        if not each.columns
    }
    if not any(each.columns for each in tested):
        raise InputError(" ".join(failed))
    return list(failed)
