"""Patients and controls, and one rating for each person."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.cohorts.base import FEATURES, Design, Rng, direction, with_artefacts
from paineeg import Dataset

# The covariates, each person's chance of being a patient, and what else the EEG follows.
Sample = tuple[dict[str, Any], np.ndarray, list[np.ndarray]]


def _cohort(
    rng: Rng,
    effect: float,
    sample: Callable[[Rng, int], Sample],
    people: int = 120,
    rated: bool = False,
) -> Dataset:
    columns, risk, followed = sample(rng, people)
    own = rng.standard_normal(people) if rated else (rng.random(people) < risk).astype(int)
    target = {"rating": 40 * risk + 10 * own} if rated else {"label": own}
    X = rng.standard_normal((people, FEATURES))
    X += sum(np.outer(each, direction(rng)) for each in (effect * own, *followed))
    return Dataset(X, pd.DataFrame({"subject": np.arange(people)} | columns | target))


def _alike(rng: Rng, people: int) -> Sample:
    columns = {"age": rng.uniform(20, 80, people), "sex": rng.choice(["f", "m"], people)}
    return columns, np.full(people, 0.5), []


def _sites(rng: Rng, people: int, shares: tuple[float, ...] = (0.2, 0.5, 0.8)) -> Sample:
    site = np.arange(people) % len(shares)
    return {"cohort": site}, np.array(shares)[site], [2.0 * (site == n) for n in range(len(shares))]


def _older(rng: Rng, people: int) -> Sample:
    age = rng.uniform(20, 80, people)
    return {"age": age}, expit((age - 50) / 10), [3 * expit((age - 50) / 5)]


def _interacting(rng: Rng, people: int) -> Sample:
    """Older women and younger men are the patients, and their EEG differs."""
    age, sex = rng.uniform(20, 80, people), rng.choice([-1, 1], people)
    return {"age": age, "sex": sex}, expit(sex * (age - 50) / 10), [sex * (age - 50) / 12]


def _medicated(rng: Rng, people: int, noise: float = 0) -> Sample:
    dose = rng.standard_normal(people)
    return {"dose": dose + noise * rng.standard_normal(people)}, expit(2 * dose), [2 * dose]


def _experimenters(rng: Rng, people: int) -> Sample:
    number = np.arange(people) % 10
    risk = rng.permutation(np.linspace(0.05, 0.95, 10))[number]
    return {"experimenter": number}, risk, [4 * risk]


def _noisy_site(rng: Rng, effect: float) -> Dataset:
    """Only the first site has many of both classes."""
    data = _cohort(rng, effect, partial(_sites, shares=(0.5, 0.03, 0.03, 0.97)))
    data.X += 3 * (data.column("cohort") == 0)[:, None] * rng.standard_normal(data.X.shape)
    return data


DESIGNS = [
    Design("Matched groups", "effect", partial(_cohort, sample=_alike), 1.5),
    Design("The same, 24 people", "effect", partial(_cohort, sample=_alike, people=24), 4),
    Design(
        "Sites hold different shares of patients", "effect", partial(_cohort, sample=_sites), 1.5
    ),
    Design(
        "One site for each class",
        "confound",
        partial(_cohort, sample=partial(_sites, shares=(0, 1))),
    ),
    Design("Patients are older", "effect", partial(_cohort, sample=_older), 2),
    Design("Older people rate higher", "effect", partial(_cohort, sample=_older, rated=True)),
    Design(
        "Patients are older, with the built-in ridge (a fifth of the cohorts)",
        "effect",
        partial(_cohort, sample=_older),
        2,
        method="ridge",
        share=0.2,
    ),
    Design("Age and sex interact", "effect", partial(_cohort, sample=_interacting), 2),
    Design(
        "Ten numbered experimenters see different shares of patients",
        "effect",
        partial(_cohort, sample=_experimenters),
        2,
        ["experimenter"],
    ),
    Design("The only mixed site is three times as noisy", "effect", _noisy_site, 5),
    Design(
        "An artefact in one person of 25",
        "effect",
        lambda rng, effect: with_artefacts(_cohort(rng, effect, _alike), rng),
        1.5,
    ),
    Design("Patients take a drug", "effect", partial(_cohort, sample=_medicated), 2, ["dose"]),
    Design(
        "The same, with the dose measured at a reliability of 0.8",
        "effect",
        partial(_cohort, sample=partial(_medicated, noise=0.5), people=150),
        2,
        ["dose"],
        limit=True,
    ),
]
