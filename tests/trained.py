"""Final models for tests."""

from pathlib import Path

from support import run_here

from paineeg.jobs import model


def fit_models(settings):
    plan = run_here(settings)
    for name in plan.models:
        model.run(plan, name)
    return [Path(plan.paths.model(name)) for name in plan.models]
