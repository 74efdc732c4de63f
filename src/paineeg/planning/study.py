"""One study's folds, and the jobs that hold them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from pathlib import Path

from paineeg.config.recipe import Recipe
from paineeg.config.run import Config, FinalModel
from paineeg.errors import InputError
from paineeg.evaluation.people import Outcome, dealt_people
from paineeg.evaluation.specs import BY_DESIGN, Fold, Variant
from paineeg.io.messages import some
from paineeg.io.sheet import Entry
from paineeg.naming import fingerprint, subject_slug
from paineeg.planning.batching import Job, pack_jobs
from paineeg.planning.outline import Outline
from paineeg.planning.paths import VERDICTS, RunPaths, stored_method
from paineeg.planning.protocols import Protocols
from paineeg.studies import study_module
from paineeg.studies.base import Setting

# Raise this when a correction changes results, so that stored folds are recomputed.
RESULTS_VERSION = 2
# A feature table is read and stored as one subject's recordings are, under this name.
TABLE = "feature_table"


def recordings_folder(recordings: str) -> Path:
    """What a user's paths are relative to: the sheet's folder, or the BIDS root."""
    source = Path(recordings).expanduser()
    return source if source.is_dir() else source.parent


def _without_places(entry: Entry, is_rest: bool) -> dict[str, object]:
    """A row's place changes when another is put above it, and a folder when the project moves.

    Covariates enter no cleaning, and a column that came later counts only where it is filled in.
    """
    files = {key: getattr(entry, key) for key in ("path", "events", "channels")}
    unused = {"covariates", "exclude"} | (set() if entry.bad_channels else {"bad_channels"})
    fields = {key: value for key, value in vars(entry).items() if key not in unused}
    fields |= {"eyes": entry.covariates.get("eyes")} if is_rest else {}
    return fields | {"place": ""} | {key: f and Path(f).name for key, f in files.items()}


def cuts_trials(config: Config, study: str) -> bool:
    design = {"rating": config.rating.design, "biomarker": "continuous"}.get(study)
    return (design or config.design) == "trials" or study == "autoencoder"


class StudyPlan:
    """`subjects` are what is prepared, and `people` who is tested: they differ for a table."""

    def __init__(
        self,
        name: str,
        config: Config,
        entries: Mapping[str, Sequence[Entry]],
        labels: tuple[str, ...] | None,
        paths: RunPaths,
        outlines: Mapping[str, Outline | None],
        tabled: Mapping[str, str],
        outcome: Outcome | None = None,
    ) -> None:
        """`tabled` has the cohort of everyone in the feature table, if there is one. A study
        with an `outcome` works on rows of features, and deals only the people who have it.
        """
        self.table = config.feature_table and str(Path(config.feature_table).expanduser().resolve())
        if outcome and config.simulated:
            # One job simulates and measures everyone, which saves three jobs for each person.
            self.table = paths.simulated(subject_slug(TABLE))[1]
        cohorts = tabled or {subject: rows[0].cohort for subject, rows in entries.items()}
        listed = dict.fromkeys(tabled, ()) or entries
        if outcome and outcome.of_people:
            cohorts = {subject: cohorts[subject] for subject in outcome.of_people}
            listed = {subject: listed[subject] for subject in outcome.of_people}
        self.outcome = outcome
        if self.table:
            entries = {TABLE: [Entry(TABLE, self.table, place=self.table)]}
        self.name, self.config, self.entries, self.paths = name, config, entries, paths
        self.subjects, self.people = list(entries), list(listed)
        own = config.study(name)
        self.is_within, self.columns = own.within_people, getattr(own, "columns", None)
        self.setting = Setting(config, own, cuts_trials(config, name), labels, outcome)
        self.scheme = self.setting.scheme(tuple(pair for pair in cohorts.items() if pair[1]))
        self.recipe = Recipe(
            cleaning=own.cleaning,
            trials=config.trials if self.setting.trials else None,
            **config.model_dump(include={"reading", "channels", "line_frequency", "seed"}),
        )
        self.recipe_key = self.recipe.key()
        if outcome and not self.table:
            rest = config.biomarker.of_features(), config.rest_label
            self.recipe_key = f"rest-{fingerprint(self.recipe_key, rest)[:6]}"
        elif self.table:
            # The recipe has no part in a table; the choice of its columns takes its place.
            chosen = [outcome.target, config.labels] if outcome else []
            key = fingerprint(name, self.columns, config.covariates, *chosen)
            self.recipe_key = f"table-{key[:6]}"
        self.design = Protocols(
            self.setting, self.scheme, listed, outlines if self.is_within else {}
        )
        self.protocols, self.notes = self.design.listed, self.design.notes
        if outcome and outcome.of_people:
            dealt = dealt_people(outcome, self.scheme, config.biomarker.repeats)
            self.design.held_out["subject"] = dealt
            self.notes += filter(None, [outcome.note])
            if not self.table and (lacking := sorted(set(entries) - set(outcome.of_people))):
                self.notes.append(f"Left out for lack of a {outcome.target}: {some(lacking)}.")
        self.held_out = self.design.held_out["subject"]
        # A study whose networks this one may share; see `twin`.
        self.lender: StudyPlan | None = None
        self._jobs: dict[str | None, dict[str, Job]] = {}
        self._homes: dict[str | None, dict[Fold, Job]] = {}

    @cached_property
    def variants(self) -> list[Variant]:
        found = list(study_module(self.name).variants(self.setting))
        if not found:
            raise InputError(f"The study {self.name} has no methods. List some, or leave it out.")
        return found

    def variant(self, method: str, name: str | None) -> Variant:
        """Without a `name`, the method's headline variant, or its only one."""
        own = [each for each in self.variants if method in (each.method, stored_method(each))]
        for each in own:
            if each.name == name or (name is None and (each.headline or len(own) == 1)):
                return each
        known = dict.fromkeys(v.name for v in own) or dict.fromkeys(v.method for v in self.variants)
        asked = f"variant {name!r} of {method}" if own else f"method {method!r}"
        raise InputError(f"The study {self.name} has no {asked}. Choose from {', '.join(known)}.")

    def model_variant(self, model: FinalModel) -> Variant:
        """Unless a variant is named, a model knows all classes."""
        whole = (
            v for v in self.variants if v.method == model.method and v.tags.get("default_model")
        )
        return (None if model.variant else next(whole, None)) or self.variant(
            model.method, model.variant
        )

    def prepared(self, subject: str) -> str:
        return self.paths.prepared(self.recipe_key, subject_slug(subject))

    def verdicts(self, subject: str) -> Path:
        return Path(self.prepared(subject)).with_suffix(VERDICTS)

    def short_path(self, file: str) -> str:
        """A recording's path as the sheet gives it, which stays true when the folder moves."""
        if self.config.recordings is None or not file:
            return Path(file).name
        return os.path.relpath(file, recordings_folder(self.config.recordings).resolve())

    def members(self, subject: str | None) -> list[str]:
        return self.subjects if subject is None else [subject]

    def model_protocol(self, cohort: bool) -> str:
        """The protocol that tunes and tests a final model."""
        return "subject" if cohort else "purged"

    def runs(self, variant: Variant) -> list[tuple[str, str]]:
        """The (protocol, control) pairs of a variant. A saved model needs scores of both kinds."""
        sham = self.config.evaluation.sham
        controlled = sham == "all" or (sham == "headline" and variant.headline)
        controls = ("none", "sham")[: 1 + self.is_within]
        runs = [(p, c) for p in self.protocols for c in controls[: 1 + controlled]]
        saved = [
            self.model_protocol(model.subjects == "cohort")
            for model in self.config.models
            if model.study == self.name
            and (self.model_variant(model) is variant or not self.is_within)
        ]
        if variant.headline or saved:
            runs += [(protocol, "none") for protocol in self.design.added(variant.task)]
        runs += [(protocol, control) for protocol in saved for control in controls]
        if (
            variant.headline
            and ("purged", "sham") in runs
            and self.design.rests_after(variant.task)
        ):
            runs.append(("purged", "sham_after"))
        return list(dict.fromkeys(runs))

    @cached_property
    def _siblings(self) -> list[list[tuple[tuple[str, str], list[Variant]]]]:
        """Variants that share a transformer, for each run that they take part in."""
        families = []
        for _, members in groupby(self.variants, key=lambda each: each.share or each):
            runs: dict[tuple[str, str], list[Variant]] = {}
            for variant in members:
                for run in self.runs(variant):
                    runs.setdefault(run, []).append(variant)
            families.append(list(runs.items()))
        return families

    def _batches(self, subject: str | None) -> Iterator[tuple[Fold, ...]]:
        for family in self._siblings:
            for (protocol, control), variants in family:
                for number in range(1, 1 + self.design.count(protocol, variants[0].task, subject)):
                    yield tuple(Fold(v, protocol, control, subject, number) for v in variants)

    def batch_size(self, subject: str | None, network: bool) -> int:
        compute = self.config.compute
        if network:
            return compute.network_folds_per_job
        if self.outcome:
            return compute.folds_per_job
        # Across people only, a fold holds every method, which is work enough for a job.
        return max(1, self.is_within * compute.folds_per_job // len(self.members(subject)))

    def jobs_of(self, subject: str | None) -> dict[str, Job]:
        """A subject's jobs, or the cohort's, by name."""
        if subject not in self._jobs:
            batches, jobs = list(self._batches(subject)), []
            for network in (True, False):
                own = [batch for batch in batches if batch[0].variant.network == network]
                jobs += pack_jobs(
                    self.name, subject, network, own, self.batch_size(subject, network)
                )
            self._jobs[subject] = {job.name: job for job in jobs}
        return self._jobs[subject]

    def homes(self, subject: str | None) -> dict[Fold, Job]:
        """The job that holds each of a subject's folds, or of the cohort's."""
        if subject not in self._homes:
            jobs = self.jobs_of(subject).values()
            self._homes[subject] = {fold: job for job in jobs for fold in job.folds}
        return self._homes[subject]

    def job_of(self, fold: Fold) -> Job:
        return self.homes(fold.subject)[fold]

    @cached_property
    def _twin_variants(self) -> dict[Variant, Variant]:
        if self.lender is None or self.lender.recipe_key != self.recipe_key:
            return {}
        return {
            own: other
            for own in self.variants
            for other in self.lender.variants
            if own.network and replace(own, all_windows=other.all_windows).key == other.key
        }

    def twin(self, fold: Fold) -> "tuple[StudyPlan, Fold] | None":
        """The lender's fold that is the same fit, unless this study thins the training set."""
        lender, variant = self.lender, self._twin_variants.get(fold.variant)
        if lender is None or variant is None:
            return None
        if lender.members(fold.subject) != self.members(fold.subject):
            return None
        other = fold._replace(variant=variant)
        if fold.subject not in (None, *lender.subjects) or other not in lender.homes(fold.subject):
            return None
        return (lender, other) if lender.fold_key(other) == self.fold_key(other) else None

    def jobs_with(self, variant: Variant, subject: str | None) -> list[Job]:
        jobs = self.jobs_of(subject).values()
        if self.outcome:
            return list(jobs)  # A model states the finding, which rests on its siblings too.
        return [job for job in jobs if any(fold.variant is variant for fold in job.folds)]

    @cached_property
    def jobs(self) -> list[Job]:
        return [job for each in [*self.subjects, None] for job in self.jobs_of(each).values()]

    def tested(self, fold: Fold) -> list[str]:
        if fold.subject:
            return [fold.subject]
        return self.design.held_out[fold.protocol][fold.number - 1]

    def fold_key(self, fold: Fold) -> str:
        """Stands for every setting that the fold's result depends on, and for no other."""
        variant, scheme = fold.variant, self.scheme
        settings = (
            RESULTS_VERSION,
            scheme.seed,
            self.tested(fold) if fold.subject is None else scheme.outer_folds,
            variant.tuned and scheme.inner_folds,
            fold.protocol in ("purged", *BY_DESIGN) and scheme.ring_time,
            fold.protocol == "cohort" and scheme.cohorts,
            fold.subject is None
            and fold.control == "sham"
            and self.design.people
            and self.held_out,
            variant.all_windows or scheme.max_train_windows,
            variant.network and self.config.compute.mixed_precision,
        )
        key = f"{stored_method(variant)} {variant.name} {variant.key} {fold[1:]} {settings}"
        if not self.outcome:
            return key
        uses_covariates = variant.inputs != ("eeg",) or "removed" in variant.options
        used = self.columns, variant.inputs, uses_covariates and self.outcome.covariate_key
        return f"{key} {self.outcome.outcome_key} {fingerprint(used)}"

    @cached_property
    def input_keys(self) -> dict[str, str]:
        """For each subject, stands for the recipe and the sheet's rows, wherever they now lie."""
        events = self.config.events.model_dump(
            exclude={"rating_table": {"path"}, "slider": {"path"}}
        )
        shared = RESULTS_VERSION, self.recipe_key, events
        return {
            subject: fingerprint(shared, [_without_places(e, bool(self.outcome)) for e in entries])
            for subject, entries in self.entries.items()
        }

    def job_key(self, job: Job) -> str:
        inputs = [self.input_keys[subject] for subject in self.members(job.subject)]
        return fingerprint(inputs, [self.fold_key(fold) for fold in job.folds])
