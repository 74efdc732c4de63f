"""Which protocols a study runs, and with how many folds, as far as its design shows beforehand."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from paineeg.config.run import Config
from paineeg.evaluation.caps import Segment, file_of, session_of
from paineeg.evaluation.segments import choose_segments, fewest_blocks
from paineeg.evaluation.specs import (
    ACROSS,
    BY_DESIGN,
    LEAST_ACROSS,
    CrossValidation,
    Task,
    cohort_groups,
    subject_groups,
)
from paineeg.io.sheet import Entry
from paineeg.planning.outline import Outline, as_prepared
from paineeg.studies.base import Setting

# The order counts as varied unless this share of subjects begins with the same class.
_SAME_ORDER = 0.75


class Protocols:
    """`listed` are for every variant. `held_out` has the tested subjects of each fold across."""

    def __init__(
        self,
        setting: Setting,
        scheme: CrossValidation,
        entries: Mapping[str, Sequence[Entry]],
        outlines: Mapping[str, Outline | None],
    ) -> None:
        self._setting, self._scheme, self._entries = setting, scheme, entries
        self._outlines = {
            subject: as_prepared(own, outline, None)
            for subject, own in entries.items()
            if (outline := outlines.get(subject))
        }
        self._segments, self.added = cache(self._chosen), cache(self._added)
        self.rests_after = cache(self._rests_after)
        self.notes: list[str] = []
        self.people = self._labels_of_people()
        self.held_out = {
            "subject": subject_groups(list(entries), scheme, self.people),
            "cohort": cohort_groups(scheme),
        }
        self.listed = self._listed(setting.config)

    def _chosen(self, subject: str, task: Task) -> list[Segment]:
        return choose_segments(self._outlines[subject], task._replace(window=None, screen=False))

    def _labels_of_people(self) -> dict[str, str]:
        """Each subject's class, if nobody has more than one."""
        found = {}
        for subject in self._entries:
            own = self._segments(subject, self._setting.task()) if subject in self._outlines else []
            names = {each.name for each in own}
            if len(names) > 1 or subject not in self._outlines:
                return {}
            found[subject] = names.pop() if names else ""
        return found if len(set(found.values()) - {""}) > 1 else {}

    def _listed(self, config: Config) -> list[str]:
        listed: list[str] = list(dict.fromkeys(config.protocols or self._setting.study.protocols))
        if self.people and set(listed) - set(ACROSS):
            listed = [name for name in listed if name in ACROSS] or ["subject"]
            self.notes.append(
                "Each subject has one label, so methods are tested on new people only."
            )
        if not self._setting.study.within_people:
            if set(listed) - set(ACROSS):
                self.notes.append("This study tests on new people only, under subject or cohort.")
            asked = [*listed, *self.added(self._setting.task())]
            listed = [name for name in ACROSS if name in asked] or ["subject"]
        if "subject" in listed and len(listed) > 1 and len(self._entries) < LEAST_ACROSS:
            listed.remove("subject")
            self.notes.append("The subject protocol needs three subjects, and was not run.")
        if "cohort" in listed and not self.held_out["cohort"]:
            listed.remove("cohort")
            listed += ["subject"] * (not listed and not self._setting.study.within_people)
            self.notes.append(
                "The cohort protocol needs two cohorts in a `cohort` column, and was not run."
            )
        if config.evaluation.repeats > 1:
            self.notes.append(
                "`evaluation.repeats` gives new splits under shuffled and purged only. The other "
                "protocols hold out whole blocks, sessions or people, and run once."
            )
        return listed

    def _added(self, task: Task) -> list[str]:
        """What a headline method gets besides, unless the user chose the protocols."""
        own = self._setting.study
        if self._setting.config.protocols or own.protocols != type(own)().protocols:
            return []
        found = [
            name
            for name in BY_DESIGN
            if own.within_people
            and any(self.count(name, task, subject) for subject in self._entries)
        ]
        firsts = Counter(s[0].name for each in self._outlines if (s := self._segments(each, task)))
        varied = firsts and max(firsts.values()) < _SAME_ORDER * firsts.total()
        if varied and not found and len(self._entries) >= LEAST_ACROSS:
            found.append("subject")
        return found + ["cohort"] * bool(self.held_out["cohort"])

    def _rests_after(self, task: Task) -> bool:
        """Whether a sham may lie after the classes. Markers inside recordings might allow one."""
        if not task.window or self._setting.config.simulated:
            return False
        ends = (outline.spans[-1] for outline in self._outlines.values())
        is_known = len(self._outlines) == len(self._entries)
        return not is_known or any(task.is_rest(s.label) or s.rating == 0 for s in ends)

    def count(self, protocol: str, task: Task, subject: str | None) -> int:
        """The folds to plan. Under `block` and `session`, the cleaned signal may give fewer."""
        most, config = self._scheme.outer_folds, self._setting.config
        if (protocol in ACROSS) != (subject is None):
            return 0
        if subject is None:
            return len(self.held_out[protocol])
        if protocol in ("shuffled", "purged"):
            return most * config.evaluation.repeats
        count = (
            self._blocks(subject, task) if protocol == "block" else self._sessions(subject, task)
        )
        return min(most, count) if count > 1 else 0

    def _blocks(self, subject: str, task: Task) -> int:
        most = self._scheme.outer_folds
        if subject not in self._outlines:
            # The simulated cold pressor test has one rest and one immersion.
            return 0 if self._setting.config.simulated and task.window else most
        count = fewest_blocks(self._outlines[subject], self._segments(subject, task))
        # The median moves when cleaning rejects a trial.
        return most if task.median_split and count > 1 else count

    def _sessions(self, subject: str, task: Task) -> int:
        if subject not in self._outlines:
            return len({entry.session for entry in self._entries[subject]})
        outline, segments = self._outlines[subject], self._segments(subject, task)
        held = {(session_of(outline, file_of(outline, each)), each.name) for each in segments}
        classes = len({name for _, name in held})
        return sum(count == classes > 1 for count in Counter(s for s, _ in held).values())
