"""What a saved model keeps of its training recordings."""

from pathlib import Path
from typing import Any

from paineeg.config.biomarker import Rest
from paineeg.evaluation.dataset import Dataset
from paineeg.evaluation.recorded import layouts_of
from paineeg.evaluation.specs import Variant
from paineeg.jobs.data import StudyData
from paineeg.prediction.description import RestFacts, TrainingSession
from paineeg.prediction.distribution_shift import Profile, samples_of
from paineeg.preprocessing.fitted_cleaning import FittedCleaning
from paineeg.resting.eyes import UNKNOWN


def _of_rest(source: StudyData, data: Dataset) -> RestFacts:
    study, states = source.study, set(data.table["eyes"]) - {UNKNOWN}
    settings = study.config.biomarker.of_features()
    sessions = [
        TrainingSession(
            subject=subject,
            session="",
            signatures={
                Path(f).name: own for f, own in source.prepared(subject).signatures.items()
            },
            cleaning=None,
        )
        for subject in data.subjects
    ]
    own = Rest.model_validate(settings | {"eyes": min(states, default=settings["eyes"])})
    return RestFacts(recipe=study.recipe, settings=own, sessions=sessions)


def training_data(source: StudyData, data: Dataset, variant: Variant) -> dict[str, Any]:
    """What lets the model recognise its recordings, clean others alike, and tell unlike ones."""
    if source.study.outcome and not source.study.table:
        return {"rest": _of_rest(source, data).model_dump(mode="json")}
    if not (layouts := layouts_of(data)):
        return {}
    study, about, channels = source.study, data.about, list(data.about.channels)
    sessions, samples, cleaning = [], [], study.recipe.cleaning
    # ASR's matrices for a whole cohort would outweigh the model.
    keeps = len(layouts) == 1 or not cleaning.asr
    for prepared in (layout.prepared for layout in layouts):
        samples += samples_of(prepared, source.signal(prepared.subject), channels, cleaning.lowpass)
        for record in prepared.sessions:
            files = [prepared.files[index] for index, _ in record["recordings"]]
            session = TrainingSession(
                subject=prepared.subject,
                session=record["session"],
                signatures={study.short_path(file): prepared.signatures[file] for file in files},
                cleaning=FittedCleaning.of(record, prepared.channels) if keeps else None,
            )
            sessions.append(session.model_dump())
    cleaned = (name for layout in layouts for name in layout.prepared.channels)
    return {
        "channels": channels,
        "rate": about.rate,
        "window": about.seconds,
        "trial_start": about.trial_start,
        "recipe": study.recipe.model_dump(mode="json"),
        "view": variant.view._asdict(),
        "task": variant.task._asdict(),
        "cleaned_channels": list(dict.fromkeys(cleaned)),
        "profile": Profile.of(samples).model_dump() if samples else None,
        "sessions": sessions,
    }
