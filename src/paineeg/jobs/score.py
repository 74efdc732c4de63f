"""Score a study's predictions, or join all studies' scores."""

from pathlib import Path

from paineeg.io.atomic import write_text
from paineeg.planning.plan import Plan
from paineeg.planning.rating import RatingPlan

_COLUMNS = [
    "study", "method", "variant", "protocol", "control", "subject", "fold", "n_test", "accuracy",
    "balanced_accuracy", "majority_accuracy", "chance", "data", "clock", "auc",
]  # fmt: skip


def _join(plan: Plan) -> None:
    """Ratings have other columns, and stay in their own study's file."""
    names = [name for name, study in plan.studies.items() if not isinstance(study, RatingPlan)]
    texts = (Path(plan.paths.study_scores(name)).read_text("utf-8") for name in names)
    rows = "".join(text.partition("\n")[2] for text in texts)
    write_text(Path(plan.paths.scores), "\t".join(_COLUMNS) + "\n" + rows)


def run(plan: Plan, study: str | None = None) -> None:
    if study is None:
        _join(plan)
        return
    if isinstance(planned := plan.studies[study], RatingPlan):
        from paineeg.reporting.rating_results import RatingResults

        rated = RatingResults(planned)
        scores = rated.scores.assign(data=rated.data_note)
    else:
        from paineeg.reporting.results import Results

        results = Results(planned)
        scores = results.scores.assign(study=study, data=results.data_note)[_COLUMNS]
    write_text(Path(plan.paths.study_scores(study)), scores.to_csv(sep="\t", index=False))
