import pytest
from snakemake.common.configfile import load_configfile
from support import paineeg

from paineeg.config.loading import load_config, merge, read_config_file
from paineeg.errors import InputError

TYPED = """
name: 2024-01-05
bids_task: 010
data_note: 1.10
labels: [no, yes, true, 1:30, 0x1F]
seed: 010
cleaning: &shared {notch: no, max_amplitude: null}
elm: {cleaning: {<<: *shared, rate: 250}}
events:
  rename: {01: off, 1: on, yes: a, on: b}
"""
BOMB = "a0: &a0 [x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize("parse", [read_config_file, load_configfile])
def test_what_was_typed_is_read_whoever_parsed_it_first(tmp_path, parse):
    (path := tmp_path / "c.yaml").write_text(TYPED)
    config = load_config(parse(path), [path])
    assert (config.name, config.bids_task, config.data_note) == ("2024-01-05", "010", "1.10")
    assert (config.labels, config.seed) == (["no", "yes", "true", "1:30", "0x1F"], 10)
    assert config.events.rename == {"01": "off", "1": "on", "yes": "a", "on": "b"}
    cleaning = config.elm.cleaning
    assert (cleaning.notch, cleaning.max_amplitude, cleaning.rate) == (False, None, 250)

    flags = {"name": "mine", "events": {"rename": {"x": "y"}}}
    changed = load_config(merge(parse(path), flags), [path])
    assert (changed.name, changed.labels) == ("mine", config.labels)
    assert changed.events.rename == config.events.rename | {"x": "y"}


def test_a_repeated_key_is_refused_after_snakemake_has_hidden_it(tmp_path):
    (path := tmp_path / "c.yaml").write_text("events:\n  select: a\nseed: 1\nevents: {}\n")
    with pytest.raises(InputError, match="'events' is repeated, on lines 1 and 4"):
        load_config(load_configfile(path), [path])


def test_json_with_tabs_and_a_byte_order_mark(tmp_path):
    (path := tmp_path / "c.json").write_bytes('{\n\t"seed": 3}'.encode("utf-8-sig"))
    assert read_config_file(path) == {"seed": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("events: {select: a, select: b}", "'select' is repeated"),
        ('{"seed": 1, "seed": 2}', "'seed' is repeated"),
        ("name: 2024-13-01", "line 1: 2024-13-01 .* quotes"),
        ("seed: 1\ndata_note: 疼痛".encode("gbk"), "line 2: the encoding is not UTF-8"),
        ("seed: 1".encode("utf-16"), "the encoding is not UTF-8"),
        ("a: " + "[" * 21 + "]" * 21, "nested more than 20"),
        ("a: " + "[" * 100_000, "nested more than 20"),
        ('{"a":' * 100_000, "nested more than 20"),
        (BOMB, "more than 50,000 values"),
        ("a: &a [*a]", "within its own anchor"),
        ("#" * 1_000_001, "limited to 1 MB"),
        ("a: !!python/name:os.system", "tag"),
        ("a:\n\tb: 1", "line 2: this is not valid YAML"),
    ],
    ids=range(13),
)
def test_refusals_are_one_line_that_names_the_file(tmp_path, content, message):
    path = tmp_path / "c.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError, match=f"c.yaml.*{message}") as caught:
        read_config_file(path)
    assert "\n" not in str(caught.value)


def test_run_refuses_what_snakemakes_parser_would_fail_on(tmp_path):
    (tmp_path / "c.yaml").write_text("name: 2024-13-01")
    said = paineeg(tmp_path, "run", "--configfile", "c.yaml", succeeds=False)
    assert said.startswith("paineeg: c.yaml") and said.count("\n") == 1
