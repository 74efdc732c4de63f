"""Tables 1 to 5 and Figures 7 to 10 of the ELM paper."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from paineeg.evaluation.segments import rating_screen
from paineeg.evaluation.specs import Variant
from paineeg.reporting import summaries
from paineeg.reporting.figures import POINTS, Plot, draw_points, score_plot
from paineeg.reporting.results import Results
from paineeg.reporting.style import add_legend, new_figure
from paineeg.reporting.tables import Table

_AXES = {"hidden_ratio": "L / features", "sigma": "lg sigma", "C": "lg C"}


def _settings(results: Results, variants: list[Variant]) -> summaries.Rows:
    rows = []
    for protocol, variant in summaries.runs(results, variants):
        facts = [outcome.facts for outcome in results.outcomes(variant, protocol)]
        chosen = Counter(tuple(each["settings"].items()) for each in facts)
        settings, count = chosen.most_common(1)[0]
        row = {"protocol": protocol, "band": variant.name, **dict(settings)}
        inner = np.mean([max(filter(None, each["trial_scores"]), default=0) for each in facts])
        accuracy = summaries.mean_and_sd(
            "accuracy", results.by_subject(variant, protocol)["accuracy"]
        )
        rows.append(row | {"folds": f"{count}/{len(facts)}", "inner_score": 100 * inner} | accuracy)
    return rows


def _by_subject(results: Results, variants: list[Variant]) -> summaries.Rows:
    rows: dict[tuple[str, str | None], dict[str, Any]] = {}
    for protocol, variant in summaries.runs(results, variants):
        scores = results.scores.query(
            "method == @variant.method and variant == @variant.name and protocol == @protocol "
            "and control == 'none'"
        )
        groups = [*scores.groupby("subject"), (None, results.by_subject(variant, protocol))]
        for subject, frame in groups:
            named = {"protocol": protocol, "subject": subject or "(average)"}
            row = rows.setdefault((protocol, subject), named)
            row |= summaries.mean_and_sd(variant.name, frame["accuracy"])
    return list(rows.values())


def _surfaces(results: Results, variants: list[Variant], number: int, band: str) -> Plot:
    chosen = [v for v in variants if v.name == band and len(v.options["space"]) == 2]
    chosen = [variant for variant in chosen if results.protocols(variant)]
    name = f"figure{number}_surfaces_{band}" if number else f"surfaces_{band}"
    title = (
        f"Inner-fold balanced accuracy over the settings in the {band} band, averaged over folds."
    )
    if not chosen:
        return Plot(name, title, None)
    protocols = min(map(results.protocols, chosen), key=len)
    figure, axes = new_figure(len(protocols), len(chosen), (7, 0.4 + 2 * len(protocols)))
    for (row, column), panel in np.ndenumerate(axes):
        variant = chosen[column]
        outcomes = results.outcomes(variant, protocols[row])
        if not outcomes:
            continue
        trials = pd.concat(
            pd.DataFrame(each.facts["trials"] | {"score": each.facts["trial_scores"]})
            for each in outcomes
        )
        other = next(iter(variant.options["space"]))
        surface = 100 * trials.pivot_table("score", other, "C")
        rows = surface.index if other == "hidden_ratio" else np.log10(surface.index)
        mesh = panel.pcolormesh(np.log10(surface.columns), rows, surface, shading="nearest")
        panel.set(title=f"{variant.method}, {protocols[row]}", xlabel="lg C", ylabel=_AXES[other])
        figure.colorbar(mesh, ax=panel, label="%")
    return Plot(name, title, figure)


def _class_rates(results: Results, variants: list[Variant], number: int, band: str) -> Plot:
    chosen = [each for each in variants if each.name == band and results.protocols(each)]
    name = f"figure{number}_rates_{band}" if number else f"rates_{band}"
    title = f"Sensitivity and specificity of each class in the {band} band. {POINTS}"
    if not chosen:
        return Plot(name, title, None)
    protocols, classes = results.protocols(chosen[0]), results.classes(chosen[0])
    figure, axes = new_figure(len(protocols), 2, (7, 0.6 + 1.9 * len(protocols)), sharey=True)
    for protocol, panels in zip(protocols, axes, strict=True):
        ran = [each for each in chosen if protocol in results.protocols(each)]
        rates = {each.method: dict(summaries.class_rates(results, each, protocol)) for each in ran}
        for rate, panel in zip(("sensitivity", "specificity"), panels, strict=True):
            series = {
                method: [100 * np.array(own.get(each, {}).get(rate, [])) for each in classes]
                for method, own in rates.items()
            }
            draw_points(panel, classes, series)
            panel.set(title=protocol, ylabel=f"{rate.capitalize()} (%)", ylim=(0, 103))
    add_legend(figure, axes[0, 0])
    return Plot(name, title, figure)


def outputs(results: Results) -> Iterator[Table | Plot]:
    variants, best = results.study.variants, summaries.headline(results)
    bands = list(dict.fromkeys(each.name for each in variants))
    for number, method in enumerate(("elm", "kernel_elm"), start=1):
        yield Table(
            f"table{number}_{method}_settings",
            f"The settings that the inner folds chose most often for {method}",
            _settings(results, [each for each in variants if each.method == method]),
            "hidden_ratio is L over the feature count. inner_score is the best inner-fold balanced "
            "accuracy, which is optimistic; accuracy is held out. Scores are percentages.",
        )
    for number, method in enumerate(("elm", "kernel_elm"), start=3):
        yield Table(
            f"table{number}_{method}_subjects",
            f"Accuracy of {method} for each subject and band",
            _by_subject(results, [each for each in variants if each.method == method]),
            "Percentages. A subject's sd is across folds; the average's is across subjects.",
        )

    def times(variant: Variant, protocol: str) -> dict[str, Any]:
        facts = pd.DataFrame([each.facts for each in results.outcomes(variant, protocol)])
        steps = {"tune_and_train": "fit", "train": "refit", "test": "predict"}
        return {f"{name}_seconds": facts[f"{key}_seconds"].mean() for name, key in steps.items()}

    title = "The four classifiers in each band"
    note = "Times are for one fold on one core."
    yield summaries.score_table(
        "table5_classifiers", title, results, variants, more=times, note=note
    )
    pairs = [(a, b) for a, b in combinations(variants, 2) if a.name == b.name]
    pairs += [(best, v) for v in variants if v.method == best.method and v is not best]
    title = "Paired tests of the classifiers within each band, and between bands"
    yield Table("ttests", title, summaries.paired_rows(results, pairs), summaries.TEST_NOTE)
    screened = [
        {"subject": subject, "passes": "no" if faults else "yes", "faults": "; ".join(faults)}
        for subject, prepared in results.prepared.items()
        if prepared.ratings
        for faults in [rating_screen(prepared, best.task)]
    ]
    fate = "left out" if best.task.screen else "kept (`elm.exclude_screened`)"
    yield Table("rating_screen", "The rating screen", screened, f"Subjects who fail are {fate}.")
    yield score_plot(
        "accuracy", title="The classifiers in each band", results=results, variants=variants
    )
    for band, number in ({"theta": 7, "alpha": 8} if "alpha" in bands else {best.name: 0}).items():
        yield _surfaces(results, variants, number, band)
    for band, number in ({"alpha": 9, "beta": 10} if "alpha" in bands else {best.name: 0}).items():
        yield _class_rates(results, variants, number, band)
