import base64
import io
import re

import numpy as np
import pytest
from matplotlib.image import imread

from paineeg.config.data import Cleaning, Events, Simulation
from paineeg.config.recipe import Recipe
from paineeg.io.sheet import read_entries
from paineeg.preprocessing.prepared import Prepared
from paineeg.preprocessing.subject import prepare_subject
from paineeg.reporting.quality import write_quality_page
from paineeg.simulation.cohorts import write_cohort


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quality")
    sheet = write_cohort(folder, "cold", 1, Simulation(channels=12, rest=20, period=2))
    recipe = Recipe(cleaning=Cleaning(rate=128))
    prepared, signal = prepare_subject(read_entries(sheet, None, []), recipe, Events())
    prepared.save(folder / "sub-01.json", signal)
    return folder / "sub-01.json"


def page(tmp_path, prepared, subject="01", note="Simulated data."):
    write_quality_page(tmp_path / "page.html", subject, prepared, note)
    return (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_page_shows_what_was_removed_and_needs_no_network(stored, tmp_path):
    prepared = Prepared.load(stored)
    prepared.sessions[0]["bad_channels"] = {"T7": "noisy"}
    prepared.sessions[0]["rejected"] = [(0, 1, 3, "muscle"), (0, 2, 4.5, "marked")]
    html = page(tmp_path, {"dfb, elm": prepared, "wavelet": prepared})
    for text in ("Simulated data.", "dfb, elm", "T7 (noisy)", "3.5 s of 68 s", "eye, peak at Fp"):
        assert text in html
    assert html.count('alt="Spectra') == 2 and html.count('alt="Ratings') == 1
    links = re.findall(r'(?:src|href)="([^"]*)"', html)
    assert [link for link in links if not link.startswith("data:")] == ["../report.html"]


@pytest.mark.parametrize(("site", "side"), [("Fp1", (-1, -1)), ("O2", (1, 1))])
def test_a_scalp_map_has_the_nose_up_and_left_on_the_left(stored, tmp_path, site, side):
    prepared = Prepared.load(stored)
    pattern = [float(name == site) for name in prepared.channels]
    component = {"kind": "eye", "pattern": pattern, "channels": prepared.channels}
    prepared.sessions[0]["components"] = [component]
    [encoded] = re.findall(r'base64,([^"]*)" alt="Scalp map', page(tmp_path, {"dfb": prepared}))
    image = imread(io.BytesIO(base64.b64decode(encoded)))
    red = np.argwhere(image[..., 0] - image[..., 2] > 0.3).mean(axis=0)
    assert tuple(np.sign(red - len(image) / 2)) == side


def test_the_page_says_whether_the_blinks_have_gone(stored, tmp_path):
    gone = page(tmp_path, {"dfb": Prepared.load(stored)})
    assert "blinks fell by" in gone and "could not be removed" not in gone
    recipe = Recipe(cleaning=Cleaning(rate=128), channels=["C3", "Cz", "O1"])
    entries = read_entries(stored.with_name("recordings.tsv"), None, [])
    prepared, _ = prepare_subject(entries, recipe, Events())
    assert "Blinks could not be removed" in page(tmp_path, {"dfb": prepared})


def test_unknown_positions_give_bars(stored, tmp_path):
    prepared = Prepared.load(stored)
    for component in prepared.sessions[0]["components"]:
        component["sites"] = [f"E{index}" for index in range(len(component["pattern"]))]
    html = page(tmp_path, {"dfb": prepared})
    assert "positions are unknown" in html and "Scalp map" not in html


def test_a_problem_and_odd_names_are_shown_as_text(tmp_path):
    failed = Prepared("<b>", problem="<b>.edf is empty", notes=["<b>"])
    html = page(tmp_path, {"<b>": failed}, "<b>", "<b>")
    assert "<b>" not in html and "&lt;b&gt;.edf is empty" in html
