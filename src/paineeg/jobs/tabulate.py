"""Write a study's tables and figures, and a summary for the report."""

import importlib
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from paineeg.evaluation.design import describe_design
from paineeg.evaluation.verdict import Verdict
from paineeg.evaluation.wording import title
from paineeg.io.atomic import write_json
from paineeg.io.messages import counted
from paineeg.jobs.judging import Judge, held_out
from paineeg.planning.plan import Plan
from paineeg.reporting import answer
from paineeg.reporting.caveats import caveats, omissions
from paineeg.reporting.controls import control_outputs, overlap_pays
from paineeg.reporting.document import write_document
from paineeg.reporting.figures import Plot, write_plot
from paineeg.reporting.inputs import inputs_used
from paineeg.reporting.layouts import laid_out
from paineeg.reporting.methods_text import methods_paragraphs, study_methods
from paineeg.reporting.results import Stored, read_results
from paineeg.reporting.tables import Table, write_table
from paineeg.reporting.typeset import words
from paineeg.studies import study_module


def _plain(verdict: Verdict, results: Stored) -> dict[str, Any]:
    """`row` and `subjects` are as in findings.tsv and subjects.tsv."""
    study, variant, finding = results.study.name, verdict.variant, verdict.finding
    row = verdict.row(study, results) | {"data": results.data_note}
    return {
        "name": words.headline(row),
        "noun": verdict.data.target.noun,
        "classes": verdict.data.classes,
        "title": title(finding),
        "sentence": verdict.sentence,
        "row": row,
        "subjects": verdict.subject_rows(study, results),
        "reason": answer.reason(verdict),
        "advice": describe_design(verdict.data).advice,
        "is_tied": finding.is_tied,
        "overlap": overlap_pays(results, variant),
    }


def _summary(results: Stored, verdicts: list[Verdict]) -> dict[str, Any]:
    """`absent` are the subjects who are wholly or partly left out."""
    recorded = {} if results.study.table else results.prepared
    return {
        "name": results.study.name,
        "title": study_module(results.study.name).TITLE,
        "data_note": results.data_note,
        "subjects": len(set(recorded) & set(results.study.people))
        or len(verdicts[0].data.subjects),
        "notes": caveats(results),
        "inputs": inputs_used(list(results.prepared.values()), bool(results.study.table)),
        "methods": study_methods(results, verdicts),
        "absent": sorted(
            {row["subject"] for row in omissions(results) if row["control"] == "none"}
        ),
        "harmonised": {
            subject: [note for note in prepared.notes if not note.startswith("Kept ")]
            for subject, prepared in recorded.items()
        },
        "verdicts": [_plain(each, results) for each in verdicts],
        "tables": [],
        "figures": [],
    }


def _answer(judge: Judge, summary: dict[str, Any]) -> Iterator[Table | Plot]:
    """The primary method's figures, if it is this study's. Its words go into `summary`."""
    for verdict, plain in zip(judge.verdicts.values(), summary["verdicts"], strict=True):
        if not verdict.secondary:
            summary["next"] = answer.next_step(verdict, judge.study.config.quick)
            summary["people"] = answer.people_in_words(verdict, plain["subjects"])
            summary["cautions"] = answer.cautions(judge.results, verdict, summary["notes"])
            # A method that takes the covariates out of its features has a form that does not.
            unadjusted = verdict.variant.tags.get("plain")
            held = held_out(judge.results, verdict.data, unadjusted) if unadjusted else {}
            baselines = judge.baselines(verdict.variant)
            yield from answer.beside_baselines(judge.results, verdict, baselines, held)
            yield from answer.each_person(verdict, plain["subjects"])


def _document(plan: Plan, study: str, summary: dict[str, Any]) -> None:
    module = study_module(study)
    write_document(
        Path(plan.paths.tables(study)).parent,
        summary,
        title=module.TITLE,
        methods=[f"{each.lead} {each.text}" for each in methods_paragraphs(plan, [summary])],
        source=module.SOURCE and module.SOURCE.reference,
    )


def run(plan: Plan, study: str) -> None:
    results = read_results(plan.studies[study])
    judge, own = Judge(plan, results), importlib.import_module(f"paineeg.reporting.studies.{study}")
    summary, note = _summary(results, list(judge.verdicts.values())), results.data_note
    tables, figures = Path(plan.paths.tables(study)), Path(plan.paths.figures(study))
    for folder in (tables, figures):
        folder.mkdir(parents=True, exist_ok=True)
    constant, footer = {"data": note}, f"{note} {counted(summary['subjects'])}."
    if absent := ", ".join(summary["absent"]):
        constant["left_out"] = f"subject {absent} (see left_out.tsv)"
        footer += f" Wholly or partly left out: subject {absent}."
    for output in chain(
        own.outputs(results),
        getattr(own, "control_outputs", control_outputs)(results, judge.verdicts),
        [Table("left_out", "Subjects and folds without scores", omissions(results), "")],
        judge.explanations(getattr(own, "PATTERNED", ())),
        _answer(judge, summary),
    ):
        if isinstance(output, Table) and output.rows:
            write_table(table := laid_out(output), tables, [note, *summary["notes"]], constant)
            summary["tables"].append(table.summary())
        elif isinstance(output, Plot) and output.figure is not None:
            write_plot(output, figures, footer)
            # A figure without a title is only a file.
            if output.title:
                summary["figures"].append(output.summary())
    _document(plan, study, summary)
    write_json(Path(plan.paths.summary(study)), summary)
