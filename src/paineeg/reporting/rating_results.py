"""The stored predictions of the study `rating`, read back and scored."""

from collections import defaultdict
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from paineeg.evaluation.specs import Variant
from paineeg.io.atomic import read_json
from paineeg.planning.rating import RatingPlan
from paineeg.planning.study import Job
from paineeg.rating.calibration import LEAST_LATER
from paineeg.rating.data import RatingData
from paineeg.rating.findings import RatingFinding, judge_ratings
from paineeg.rating.scoring import person_scores
from paineeg.reporting.origin import data_note
from paineeg.reporting.results import stored_folds


class RatingResults:
    """`predictions` is keyed by variant and protocol, in the study's order."""

    def __init__(self, study: RatingPlan) -> None:
        self.study, self.data = study, RatingData(study)
        self.left_out: dict[str, str] = {}
        self.failures: dict[str, None] = {}
        parts: dict[tuple[Variant, str], list[pd.DataFrame]] = defaultdict(list)
        for job in study.jobs:
            self._read(job, parts)
        self.predictions = {run: pd.concat(own, ignore_index=True) for run, own in parts.items()}
        self.people = cache(self._people)

    def _read(self, job: Job, parts: dict[tuple[Variant, str], list[pd.DataFrame]]) -> None:
        receipt = read_json(Path(self.study.paths.receipt(job.name)))
        self.left_out |= {subject: reason for *_, subject, reason in receipt["left_out"]}
        for fold, _, table, facts in stored_folds(self.study, job, receipt):
            if "failed" in facts:
                name = f"{fold.variant.method} {fold.variant.name}"
                self.failures[f"{name} has unscored folds, since {facts['failed']}."] = None
            else:
                parts[fold.variant, fold.protocol].append(table.to_pandas())

    @property
    def data_note(self) -> str:
        return data_note(self.study.config, self.data.prepared.values())

    @cached_property
    def protocols(self) -> list[str]:
        return list(dict.fromkeys(protocol for _, protocol in self.predictions))

    def run(self, method: str, inputs: str, protocol: str) -> tuple[Variant, str] | None:
        runs = (
            run
            for run in self.predictions
            if (run[0].method, run[0].name, run[1]) == (method, inputs, protocol)
        )
        return next(runs, None)

    @cached_property
    def counts(self) -> list[int]:
        """The calibrations after which at least half the people have ratings left to score."""
        frame = next(iter(self.predictions.values()), pd.DataFrame(columns=["subject", "event"]))
        ratings = frame.groupby("subject")["event"].max() + 1
        wanted = sorted(set(self.study.config.rating.calibration))
        return [count for count in wanted if (ratings >= count + LEAST_LATER).mean() >= 0.5]

    def _people(
        self, variant: Variant, protocol: str, calibration: int | None = None
    ) -> pd.DataFrame:
        """Scores of all trials; or, with a `calibration`, of those after the largest one."""
        frame, keys = self.predictions[variant, protocol], ["subject", "time"]
        clock: Any = self.predictions[self.run("clock", "none", protocol) or (variant, protocol)]
        frame = frame.merge(
            clock[[*keys, "predicted"]]
            .drop_duplicates(keys)
            .rename(columns={"predicted": "clock"}),
            on=keys,
        )
        if calibration is not None:
            frame = frame[frame["event"] >= self.counts[-1]]
            frame = frame[frame.groupby("subject")["event"].transform("nunique") >= LEAST_LATER]
        if calibration:
            frame = frame.assign(predicted=frame[f"predicted_after_{calibration}"])
        high_above = self.study.config.rating.classes[-2].upper
        return person_scores(frame, high_above)

    def finding(self, variant: Variant, methods: int) -> RatingFinding:
        own = {
            p: self.people(variant, p) for p in self.protocols if (variant, p) in self.predictions
        }
        rivals = {p: self.people(*run) for p in own if (run := self.run("ridge", "artefacts", p))}
        return judge_ratings(own, rivals, methods)

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method and subject."""
        return pd.concat(
            self.people(variant, protocol)
            .rename_axis("subject")
            .reset_index()
            .assign(protocol=protocol, inputs=variant.name, method=variant.method)
            .set_index(["protocol", "inputs", "method"])
            for variant, protocol in self.predictions
        ).reset_index()
