"""A prediction as a table, as MNE annotations and as a plot."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from paineeg.io.atomic import atomic_path, write_bytes, write_text
from paineeg.prediction import DISCLAIMER
from paineeg.prediction.description import Description
from paineeg.prediction.scoring import Prediction
from paineeg.reporting.style import add_footer, add_legend, new_figure, render
from paineeg.storage.models import library_versions


def caution(description: dict[str, Any]) -> str:
    return f"{DISCLAIMER} Scores are not probabilities. The model's training: {description['data']}"


def introduction(about: Description) -> list[str]:
    """What the model tells apart and how well, with the strictest test first."""
    lines = [
        f"{about.method} {about.variant} tells these classes apart: {', '.join(about.classes)}."
    ]
    lines.append(f"Finding: {about.finding or 'none is stored in this model.'}")
    for protocol in sorted(about.scores, key=_strictness):
        if (real := about.scores[protocol].get("held_out")) is None:
            continue
        rivals = [f"chance {real.chance:.2f}"]
        rivals += [f"clock {real.clock:.2f}"] if real.clock is not None else []
        if sham := about.scores[protocol].get("sham"):
            unlike = "" if sham.matches else " (unlike the design, so no control)"
            rivals.append(f"sham {sham.balanced_accuracy:.2f}{unlike}")
        leak = " This protocol leaks, and is no test." * (protocol == "shuffled")
        lines.append(
            f"Balanced accuracy under {protocol}: {real.balanced_accuracy:.2f}, against "
            f"{', '.join(rivals)}.{leak}"
        )
    lines += [f"Of its tests: {note}" for note in about.notes]
    changed = [
        f"{name} {then} (now {now})"
        for name, now in library_versions().items()
        if (then := about.libraries.get(name, now)).split(".")[:2] != now.split(".")[:2]
    ]
    if changed:
        lines.append(f"Note: The model was fitted with {', '.join(changed)}. Scores may differ.")
    return lines


def _strictness(protocol: str) -> int:
    order = "cohort", "subject", "session", "block", "purged"
    return order.index(protocol) if protocol in order else len(order)


def _annotations(prediction: Prediction) -> mne.Annotations:
    spans = [
        (t, prediction.duration, name)
        for t, name in zip(prediction.onsets, prediction.predicted, strict=True)
    ]
    spans += [(start, stop - start, f"BAD_{why}") for start, stop, why in prediction.rejected]
    return mne.Annotations(*map(list, zip(*spans, strict=True)))


def _note(prediction: Prediction, description: dict[str, Any]) -> str:
    unlike = ["The recording is unlike the training data."] * bool(prediction.warnings)
    return " ".join([caution(description), *unlike, *prediction.warnings])


def _plot(prediction: Prediction, description: dict[str, Any]) -> Any:
    classes, times = description["classes"], prediction.onsets + prediction.duration / 2
    figure, axes = new_figure(2, 1, (8, 4), sharex=True, height_ratios=[3, 1])
    top, bottom = axes[:, 0]
    # A line must not bridge a span that has no prediction.
    gaps: Any = (
        np.flatnonzero(np.diff(times) > 1.5 * np.median(np.diff(times))) + 1
        if len(times) > 1
        else []
    )
    scores = np.insert(prediction.scores, gaps, np.nan, axis=0)
    style = "o" if description["trial_start"] is not None else ".-"
    top.plot(np.insert(times, gaps, np.nan), scores, style, ms=3, lw=0.8, label=classes)
    for number, (start, stop, _) in enumerate(prediction.rejected):
        top.axvspan(start, stop, color="#dddddd", lw=0, label=None if number else "rejected")
    top.set(ylabel="Score", title=f"{description['method']} {description['variant']}")
    bottom.plot(
        times, [classes.index(name) for name in prediction.predicted], "s", color="black", ms=2
    )
    bottom.set_yticks(range(len(classes)), classes)
    bottom.set(xlabel="Time (s)", ylabel="Predicted", ylim=(-0.5, len(classes) - 0.5))
    add_legend(figure, top)
    add_footer(figure, _note(prediction, description))
    return figure


def write_prediction(prediction: Prediction, description: dict[str, Any], stem: Path) -> list[Path]:
    table, annotations, plot = (Path(f"{stem}{end}") for end in (".tsv", "-annot.fif", ".png"))
    columns = {
        "onset": prediction.onsets.round(6),
        "duration": prediction.duration,
        "predicted": prediction.predicted,
        **{
            f"score_{name}": prediction.scores[:, i]
            for i, name in enumerate(description["classes"])
        },
        "note": _note(prediction, description),
    }
    write_text(table, pd.DataFrame(columns).to_csv(sep="\t", index=False, float_format="%.9g"))
    with atomic_path(annotations) as partial:
        _annotations(prediction).save(partial, overwrite=True, verbose="error")
    write_bytes(plot, render(_plot(prediction, description)))
    return [table, annotations, plot]
