"""`paineeg validate`."""

from argparse import Namespace

from paineeg.cli.common import config_file, given_settings
from paineeg.cli.ratings import validate_ratings
from paineeg.errors import InputError
from paineeg.planning.plan import Plan
from paineeg.prediction import validation
from paineeg.prediction.description import Description
from paineeg.prediction.outputs import caution
from paineeg.prediction.rating_model import RatingModel, is_rating_model
from paineeg.prediction.validation_report import summary_lines, write_validation
from paineeg.prediction.validation_scores import score_validation
from paineeg.storage.models import load_model


def validate(arguments: Namespace) -> None:
    files = [config_file(path) for path in arguments.configfile]
    given = given_settings(files, arguments.config)
    if not given.get("recordings") and not given.get("feature_table"):
        raise InputError("Name the sheet to validate on: add --config recordings=SHEET.")
    model = load_model(arguments.model, arguments.trust)
    if is_rating_model(model):
        plan = Plan.of(given | {"models": [], "studies": ["rating"]}, files)
        validate_ratings(RatingModel.of(model), plan, arguments)
        return
    plan = Plan.of(given | {"models": [], "studies": [Description.of(model).study]}, files)
    result = validation.validate(model, plan, arguments.interpolate, arguments.refit_cleaning)
    scored = score_validation(result)
    folder = write_validation(result, scored)
    print(scored.sentence, *summary_lines(scored), sep="\n")
    for start, lines in (("Left out", result.left_out), ("Warning", result.warnings)):
        for line in lines:
            print(f"{start}: {line}")
    print(f"Wrote {folder / 'report.html'} and {folder / 'scores.tsv'}")
    print(caution(model.description))
