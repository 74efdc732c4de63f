"""Every job of a run: what it writes, what it reads, and the settings that it answers to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from paineeg import __version__
from paineeg.config.registry import STUDIES
from paineeg.naming import fingerprint, subject_slug
from paineeg.planning.batching import Job
from paineeg.planning.paths import RunPaths, fold_name
from paineeg.planning.plan import Plan
from paineeg.planning.sources import source_files
from paineeg.planning.study import RESULTS_VERSION, TABLE, StudyPlan

# Raise this when the rule of findings changes, so that stored folds are judged again.
FINDINGS_VERSION = 4
_SAID_IN_EVERY_OUTPUT = {"data_note", "quick"}


@dataclass(eq=False)
class Step:
    """`name` is that of its log and its receipt, and `settings` gives all that `key` stands for.

    It reads what its `needs` wrote and the user's `sources`. It only waits for those in `after`.
    """

    paths: RunPaths
    name: str
    outputs: Sequence[str]
    settings: Callable[[], Any]
    needs: Sequence["Step"] = ()
    after: Callable[[], Sequence["Step"]] = tuple
    sources: Callable[[], Sequence[str]] = tuple
    job: Job | None = None
    address: tuple[str, ...] = ()

    @cached_property
    def key(self) -> str:
        return fingerprint(self.settings())

    @property
    def receipt(self) -> str:
        return self.paths.receipt(self.name)

    @property
    def is_cleaning(self) -> bool:
        return self.address[0] == "prepare"


class Steps:
    """`find` takes the arguments of `python -m paineeg.jobs`. Steps are made when asked for."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.paths = plan, plan.paths
        self._found: dict[tuple[str, ...], Step] = {}

    def find(self, stage: str, *arguments: str) -> Step:
        if (address := (stage, *arguments)) not in self._found:
            self._found[address] = step = getattr(self, f"_{stage}")(*arguments)
            step.address = address
        return self._found[address]

    def __iter__(self) -> Iterator[Step]:
        """All that a whole run needs."""
        goals = [self.find("check"), self.find("report"), self.find("score")]
        goals += [self.find("model", name) for name in self.plan.models]
        seen: set[Step] = set()
        while goals:
            if (step := goals.pop()) not in seen:
                seen.add(step)
                goals += step.needs
                yield step

    def _settings(self, **chosen: Any) -> list[Any]:
        """Without the folders that hold the project, which may move."""
        settings = self.plan.config.model_dump(**chosen)
        settings.pop("results_dir", None)
        for key in ("recordings", "feature_table"):
            if settings.get(key):
                settings[key] = Path(settings[key]).name
        for source in map(settings.get("events", {}).get, ("rating_table", "slider")):
            if source and source["path"]:
                source["path"] = Path(source["path"]).name
        return [__version__, settings]

    @cached_property
    def _judging(self) -> list[Any]:
        """What a finding rests on and a fold does not. Parts that are not in use are left out."""
        covariates = [(each.subject, each.covariates) for each in self.plan.entries]
        parts = (
            [each for each in covariates if each[1]],
            [(each.subject, each.exclude) for each in self.plan.excluded],
            self.plan.config.model_dump(include={"covariates", "primary"}, exclude_defaults=True),
        )
        return [fingerprint(part) for part in parts if part]

    def _judged(self, **chosen: Any) -> list[Any]:
        return [self._settings(**chosen), FINDINGS_VERSION, *self._judging]

    def cleaned(self, study: StudyPlan, subject: str | None = None) -> list[Step]:
        """The cleaning of one subject, or of all."""
        slugs = map(subject_slug, study.members(subject))
        return [self.find("prepare", study.recipe_key, slug) for slug in slugs]

    def _all_cleaned(self, subject: str | None = None) -> list[Step]:
        studies = (s for s in self.plan.studies.values() if subject in (None, *s.subjects))
        return list(dict.fromkeys(step for s in studies for step in self.cleaned(s, subject)))

    def _simulate(self, slug: str) -> Step:
        config = self.plan.config
        simulation = config.simulation.model_dump(exclude={"subjects"})
        settings: tuple = RESULTS_VERSION, simulation, config.seed, config.line_frequency
        if self.plan.subjects[slug] == TABLE:
            study = self.plan.studies["biomarker"]
            rest = config.biomarker.of_features()
            settings += len(study.people), study.recipe.key(), rest
        return Step(self.paths, f"simulate/{slug}", self.paths.simulated(slug), lambda: settings)

    def _prepare(self, recipe: str, slug: str) -> Step:
        subject = self.plan.subjects[slug]
        study = self.plan.study_with_recipe(recipe, subject)
        return Step(
            self.paths,
            f"prepare/{recipe}/{slug}",
            [study.prepared(subject)],
            lambda: study.input_keys[subject],
            [self.find("simulate", slug)] if self.plan.simulated else [],
            sources=lambda: source_files(self.plan, study, subject),
        )

    def _check(self) -> Step:
        settings = self._judged(exclude={"compute", "name"}), self.plan.labels
        outputs = [self.paths.checked]
        return Step(self.paths, "check", outputs, lambda: settings, self._all_cleaned())

    def _provenance(self) -> Step:
        outputs = self.paths.provenance, self.paths.resolved_config
        return Step(self.paths, "provenance", outputs, self._settings, self._all_cleaned())

    def _quality(self, slug: str) -> Step:
        subject = self.plan.subjects[slug]
        users = [(s.name, s.recipe_key) for s in self.plan.studies.values() if subject in s.entries]
        return Step(
            self.paths,
            f"quality/{slug}",
            [self.paths.quality(slug)],
            lambda: (self._settings(include=_SAID_IN_EVERY_OUTPUT), users),
            self._all_cleaned(subject),
        )

    def _fitting(self, job: Job, output: str) -> Step:
        study = self.plan.studies[job.study]

        def after() -> list[Step]:
            twins = filter(None, map(study.twin, job.folds)) if study.lender else ()
            lending = dict.fromkeys(lender.job_of(fold).name for lender, fold in twins)
            return [self.find("check"), *(self.find("fit", name) for name in lending)]

        needs = self.cleaned(study, job.subject)
        return Step(
            self.paths, job.name, [output], lambda: study.job_key(job), needs, after, job=job
        )

    def _fit(self, name: str) -> Step:
        return self._fitting(self.plan.job(name), self.paths.receipt(name))

    def _fold(self, study: str, name: str) -> Step:
        """One fold that was asked for by its file."""
        job = self.plan.lone_job(study, name)
        return self._fitting(job, str(self.paths.predictions(study, fold_name(job.folds[0]))))

    def _model(self, name: str) -> Step:
        study, variant, subject = self.plan.models[name]
        jobs = [self.find("fit", job.name) for job in study.jobs_with(variant, subject)]
        said = self._settings(include=_SAID_IN_EVERY_OUTPUT)
        settings = said, study.notes, self.plan.headlines, *self._judging
        needs = [*jobs, *self.cleaned(study, subject)]
        return Step(self.paths, f"models/{name}", [self.paths.model(name)], lambda: settings, needs)

    def _study_settings(self, study: StudyPlan) -> Any:
        unused = {"compute", "name", "studies", *STUDIES} - {study.name}
        return self._judged(exclude=unused), study.notes, self.plan.headlines

    def _score(self, name: str | None = None) -> Step:
        if name is None:
            parts = [self.find("score", each) for each in self.plan.studies]
            return Step(self.paths, "scores", [self.paths.scores], lambda: __version__, parts)
        study = self.plan.studies[name]
        return Step(
            self.paths,
            f"score/{name}",
            [self.paths.study_scores(name)],
            lambda: self._study_settings(study),
            [*(self.find("fit", job.name) for job in study.jobs), *self.cleaned(study)],
        )

    def _tabulate(self, name: str) -> Step:
        study, paths = self.plan.studies[name], self.paths
        return Step(
            paths,
            f"tabulate/{name}",
            [paths.summary(name), paths.tables(name), paths.figures(name), paths.document(name)],
            # Its methods text speaks of the whole run.
            lambda: (self._judged(exclude={"compute"}), study.notes, self.plan.headlines),
            [self.find("score", name), *self.cleaned(study)],
        )

    def _report(self) -> Step:
        needs = [self.find("tabulate", name) for name in self.plan.studies]
        needs += [self.find("quality", slug) for slug in self.plan.recorded]
        paths = self.paths
        outputs = paths.report, paths.findings, paths.subjects, paths.word, paths.ending
        return Step(self.paths, "report", outputs, self._judged, [*needs, self.find("provenance")])
