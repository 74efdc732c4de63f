"""The report's sections, from the studies' summaries. The page and the Word file both show them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from paineeg.evaluation.wording import MEANINGS, TITLES
from paineeg.io.messages import counted, some
from paineeg.planning.plan import Plan
from paineeg.reporting import overview
from paineeg.reporting.lab_notes import lab_notes
from paineeg.reporting.methods_text import methods_paragraphs, references
from paineeg.reporting.overview import Summary
from paineeg.reporting.parts import Bullets, Links, Paragraph, Part, Pictured, Section, Tabled
from paineeg.reporting.typeset.grid import Grid
from paineeg.studies import joined, study_module

_ANSWERS = {
    "effect": "The EEG follows the {}",
    "beyond_drift": "The EEG follows the {} by more than it drifts",
    "confound": "The EEG scores, but something other than the {} can explain that",
    "unclear": "It is unclear whether the EEG follows the {}",
    "none": "The EEG is not shown to follow the {}",
    "untested": "These data cannot tell whether the EEG follows the {}",
}
_INFLATED = (
    "False classes cut from rest score above chance there: test windows overlap or neighbour "
    "training windows, so a method can recognise the moment and not the class. Use those scores "
    "only to compare with papers. No finding rests on them."
)
# The primary study's figures that stand before its own section.
_LEADING = "answer", "each_person"


def _spelled(note: str) -> str:
    """Readers' notes are stored with counts such as "3 row(s)"."""
    note = re.sub(r"(?<![\d.,])(1 (?:[a-z]+ )?[a-z]+)\(s\)", r"\1", note)
    return re.sub(r"(?<=[a-z])\(s\)(?=[ ,.;)])", "s", note)


def _figures(summary: Summary) -> dict[str, Pictured]:
    folder = f"{summary['name']}/figures"
    return {
        each["name"]: Pictured(each["title"], f"{folder}/{each['name']}", each["inches"])
        for each in summary["figures"]
    }


def _tables_and_figures(summary: Summary) -> Iterator[Part]:
    for number, table in enumerate(summary["tables"]):
        grid, stem = Grid.from_json(table["grid"]), f"{summary['name']}/tables/{table['name']}"
        files = [f"{stem}.{kind}" for kind in ("tsv", "md", "tex")]
        yield Tabled(table["title"], grid, f"{grid.note} {summary['data_note']}", files, not number)
    yield from (figure for name, figure in _figures(summary).items() if name not in _LEADING)


def _answer(studies: Sequence[Summary]) -> Iterator[Part]:
    study, verdict = overview.primary(studies)
    kind, figures = verdict["row"]["finding"], _figures(study)
    yield Paragraph("", _ANSWERS[kind].format(verdict["noun"]), "answer")
    yield Paragraph(verdict["sentence"], style=f"finding finding-{kind}")
    yield from map(Paragraph, filter(None, [study["people"], study["cautions"]]))
    yield Paragraph(study["next"], "Next:")
    yield from [figures["answer"]] if "answer" in figures else []
    about = f"The primary method is {verdict['name']}" + f" ({study['title']})" * (len(studies) > 1)
    classes = f" The classes are {joined(verdict['classes'])}." * bool(verdict["classes"])
    yield Paragraph(f"{about}.{classes} {MEANINGS[kind]}", style="small")


def _findings(studies: Sequence[Summary]) -> Iterator[Part]:
    (study, first), table = overview.primary(studies), overview.methods_table(studies)
    verdicts = [verdict for each in studies for verdict in each["verdicts"]]
    yield Tabled(table.title, table.grid, table.grid.note, ["findings.tsv", "subjects.tsv"], True)
    kinds = {verdict["row"]["finding"] for verdict in verdicts} - {first["row"]["finding"]}
    for kind in (each for each in TITLES if each in kinds):
        yield Paragraph(MEANINGS[kind], f"{TITLES[kind]}:", "small")
    ties = {each["reason"]: each["advice"] for each in verdicts if each["is_tied"]}
    for reason, advice in ties.items():
        if reason != first["reason"]:
            lead = "A design here gives the outcome away:"
            yield Paragraph(f"{reason}. To settle it, {advice}.", lead, "small")
    if any(verdict["overlap"] for verdict in verdicts):
        yield Paragraph(_INFLATED, "Scores on shuffled data are inflated.", "small")
    yield from (figure for name, figure in _figures(study).items() if name == "each_person")


def _study(summary: Summary) -> Iterator[Part]:
    name, verdicts = summary["name"], summary["verdicts"]
    classes = f" The classes are {joined(verdicts[0]['classes'])}." * bool(verdicts[0]["classes"])
    yield Paragraph(f"{summary['data_note']}{classes}", style="small")
    if source := study_module(name).SOURCE:
        text = f"{source.short} published {source.published}, on their own data."
        yield Paragraph(text, "Citation, not a result of this run:")
    yield from (Paragraph(_spelled(note), style="notice") for note in summary["notes"])
    if others := [each for each in verdicts if not each["row"]["primary"]]:
        yield Bullets([f"{e['name']}. {e['sentence']}" for e in others], "The findings in full")
    yield from _tables_and_figures(summary)
    yield Links({"This section as a LaTeX document": f"{name}/document.tex"})


def _quality(plan: Plan, studies: Sequence[Summary]) -> Iterator[Part]:
    subjects: dict[str, set[str]] = defaultdict(set)
    for study in studies:
        for subject, notes in study["harmonised"].items():
            for note in notes:
                subjects[note].add(subject)
    if subjects:
        lines = [f"Subject {', '.join(sorted(who))}: {note}" for note, who in subjects.items()]
        yield Bullets(list(map(_spelled, lines)), "Notes on reading and cleaning")
    if plan.recorded:
        yield Links({f"Subject {who}": f"quality/{to}.html" for to, who in plan.recorded.items()})


def heading_note(studies: Sequence[Summary]) -> Paragraph:
    """What data it is, and who is missing."""
    counts = sorted({study["subjects"] for study in studies})
    text = f"{counts[0]} to " * (len(counts) > 1) + f"{counted(counts[-1])}."
    if absent := sorted({subject for study in studies for subject in study["absent"]}):
        text += f" Wholly or partly left out: subject {some(absent, 12)}; see below for why."
    return Paragraph(text, " ".join(dict.fromkeys(s["data_note"] for s in studies)), "origin")


def sections(
    plan: Plan, studies: Sequence[Summary], data: Summary, provenance: dict[str, Any]
) -> list[Section]:
    """`data` has the notes, tables and figures that describe the people and their EEG."""
    methods = methods_paragraphs(plan, studies, provenance)
    inputs = (note for study in studies for note in study["inputs"])
    notes = dict.fromkeys(map(_spelled, [*data["notes"], *lab_notes(plan), *inputs]))
    described = [Bullets(list(notes)), *_tables_and_figures(data), *_quality(plan, studies)]
    cited = references(" ".join(each.text for each in methods))
    return [
        Section("origin", "", [heading_note(studies)]),
        Section("answer", "", list(_answer(studies))),
        Section("findings", "", list(_findings(studies))),
        Section("data", "The data", described),
        *(Section(each["name"], each["title"], list(_study(each))) for each in studies),
        Section("methods", "Methods", methods),
        Section("references", "References", list(map(Paragraph, cited))),
    ]
