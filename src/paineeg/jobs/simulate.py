"""Write one simulated subject."""

from pathlib import Path

from paineeg.planning.plan import LASER_PREFIX, Plan
from paineeg.simulation.cohorts import write_subject


def run(plan: Plan, slug: str) -> None:
    subject, config = plan.subjects[slug], plan.config
    cohort = "laser" if subject.startswith(LASER_PREFIX) else "cold"
    recording, events = map(Path, plan.paths.simulated(slug))
    settings = config.simulation, config.seed, config.line_frequency
    write_subject(cohort, subject, recording, events, *settings)
