"""A validation's finding, its tables and its page."""

import shutil
import time
from collections.abc import Mapping
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from paineeg.evaluation.comparison import HeldOut
from paineeg.evaluation.findings import judge
from paineeg.evaluation.verdict import finding_columns
from paineeg.evaluation.wording import MEANINGS, sentence
from paineeg.io.atomic import write_text
from paineeg.prediction.validation import Tested
from paineeg.reporting.style import data_uri, render, render_page

_PAGE = "report.html"


def _keep_earlier(folder: Path, tables: Mapping[str, str]) -> Path | None:
    """Copy a validation that these would replace by another, and say where to."""
    found = [folder / name for name in tables if (folder / name).exists()]
    if all(file.read_bytes() == tables[file.name].encode() for file in found):
        return None
    made = time.strftime("%Y-%m-%d_%H-%M-%S", time.localtime(found[0].stat().st_mtime))
    names = (folder / "earlier" / (f"{made}_{n}" if n > 1 else made) for n in count(1))
    (kept := next(each for each in names if not each.exists())).mkdir(parents=True)
    for file in (*found, *folder.glob(_PAGE)):
        shutil.copy2(file, kept)
    return kept


def write_validation(tested: Tested) -> tuple[Path, list[str]]:
    """Return the folder, and the finding and the scores in words."""
    model, data, plan, about = tested.model, tested.data, tested.plan, tested.model.about
    data.require(plan.config.covariates)
    scored = model.score(data, tested.predictions, plan.config)
    is_own = about.subjects == data.subjects and len(data.subjects) == 1
    protocol, rows = "session" if is_own else "external", np.arange(len(data))
    held = HeldOut(rows, np.ones_like(rows), data.target.outputs(tested.predictions, data.classes))
    finding = judge(data, {protocol: held}, plan.config.covariates)
    # A slope on the stimulus drops out at a fixed stimulus, but need not be all that it does.
    said = sentence(finding) + " The model saw the stimulus level too." * (
        model.facts.inputs != "eeg"
    )
    names = {"study": about.study, "method": about.method, "variant": about.variant}
    run = names | {"protocol": protocol, "control": "none", "fold": 1}
    first = [*run, *scored.subjects] if "study" not in scored.subjects else list(scored.subjects)
    tables = {
        "scores": scored.subjects.assign(**run)[first],
        "summary": scored.summary,
        "findings": pd.DataFrame([names | finding_columns(finding, said)]),
        "predictions": tested.predictions,
    }
    folder = Path(plan.paths.root) / "validation"
    texts = {
        f"{name}.tsv": table.assign(data=tested.data_note).to_csv(sep="\t", index=False)
        for name, table in tables.items()
    }
    page = render_page(
        "validation.html",
        model=model,
        tested=tested,
        sentence=said,
        meaning=MEANINGS[finding.kind],
        scored=scored,
        plot=scored.figure and data_uri(render(scored.figure)),
    )
    kept = _keep_earlier(folder, texts)
    for name, text in (texts | {_PAGE: page}).items():
        write_text(folder / name, text)
    return folder, [
        said,
        *scored.lines,
        *[f"The previous validation is kept in {kept}."] * bool(kept),
    ]
