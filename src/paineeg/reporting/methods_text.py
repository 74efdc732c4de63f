"""A methods section that says what a run did, from its settings, records and scored folds."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from paineeg import __version__
from paineeg.config import quick
from paineeg.config.base import PROTOCOLS
from paineeg.config.registry import STUDIES
from paineeg.evaluation.adjustment import KNOTS
from paineeg.evaluation.causes import PREVIOUS
from paineeg.evaluation.comparison import LEAST_ROWS
from paineeg.evaluation.fitting import table_inputs
from paineeg.evaluation.specs import ACROSS, ALPHA, BY_DESIGN, PROTOCOL_NAMES
from paineeg.evaluation.verdict import Verdict
from paineeg.evaluation.wording import causes_named
from paineeg.io.messages import counted
from paineeg.planning.plan import Plan
from paineeg.reporting.cleaning_text import cleaning_text
from paineeg.reporting.lab_notes import exclusions
from paineeg.reporting.overview import Summary
from paineeg.reporting.parts import Paragraph
from paineeg.reporting.results import Stored
from paineeg.reporting.typeset import words
from paineeg.studies import credit, joined, study_module

_PACKAGES = {
    "mne": "MNE-Python {} (Gramfort et al. 2013)",
    "scikit-learn": "scikit-learn {} (Pedregosa et al. 2011)",
    "numpy": "NumPy {}",
    "scipy": "SciPy {}",
    "optuna": "Optuna {}",
    "torch": "PyTorch {}",
}
_SOFTWARE = {
    "Gramfort et al. 2013": "Gramfort, Luessi, Larson, Engemann, Strohmeier, Brodbeck, Goj, Jas, "
    "Brooks, Parkkonen and Hämäläinen (2013). MEG and EEG data analysis with MNE-Python. "
    "Frontiers in Neuroscience 7, 267. doi:10.3389/fnins.2013.00267",
    "Pedregosa et al. 2011": "Pedregosa et al. (2011). Scikit-learn: Machine learning in Python. "
    "Journal of Machine Learning Research 12, 2825-2830.",
    "Pion-Tonachini et al. 2019": "Pion-Tonachini, Kreutz-Delgado and Makeig (2019). ICLabel: An "
    "automated electroencephalographic independent component classifier, dataset, and website. "
    "NeuroImage 198, 181-197. doi:10.1016/j.neuroimage.2019.05.026",
}


def _typed(section: str, settings: dict[str, Any]) -> Iterator[str]:
    """Settings as a user would type them, with files by their names alone."""
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _typed(f"{section}.{key}", value)
        else:
            shown = Path(value).name if key == "path" and value else value
            yield f"`{section}.{key}: {json.dumps(shown, ensure_ascii=False)}`"


def _classes(results: Stored, verdict: Verdict) -> Iterator[str]:
    data, task, own = verdict.data, verdict.variant.task, results.study.setting.study
    if not data.classes:
        yield "The outcome was the rating" + (", one for each person." if data.is_between else ".")
        return
    yield f"The classes were {joined(data.classes)}" + (
        ", one for each person." if data.is_between else "."
    )
    if not any(each.ratings for each in results.prepared.values()):
        return
    bounds = (
        f"{each.name} ({f'up to {each.max:g}' if each.below is None else f'below {each.below:g}'})"
        for each in own.classes
    )
    if task.median_split:
        yield "Ratings were split at each subject's median."
    else:
        yield f"Ratings on 0-10 were cut into {joined(bounds)}."


def _data(results: Stored, verdict: Verdict) -> Iterator[str]:
    study, data, task = results.study, verdict.data, verdict.variant.task
    config, people = study.config, counted(len(data.subjects))
    if study.table:
        yield (
            f"The table `{Path(study.table).name}` gave {counted(len(data), 'row')} of {people}, "
            f"with {counted(len(data.about.names), 'feature')}."
        )
    else:
        files = sum(len(each.files) for each in results.prepared.values())
        channels = joined(sorted({len(each.channels) for each in results.prepared.values()}), "or")
        yield (
            f"{counted(files, 'recording')} of {counted(len(results.prepared))} had {channels} "
            "channels."
        )
        if task.window and data.about.channels:
            tasks = dict.fromkeys([task, *(each.task for each in study.variants)])
            steps = joined((f"{each.stride:g}" for each in tasks), "or, for other methods,")
            cap = task.seconds_per_class
            yield (
                f"Windows of {task.window:g} s were taken every {steps} s"
                + (f", from up to {cap:g} s of each class" if cap else "")
                + f", which gave {len(data)} windows from {people}."
            )
            if task.trim_first:
                yield "The first class was cut to the mean length of the others."
        elif data.about.channels:
            yield f"{counted(len(data), 'trial')} from {people} were analysed."
    yield from _classes(results, verdict)
    changed = config.model_dump(include={"reading", "events"}, exclude_defaults=True, mode="json")
    if typed := [each for name, own in changed.items() for each in _typed(name, own)]:
        yield f"The data were read with {joined(typed)}."


def _testing(results: Stored, verdicts: Sequence[Verdict]) -> Iterator[str]:
    study, scheme, data = results.study, results.study.scheme, verdicts[0].data
    runs = Counter(
        (f.protocol, f.variant, f.subject) for f in results.fitted if f.control == "none"
    )
    rows = "trials" if data.about.is_trials else "windows"
    gap = f"with a gap of one {rows[:-1]} plus {scheme.ring_time:g} s around the tested ones"
    kinds = {
        "shuffled": f"stratified random folds of each subject's {rows}",
        "purged": f"folds of contiguous stretches of each class within each subject, {gap}",
        "block": f"folds of whole blocks of each class within each subject, {gap}",
        "session": "folds of whole sessions within each subject",
        "subject": "folds of whole subjects",
        "cohort": "folds of one cohort each",
    }
    scored = [name for name in PROTOCOLS if any(run[0] == name for run in runs)]
    for name in scored:
        counts = sorted({count for run, count in runs.items() if run[0] == name})
        folds = f"{counts[0]} to " * (len(counts) > 1) + str(counts[-1])
        yield f"Testing on {PROTOCOL_NAMES[name]} used {folds} {kinds[name]}."
    if (splits := sum(map(len, study.held_out)) // max(1, len(study.people))) > 1:
        yield f"The folds of subjects count {splits} different splits."
    if study.config.evaluation.repeats > 1 and {"shuffled", "purged"} & set(scored):
        yield f"Folds within recordings count {study.config.evaluation.repeats} different splits."
    fitted = {fold.variant for fold in results.fitted}
    if any(variant.tuned for variant in fitted):
        smaller = ", or of smaller units where training held only one"
        yield (
            f"Settings were chosen on up to {scheme.inner_folds} inner folds of the same kind"
            f"{smaller * bool({*BY_DESIGN, 'cohort'} & set(scored))}."
        )
    most = len(data) if set(scored) & set(ACROSS) else max(map(len, data.rows_of_people))
    if most > scheme.max_train_windows and not all(each.all_windows for each in fitted):
        save = ", except for the ConvNets" * any(each.all_windows for each in fitted)
        yield f"Training sets of over {scheme.max_train_windows} {rows} were thinned evenly{save}."
    if controls := {fold.control for fold in results.fitted} - {"none"}:
        after = " before and after the classes" * ("sham_after" in controls)
        yield "As a sham control, " + (
            "labels were permuted across people."
            if data.is_between
            else f"rest{after} was cut into false classes in the real design's order."
            if verdicts[0].variant.task.window
            else "labels were permuted among neighbouring trials."
        )


def _baselines(verdict: Verdict) -> Iterator[str]:
    data = verdict.data
    if data.classes:
        yield "Balanced accuracy is the mean recall of the classes."
    if not data.is_between:
        yield "The clock predicted the outcome from when and in which file a row was recorded."
    inputs = {name: table_inputs(data, name) for name in data.target.baselines}
    known = (name for name, X in inputs.items() if X.size and (X[0] != X).any())
    if names := joined(words.value("inputs", name).lower() for name in known):
        yield f"Ridge regression through the same folds gave a baseline from each of: {names}."


def _statistics(verdicts: Sequence[Verdict]) -> Iterator[str]:
    compared = [each for verdict in verdicts for each in verdict.finding.compared]
    if not compared:
        return
    names = list(dict.fromkeys(name for each in compared for name in each.adjusted_for))
    splines = f" Time entered as a spline with {KNOTS['time']} knots." * ("time" in names)
    removed = f", after removing {causes_named(names)} from both by regression" * bool(names)
    yield (
        "A finding tests the correlation of a method's held-out output with the "
        f"{verdicts[0].data.target.noun}{removed}.{splines} What was left of the output was "
        "winsorised at about three standard deviations."
    )
    protocols = list(dict.fromkeys(each.protocol for each in compared))
    unit = "One correlation across people was tested"
    if not compared[0].is_between:
        unit = (
            f"Each person with {LEAST_ROWS} or more rows gave one correlation, and their Fisher z "
            "values went into a random-effects t-test"
        )
    yield (
        f"{unit}, one-sided at {ALPHA}, on {joined(PROTOCOL_NAMES[name] for name in protocols)}"
        f"{' (Bonferroni over those that left something to test)' * (len(protocols) > 1)}."
    )
    if set(protocols) & set(ACROSS):
        yield "Where folds share training subjects, the variance was doubled."
    if PREVIOUS in names:
        yield (
            "Further causes, such as a build-up over trials, were removed only where a Hausman "
            "test showed that they inflated the correlation. An effect had to follow the current "
            "trial more closely than the previous one."
        )
    if any(each.shares_schedule for each in compared):
        yield "Where schedules were alike, an effect had to hold without each quarter of the time."
    if any(each.each_person() for each in compared):
        yield (
            "Each person was also tested alone, allowing for autocorrelation, and the share who "
            "were decodable has a Clopper-Pearson interval."
        )
    yield "Scores are means over subjects, with intervals from resampling them."
    yield from _baselines(verdicts[0])


def study_methods(results: Stored, verdicts: Sequence[Verdict]) -> dict[str, str]:
    """A paragraph for each topic, and none for what the study did not do."""
    study, first = results.study, min(verdicts, key=lambda each: each.secondary)
    paragraphs = {
        "Data": " ".join(_data(results, first)),
        "Cleaning": cleaning_text(study.recipe, list(results.prepared.values())),
        "Models": study_module(study.name).describe(study.config),
        "Testing": " ".join(_testing(results, verdicts)),
        "Statistics": " ".join(_statistics(verdicts)),
    }
    if (module := study_module(study.name)).SOURCE:
        paragraphs["Models"] += f" {credit(module)}"
    return {topic: text for topic, text in paragraphs.items() if text}


def _run(plan: Plan, provenance: dict[str, Any] | None) -> Iterator[str]:
    (study, variant), config = plan.primary, plan.config
    name = words.headline({"study": study.name, "method": variant.method, "variant": variant.name})
    yield f"The primary method was {name}, which the settings fixed without regard to any score."
    if plan.headlines > 2:
        yield f"The other {plan.headlines - 1} were corrected among themselves (Bonferroni)."
    if config.simulated:
        own = config.simulation.model_dump(include={"effect", "drift", "muscle"})
        yield f"paineeg simulated the recordings, with {joined(_typed('simulation', own))}."
    variants = [each for own in plan.studies.values() for each in own.variants]
    unused = {"mne"} if config.feature_table else set()
    unused |= set() if any(each.network for each in variants) else {"torch"}
    unused |= set() if any(each.tuned for each in variants) else {"optuna"}
    versions = provenance["packages"] if provenance else {}
    used = [n.format(versions[k]) for k, n in _PACKAGES.items() if k in set(versions) - unused]
    commit = f" (commit {provenance['commit'][:10]})" if provenance and provenance["commit"] else ""
    yield (
        f"The analysis used paineeg {__version__}{commit} with seed {config.seed}"
        f"{f', on {joined(used)}' * bool(used)}. `config.resolved.yaml` holds every setting."
    )
    if config.quick:
        yield quick.NOTE


def methods_paragraphs(
    plan: Plan, studies: Sequence[Summary], provenance: dict[str, Any] | None = None
) -> list[Paragraph]:
    """What several studies did alike is said once, and what only some did has their titles."""
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for study in studies:
        for topic, text in study["methods"].items():
            found[topic][text].append(study["title"])
    every = [study["title"] for study in studies]
    paragraphs = [
        Paragraph(line, "" if number else lead)
        for topic, texts in found.items()
        for text, titles in texts.items()
        for lead in [f"{topic}." if titles == every else f"{topic} ({'; '.join(titles)})."]
        for number, line in enumerate(text.split("\n"))
    ]
    if left_out := exclusions(plan.entries, plan.excluded):
        paragraphs.insert(len(found["Data"]), Paragraph(" ".join(left_out), "Exclusions."))
    return [*paragraphs, Paragraph(" ".join(_run(plan, provenance)), "The run.")]


def references(text: str) -> list[str]:
    """Of all that the text cites."""
    sources = filter(None, (study_module(name).SOURCE for name in STUDIES))
    known = {each.short: each.reference for each in sources} | _SOFTWARE
    # "Yu et al." is one paper, and "Yu et al. 2020" another.
    return sorted(known[s] for s in known if re.search(rf"{re.escape(s)}(?! \d)", text))
