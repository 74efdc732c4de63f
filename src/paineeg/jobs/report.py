"""Write report.html from the studies' summaries."""

from collections import defaultdict
from pathlib import Path
from typing import Any, get_args

from paineeg.config.base import StudyName
from paineeg.io.atomic import read_json, write_text
from paineeg.planning.plan import Plan
from paineeg.reporting.methods_text import methods_paragraphs
from paineeg.reporting.style import data_uri, render_page
from paineeg.studies import study_module

_QUESTIONS = {"purged": "on new data of the same person", "subject": "on a new person"}


def _leaders(verdicts: list[dict[str, Any]]) -> list[str]:
    """The highest scores above chance under the protocols that can be trusted."""
    found = []
    for protocol, question in _QUESTIONS.items():
        ran = [(v, v["scores"][protocol]["none"]) for v in verdicts if protocol in v["scores"]]
        if ran:
            verdict, score = max(ran, key=lambda p: p[1]["balanced_accuracy"] - p[1]["chance"])
            mark = "*" if "unlabelled" in verdict["variant"] else ""
            found.append(
                f"{verdict['method']}{mark} {question} ({score['balanced_accuracy']:.1f}%, chance "
                f"{score['chance']:.0f}%)"
            )
    return found


def _harmonised(studies: list[dict[str, Any]]) -> dict[str, list[str]]:
    subjects: dict[str, set[str]] = defaultdict(set)
    for study in studies:
        for subject, notes in study["harmonised"].items():
            for note in notes:
                subjects[note].add(subject)
    return {note: sorted(names) for note, names in subjects.items()}


def run(plan: Plan) -> None:
    paths, studies = plan.paths, []
    for name in plan.studies:
        module, summary = study_module(name), read_json(Path(paths.summary(name)))
        for figure in summary["figures"]:
            figure["uri"] = data_uri(
                Path(paths.figures(name), f"{figure['name']}.png").read_bytes()
            )
        studies.append(summary | {"name": name, "title": module.TITLE, "source": module.SOURCE})
    benchmark = next((study for study in studies if study["name"] == "benchmark"), None)
    papers = [
        verdict for study in studies if study is not benchmark for verdict in study["verdicts"]
    ]
    compared = benchmark["verdicts"] if benchmark else papers
    cited = get_args(StudyName) if benchmark else plan.studies
    page = render_page(
        "report.html",
        config=plan.config,
        source=Path(plan.config.recordings or "").name,
        studies=studies,
        benchmark=benchmark,
        data_notes=list(dict.fromkeys(study["data_note"] for study in studies)),
        subjects=max(study["subjects"] for study in studies),
        absent=sorted({subject for study in studies for subject in study["absent"]}),
        leaders=_leaders(compared),
        any_effect=any(verdict["finding"] == "effect" for verdict in compared),
        warnings={w for study in studies for v in study["verdicts"] for w in v["warnings"]},
        harmonised=_harmonised(studies),
        quality=plan.subjects,
        methods=methods_paragraphs(plan),
        sources=[source for name in cited if (source := study_module(name).SOURCE)],
        provenance=read_json(Path(paths.provenance)),
        resolved=Path(paths.resolved_config).read_text("utf-8"),
    )
    write_text(Path(paths.report), page)
