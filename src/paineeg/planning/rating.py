"""The plan of the study `rating`, whose folds are always across people."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from paineeg.config.run import Config
from paineeg.evaluation.specs import ACROSS, Variant
from paineeg.io.sheet import Entry
from paineeg.naming import fingerprint
from paineeg.planning.paths import RunPaths
from paineeg.planning.protocols import Protocols
from paineeg.planning.study import StudyPlan

# A feature table is read and stored as one subject's recordings are, under this name.
TABLE = "feature_table"


class RatingPlan(StudyPlan):
    """`subjects` are what is prepared, and `people` who is tested: they differ for a table."""

    def __init__(
        self,
        name: str,
        config: Config,
        entries: Mapping[str, Sequence[Entry]],
        labels: tuple[str, ...] | None,
        paths: RunPaths,
        cohorts: Mapping[str, str],
    ) -> None:
        """`cohorts` has everyone in the feature table, if there is one."""
        self.table = config.feature_table and str(Path(config.feature_table).expanduser().resolve())
        if self.table:
            entries = {TABLE: [Entry(TABLE, self.table, place=self.table)]}
        super().__init__(name, config, entries, labels, paths, {})
        people = dict(entries)
        if self.table:
            self.scheme = self.scheme._replace(cohorts=tuple(p for p in cohorts.items() if p[1]))
            people = dict.fromkeys(cohorts, ())
            # The recipe has no part in a table; the chosen columns take its place.
            self.recipe_key = f"table-{fingerprint(config.rating.columns)[:6]}"
        self.people = list(people)
        self.design = Protocols(self.setting, self.scheme, people, {})
        self.held_out, self.notes = self.design.held_out["subject"], self.design.notes
        asked = [*self.design.listed, *self.design.added(self.setting.task())]
        self.protocols = [each for each in ACROSS if each in asked] or ["subject"]
        if set(self.design.listed) - set(ACROSS):
            self.notes.append("Ratings are predicted for new people only, under subject or cohort.")

    def runs(self, variant: Variant) -> list[tuple[str, str]]:
        saved = any(model.study == self.name for model in self.config.models)
        return [(name, "none") for name in dict.fromkeys([*self.protocols, *["subject"] * saved])]

    def batch_size(self, subject: str | None, network: bool) -> int:
        """A fold holds every method, which is work enough for a job."""
        return 1
