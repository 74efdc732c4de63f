"""Score a study's predictions, or join all studies' scores."""

from pathlib import Path

from paineeg.io.atomic import write_text
from paineeg.planning.plan import Plan

_COLUMNS = [
    "study", "method", "variant", "protocol", "control", "subject", "fold", "n_test", "accuracy",
    "balanced_accuracy", "majority_accuracy", "chance", "data", "clock",
]  # fmt: skip


def run(plan: Plan, study: str | None = None) -> None:
    if study is None:
        texts = [Path(plan.paths.study_scores(name)).read_text("utf-8") for name in plan.studies]
        rest = (text.partition("\n")[2] for text in texts[1:])
        write_text(Path(plan.paths.scores), "".join([texts[0], *rest]))
        return
    from paineeg.reporting.results import Results

    results = Results(plan.studies[study])
    scores = results.scores.assign(study=study, data=results.data_note)[_COLUMNS]
    write_text(Path(plan.paths.study_scores(study)), scores.to_csv(sep="\t", index=False))
