"""Headless Calc with bondrv installed, on a private profile and pipe. Several may run at once.

from support.libreoffice import calc  # noqa: F401

def test_screen(calc):
    with calc.open(path) as book:  # see `Book` for what it can do
        book.write("Bonds!D7", 99.5)
        assert book.value("Screen!L7") == "BUY"
"""

import os
import subprocess
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from bondrv.addin.libreoffice.office import find_office
from bondrv.addin.libreoffice.profile import install
from bondrv.addin.libreoffice.session import connect


def private_office(profile):
    """LibreOffice on the given profile. Without LibreOffice a test skips, or under CI fails."""
    office = find_office()
    if office is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice is not installed")
    return replace(office, profile=profile)


@contextmanager
def running_calc():
    with TemporaryDirectory(prefix="bondrv-calc-") as profile:
        office = private_office(Path(profile))
        install(office)
        with connect(office) as session:
            yield session


@pytest.fixture(scope="module")
def calc():
    with running_calc() as session:
        yield session


def render(book, folder, dpi=80):
    """The workbook's printed pages as PNG files, in order."""
    folder.mkdir(parents=True, exist_ok=True)
    book.export(folder / "book.pdf")
    command = ["pdftoppm", "-png", "-r", str(dpi), folder / "book.pdf", folder / "page"]
    subprocess.run(command, check=True)
    return sorted(folder.glob("page-*.png"))


def printed_pages(book, folder):
    """Each page's lines, less its footer."""
    book.export(folder / "book.pdf")
    command = ["pdftotext", "-layout", folder / "book.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [page.strip().splitlines()[:-1] for page in text.split("\f")[:-1]]
