"""Read, label and clean one subject by one recipe."""

import multiprocessing
import signal
from pathlib import Path

import numpy as np

from paineeg.planning.plan import Plan
from paineeg.planning.rating import RatingPlan
from paineeg.planning.study import StudyPlan
from paineeg.preprocessing.prepared import Prepared
from paineeg.preprocessing.subject import prepare_subject


def read_and_clean(
    plan: Plan, study: StudyPlan, subject: str, clean: bool = True
) -> tuple[Prepared, np.ndarray]:
    if isinstance(study, RatingPlan) and study.table:
        from paineeg.rating.data import prepare_table  # it loads scikit-learn

        return prepare_table(study)
    return prepare_subject(study.entries[subject], study.recipe, plan.events, clean)


def _prepare(plan: Plan, study: StudyPlan, subject: str) -> None:
    prepared, cleaned = read_and_clean(plan, study, subject)
    prepared.save(Path(study.prepared(subject)), cleaned)
    print(prepared.problem or "\n".join(prepared.notes), flush=True)


def run(plan: Plan, recipe: str, slug: str) -> None:
    subject = plan.subjects[slug]
    study = plan.study_with_recipe(recipe, subject)
    # A damaged file can crash a compiled reader, which must not stop the other subjects.
    process = multiprocessing.get_context("fork").Process(
        target=_prepare, args=(plan, study, subject)
    )
    process.start()
    process.join()
    if process.exitcode in (-signal.SIGSEGV, -signal.SIGABRT):
        files = ", ".join(entry.path for entry in study.entries[subject])
        problem = f"{files}: a file is so damaged that its reader crashed. Export it again."
        crashed = Prepared(subject, problem=problem, unreadable=True)
        crashed.save(Path(study.prepared(subject)), np.empty((0, 0), np.float32))
    elif process.exitcode:
        raise RuntimeError(f"cleaning ended with status {process.exitcode}")
