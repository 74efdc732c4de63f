"""One study's folds, and the jobs that hold them."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path

from paineeg.config.recipe import Recipe
from paineeg.config.run import Config, FinalModel
from paineeg.errors import InputError
from paineeg.evaluation.specs import BY_DESIGN, Fold, Scheme, Variant
from paineeg.io.sheet import Entry
from paineeg.naming import fingerprint, subject_slug
from paineeg.planning.outline import Outline
from paineeg.planning.paths import RunPaths
from paineeg.planning.protocols import Protocols
from paineeg.studies import study_module
from paineeg.studies.base import Setting

# Raise this when a correction changes results, so that stored folds are recomputed.
RESULTS_VERSION = 2


@dataclass(frozen=True, eq=False)
class Job:
    """The folds of one inner tuple share their transformer."""

    name: str
    study: str
    subject: str | None
    network: bool
    batches: tuple[tuple[Fold, ...], ...]

    @property
    def folds(self) -> list[Fold]:
        return [fold for batch in self.batches for fold in batch]


def recordings_folder(recordings: str) -> Path:
    """What a user's paths are relative to: the sheet's folder, or the BIDS root."""
    source = Path(recordings).expanduser()
    return source if source.is_dir() else source.parent


def cuts_trials(config: Config, study: str) -> bool:
    design = config.rating.design if study == "rating" else None
    return (design or config.design) == "trials" or study == "autoencoder"


class StudyPlan:
    def __init__(
        self,
        name: str,
        config: Config,
        entries: Mapping[str, Sequence[Entry]],
        labels: tuple[str, ...] | None,
        paths: RunPaths,
        outlines: Mapping[str, Outline | None],
    ) -> None:
        self.name, self.config, self.entries, self.paths = name, config, entries, paths
        self.subjects = self.people = list(entries)
        own, shared = config.study(name), config.evaluation
        self.setting = Setting(config, own, cuts_trials(config, name), labels)
        self.scheme = Scheme(
            own.outer_folds or shared.outer_folds,
            own.inner_folds or shared.inner_folds,
            own.subject_folds or shared.subject_folds,
            shared.ring_time,
            shared.max_train_windows,
            config.seed,
            tuple((subject, rows[0].cohort) for subject, rows in entries.items() if rows[0].cohort),
        )
        self.recipe = Recipe(
            cleaning=own.cleaning,
            trials=config.trials if self.setting.trials else None,
            **config.model_dump(include={"reading", "channels", "line_frequency", "seed"}),
        )
        self.recipe_key = self.recipe.key()
        self.design = Protocols(self.setting, self.scheme, entries, outlines)
        self.protocols, self.notes = self.design.listed, self.design.notes
        self.held_out = self.design.held_out["subject"]
        self._jobs: dict[str | None, dict[str, Job]] = {}

    @cached_property
    def variants(self) -> list[Variant]:
        found = list(study_module(self.name).variants(self.setting))
        if not found:
            raise InputError(f"The study {self.name} has no methods. List some, or leave it out.")
        return found

    def variant(self, method: str, name: str | None) -> Variant:
        """Without a `name`, the method's headline variant, or its only one."""
        own = [each for each in self.variants if each.method == method]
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

    def short_path(self, file: str) -> str:
        """A recording's path as the sheet gives it, which stays true when the folder moves."""
        if self.config.recordings is None:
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
        runs = [(p, c) for p in self.protocols for c in ("none", "sham")[: 1 + controlled]]
        saved = [
            self.model_protocol(model.subjects == "cohort")
            for model in self.config.models
            if model.study == self.name and self.model_variant(model) is variant
        ]
        if variant.headline or saved:
            runs += [(protocol, "none") for protocol in self.design.added(variant.task)]
        runs += [(protocol, control) for protocol in saved for control in ("none", "sham")]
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
        return max(1, compute.folds_per_job // len(self.members(subject)))

    def jobs_of(self, subject: str | None) -> dict[str, Job]:
        """A subject's jobs, or the cohort's, by name."""
        if subject not in self._jobs:
            batches = list(self._batches(subject))
            prefix, jobs = f"{self.name}/{subject_slug(subject)}", {}
            for network in (True, False):
                own = [batch for batch in batches if batch[0].variant.network == network]
                size = self.batch_size(subject, network)
                for start in range(0, len(own), size):
                    variant, protocol, control, _, number = own[start][0]
                    name = f"{prefix}/{variant.method}_{variant.name}_{protocol}_{control}_{number}"
                    name += ".network" if network else ".models"
                    jobs[name] = Job(
                        name, self.name, subject, network, tuple(own[start : start + size])
                    )
            self._jobs[subject] = jobs
        return self._jobs[subject]

    def jobs_with(self, variant: Variant, subject: str | None) -> list[Job]:
        jobs = self.jobs_of(subject).values()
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
        return f"{variant.method} {variant.name} {variant.key} {fold[1:]} {settings}"

    @cached_property
    def input_keys(self) -> dict[str, str]:
        """For each subject, stands for the recipe, the files and how they are labelled."""
        shared = RESULTS_VERSION, self.recipe_key, self.config.events.model_dump()
        # A row's place changes when another subject's row is put above it.
        return {
            subject: fingerprint(shared, [vars(entry) | {"place": ""} for entry in entries])
            for subject, entries in self.entries.items()
        }

    def job_key(self, job: Job) -> str:
        inputs = [self.input_keys[subject] for subject in self.members(job.subject)]
        return fingerprint(inputs, [self.fold_key(fold) for fold in job.folds])
