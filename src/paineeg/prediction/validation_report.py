"""A validation's tables and its report."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paineeg.evaluation.wording import MEANINGS
from paineeg.io.atomic import write_text
from paineeg.prediction.outputs import caution, introduction
from paineeg.prediction.validation import Validation
from paineeg.prediction.validation_scores import Scored
from paineeg.reporting.origin import data_note
from paineeg.reporting.style import COLOURS, data_uri, new_figure, render, render_page

_COLUMNS = [
    "study", "method", "variant", "protocol", "control", "subject", "fold", "n_test", "accuracy",
    "balanced_accuracy", "majority_accuracy", "chance", "data", "clock", "auc", "ci_low", "ci_high",
]  # fmt: skip
_MEASURES = {
    "balanced_accuracy": "Balanced accuracy",
    "auc": "AUC",
    "auc_of_people": "AUC of each person's mean score",
    "chance": "Chance",
    "clock": "The clock",
}


def summary_lines(scored: Scored) -> list[str]:
    return [
        f"{_MEASURES[row.measure]}: {row.mean:.2f}"
        + ("" if np.isnan(row.ci_low) else f" (95% interval {row.ci_low:.2f} to {row.ci_high:.2f})")
        for row in scored.summary.itertuples()
    ]


def _predictions(validation: Validation) -> pd.DataFrame:
    classes = np.array(validation.scorer.about.classes)
    study = next(iter(validation.plan.studies.values()))
    return pd.concat(
        pd.DataFrame(
            {
                "subject": each.subject,
                "recording": np.array([*map(study.short_path, each.layout.prepared.files)])[
                    each.layout.recording
                ],
                "onset": each.layout.onset.round(6),
                "duration": each.layout.seconds,
                "true": classes[each.true],
                "predicted": classes[each.predicted],
                **{f"score_{name}": each.scores[:, i] for i, name in enumerate(classes)},
            }
        )
        for each in validation.tested
    )


def _plot(subjects: pd.DataFrame) -> str:
    figure, [[axes]] = new_figure(size=(6, 2.4))
    places = np.arange(len(subjects))
    axes.vlines(places, subjects["ci_low"], subjects["ci_high"], color=COLOURS[0], lw=1)
    axes.plot(places, subjects["balanced_accuracy"], "o", color=COLOURS[0], label="model")
    axes.plot(places, subjects["clock"], "x", color=COLOURS[1], label="clock")
    axes.axhline(subjects["chance"].mean(), color=COLOURS[-1], ls="--", lw=1, label="chance")
    named = places if len(places) <= 40 else places[:0]
    axes.set_xticks(
        named, [name[-14:] for name in subjects["subject"].iloc[named]], rotation=45, ha="right"
    )
    axes.set(ylabel="Balanced accuracy", ylim=(-0.03, 1.03), xlim=(-0.5, len(places) - 0.5))
    figure.legend(loc="outside right upper")
    return data_uri(render(figure))


def write_validation(validation: Validation, scored: Scored) -> Path:
    """Return the folder."""
    about, model, plan = validation.scorer.about, validation.scorer.model, validation.plan
    folder = Path(plan.paths.root) / "validation"
    note = data_note(plan.config, (each.layout.prepared for each in validation.tested))
    names: dict[str, Any] = {"study": about.study, "method": about.method, "variant": about.variant}
    finding = scored.finding
    found = {"finding": finding.kind, "protocol": finding.protocol, "subjects": finding.subjects}
    tables = {
        "scores": scored.subjects.assign(**names, control="none", fold=1, data=note)[_COLUMNS],
        "summary": scored.summary.assign(data=note),
        "findings": pd.DataFrame([names | found | {"sentence": scored.sentence, "data": note}]),
        "predictions": _predictions(validation),
    }
    for name, table in tables.items():
        write_text(folder / f"{name}.tsv", table.to_csv(sep="\t", index=False))
    page = render_page(
        "validation.html",
        about=about,
        file=model.path.name if model.path else "",
        data_note=note,
        validation=validation,
        scored=scored,
        meaning=MEANINGS[finding.kind],
        summary=summary_lines(scored),
        subjects=scored.subjects.astype(object)
        .where(scored.subjects.notna(), None)
        .to_dict("records"),
        plot=_plot(scored.subjects),
        training=introduction(about),
        caution=caution(model.description),
    )
    write_text(folder / "report.html", page)
    return folder
