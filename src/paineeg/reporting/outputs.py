"""What a study hands over to be written."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from paineeg.reporting.figures import Plot
from paineeg.reporting.tables import Table


@dataclass
class StudyOutputs:
    """`absent` are the subjects who are wholly or partly left out. `verdicts` are plain data."""

    data_note: str
    subjects: int
    notes: list[str]
    protocols: list[str]
    absent: list[str]
    harmonised: dict[str, list[str]]
    verdicts: list[dict[str, Any]]
    outputs: Iterable[Table | Plot]
