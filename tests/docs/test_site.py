"""The docs as a site: it builds strictly, and its search works in a browser."""

import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort
from support import ROOT
from tools import browser


def build_site(site, docs=ROOT / "docs"):
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(site), docs_dir=str(docs)))


def test_a_broken_anchor_stops_the_build(tmp_path, caplog):
    shutil.copytree(ROOT / "docs", docs := tmp_path / "docs")
    (docs / "api.md").write_text("# API\n\n[A link](findings.md#no-such-heading)\n")
    with pytest.raises(Abort):
        build_site(tmp_path / "site", docs)
    assert "no-such-heading" in caplog.text


def test_the_search_finds_a_page_without_any_other_server(tmp_path):
    build_site(tmp_path)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser() as chromium:
        Thread(target=server.serve_forever, daemon=True).start()
        home, foreign = f"http://127.0.0.1:{server.server_port}/", []
        page = chromium.new_page()
        page.route(
            lambda url: not url.startswith(home),
            lambda route: foreign.append(route.request.url) or route.abort(),
        )
        page.goto(home)
        page.get_by_placeholder("Search docs").first.fill("alternations")
        page.keyboard.press("Enter")
        page.locator("#mkdocs-search-results a[href*='design']").first.click(timeout=120_000)
        assert page.locator("h1").inner_text().startswith("Designing a recording")
        server.shutdown()
    assert foreign == []
