"""A run's findings: the report's first screen, and findings.tsv."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from paineeg.evaluation.wording import MEANINGS, TITLES
from paineeg.reporting.tables import Table

Summary = dict[str, Any]
_SHOWN = "effect", "beyond_drift"
_CAUSES = {
    "artefacts": (
        "Muscle or eyes may explain it.",
        "A simple model on what cleaning throws away does about as well as the EEG, or better.",
    ),
    "stimulus": (
        "The EEG may reflect the stimulus and not the pain.",
        "The stimulus level alone does about as well as the EEG, or better.",
    ),
}


def findings_table(studies: Sequence[Summary]) -> Table:
    rows = [
        {
            "study": study["name"],
            **{key: verdict[key] for key in ("method", "variant", "finding")},
            **{key: facts[key] for key in ("protocol", "subjects")},
            "sentence": verdict["sentence"],
            "balanced_accuracy": facts["score"],
            **{key: facts[key] for key in ("chance", "clock", "sham", "p")},
            "data": study["data_note"],
        }
        for study in studies
        for verdict in study["verdicts"]
        for facts in [verdict["facts"]]
    ]
    return Table("findings", "Findings", rows)


def _best(studies: Sequence[Summary]) -> dict[str, Any] | None:
    """The widest margin over chance, among methods that show something if any does."""
    scored = [(s, v) for s in studies for v in s["verdicts"] if v["facts"]["score"] is not None]
    if len(scored) < 2:
        return None

    def merit(pair: tuple[Summary, Summary]) -> tuple[bool, float]:
        facts = pair[1]["facts"]
        return facts["kind"] in _SHOWN, facts["score"] - facts["chance"]

    study, verdict = max(scored, key=merit)
    return {"study": study["name"], "verdict": verdict, "of": len(scored)}


def first_screen(studies: Sequence[Summary]) -> dict[str, Any]:
    """Each kind of finding and each design that ties the class to time, said once."""
    studies = [study for study in studies if study["name"] != "rating"]
    verdicts = [(study["name"], verdict) for study in studies for verdict in study["verdicts"]]
    counts = Counter(verdict["finding"] for _, verdict in verdicts)
    ties: dict[tuple[str, str], dict[str, None]] = {}
    for name, verdict in verdicts:
        if verdict["facts"]["tied"] and verdict["design"] and verdict["finding"] != "effect":
            design = verdict["design"]
            ties.setdefault((design["reason"], design["advice"]), {})[name] = None
    benchmark = [study for study in studies if study["name"] == "benchmark"]
    return {
        "kinds": [(kind, MEANINGS[kind], counts[kind]) for kind in TITLES if counts[kind]],
        "methods": len(verdicts),
        "ties": [
            (*design, list(names) if len(names) < len(studies) else [])
            for design, names in ties.items()
        ],
        "causes": [
            {"title": title, "text": text, "methods": named}
            for cause, (title, text) in _CAUSES.items()
            if (named := [pair for pair in verdicts if cause in pair[1]["warnings"]])
        ],
        "best": _best(benchmark or studies),
        "overlap": any("overlap" in verdict["warnings"] for _, verdict in verdicts),
    }
