"""Programs outside Python. Without one its tests are skipped, except in CI."""

import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest


def program(name):
    if not (path := shutil.which(name)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"install {name}")
    return path


def pdf_text(path):
    command = [program("pdftotext"), "-layout", path, "-"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def compile_latex(source):
    """The text of the PDF. Anything that runs off the line or the page fails."""
    command = [program("pdflatex"), "-interaction=nonstopmode", "-no-shell-escape", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, timeout=300)
    log = source.with_suffix(".log").read_text(errors="replace")
    faults = re.findall(r"^(?:!|Overfull|.*Float too large).*", log, re.MULTILINE)
    assert not faults and done.returncode == 0, faults
    return pdf_text(source.with_suffix(".pdf"))


@contextmanager
def browser():
    """The system's Chromium, whose sandbox does not start as root."""
    from playwright.sync_api import sync_playwright

    path = program("chromium")
    with sync_playwright() as driver:
        running = driver.chromium.launch(executable_path=path, chromium_sandbox=os.geteuid() != 0)
        yield running
        running.close()
