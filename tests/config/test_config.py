import re

import pytest
from support import ROOT

from paineeg.config import reference
from paineeg.config.base import Grid, RatingClass
from paineeg.config.loading import load_config, read_config_file, sections_in
from paineeg.config.run import Config
from paineeg.config.studies import Study
from paineeg.errors import InputError


def all_fields(section=Config):
    for name, field in section.model_fields.items():
        yield section, name, field
        for inner in set(sections_in(field.annotation)) - {Grid, RatingClass}:
            yield from all_fields(inner)


def test_every_setting_is_documented_and_used():
    files = [file for file in (ROOT / "src").rglob("*.py") if file.parent.name != "config"]
    users = ROOT / "src/paineeg/config/run.py", ROOT / "workflow/Snakefile"
    code = "".join(file.read_text() for file in [*files, *users])
    for section, name, field in all_fields():
        inherited = issubclass(section, Study) and name in Study.model_fields
        assert field.description or sections_in(field.annotation) or inherited, name
        is_study = any(issubclass(each, Study) for each in sections_in(field.annotation))
        assert is_study or re.search(rf"[.\"]{name}\b", code), name


@pytest.mark.parametrize("path", reference.FILES)
def test_generated_files_are_current(path):
    assert (ROOT / path).read_text() == reference.FILES[path](), "run `make settings`"


@pytest.mark.parametrize("path", sorted((ROOT / "config").rglob("*.yaml")), ids=lambda p: p.name)
def test_ready_configs_survive_being_resolved(path):
    config = load_config(read_config_file(path), [path])
    assert load_config(config.model_dump(mode="json"), [path]).model_dump() == config.model_dump()


def test_the_demo_never_reaches_a_users_run():
    assert load_config({}).evaluation.outer_folds == 2
    assert load_config({"recordings": "sheet.tsv"}).evaluation.outer_folds == 10
    assert load_config({"name": "mine"}, ["mine.yaml"]).evaluation.outer_folds == 10


def test_every_fault_is_named_with_its_fix():
    with pytest.raises(InputError) as raised:
        load_config({"elm": {"bandz": []}, "evaluation": {"outer_folds": 1}}, ["my.yaml"])
    assert "my.yaml: unknown key 'elm.bandz'. Did you mean 'bands'?" in str(raised.value)
    assert "my.yaml: 'evaluation.outer_folds'" in str(raised.value)


def test_a_studys_cleaning_beats_the_shared_one_which_beats_the_papers():
    config = load_config({"cleaning": {"lowpass": 40}, "elm": {"cleaning": {"lowpass": 45}}}, ["f"])
    assert (config.elm.cleaning.lowpass, config.hierarchy.cleaning.lowpass) == (45, 40)
    assert config.hierarchy.cleaning.asr and not config.elm.cleaning.asr
