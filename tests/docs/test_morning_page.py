"""The walk through a morning: its commands run, its formulas work, and its figures are true."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

from bondrv.addin.cli.app import main
from bondrv.workbooks.books.morning import morning_book
from bondrv.workbooks.books.morning.run import sample_morning
from support.downloads import sample_days, save_days
from support.sheets import records

PAGE = Path(__file__).resolve().parents[2] / "docs" / "morning.md"
TEXT = PAGE.read_text(encoding="utf-8")
LINES = re.findall(r"^    (\S.*)", TEXT, re.MULTILINE)
COMMANDS, FORMULAS = ([line for line in LINES if line[0] == mark] for mark in "b=")


@pytest.fixture(scope="module")
def book():
    return morning_book(sample_morning())


def test_every_example_is_run_and_every_picture_exists():
    assert (len(COMMANDS), len(FORMULAS), len(LINES)) == (4, 2, 6)
    pictures = re.findall(r"!\[.*?]\((.*?)\)", TEXT)
    assert [(PAGE.parent / name).is_file() for name in pictures] == [True] * 3


@pytest.mark.parametrize("command", COMMANDS[1:])  # the first is tested with the command
def test_each_command_runs(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    days = sample_days(3)
    save_days(Path("downloads"), days)
    gilts = {name: [r for r in rows if r[2] != "US_TREASURY"] for name, rows in days.items()}
    prices = {name: [[row[1], *row[5:]] for row in rows] for name, rows in gilts.items()}
    save_days(Path("gilts"), prices)
    save_days(Path(), {"terms.csv": [[row[1], *row[3:5]] for row in gilts.popitem()[1]]})

    assert main(shlex.split(command)[1:]) == 0
    out, err = capsys.readouterr()
    written = re.search(r"Wrote ([\w.-]+)", out)[1]
    assert "is not used" not in err
    assert "doubt" not in err
    if written.endswith(".xlsx"):
        assert "UKT17" in out.split("Largest moves")[0]
        front = openpyxl.load_workbook(written, data_only=True, read_only=True)["Morning"]
        assert front["I9"].value == "BUY"
    else:
        assert "3 of 3 dates fitted" in out


def test_the_formulas_give_what_the_sheets_show(book):
    screen, ticket = (records(book.evaluate(formula)) for formula in FORMULAS)
    listed, dealt = (records(book.names[name].values) for name in ("Listed", "Ticket"))
    assert [row["cheap_bp"] for row in screen] == [row["Cheap (bp)"] for row in listed[:95]]
    assert [row["invoice"] for row in ticket] == [dealt[row]["To pay"] for row in (0, 1, 3)]
    assert {row["status"] for row in ticket} == {""}


def test_the_figures_in_the_text_are_the_samples(book):
    new, _, always = records(book.names["Cheapest"].values)[:3]
    sold, bought = records(book.names["Ticket"].values)[:2]
    gain = dict(book.sheets["Trade"].area("A17:B22").values)["Cheap after bid and ask (bp)"]
    text = " ".join(TEXT.split())
    assert (new["New"], always["Signal"], bought["Bond"]) == ("new", "BUY", new["Bond"])
    assert f"`{new['Bond']}` is {new['Cheap (bp)']:.1f} bp cheap" in text
    assert (
        f"`{always['Bond']}` is a BUY too, but its Z to past is {always['Z to past']:.1f}" in text
    )
    assert f"Selling {-sold['Face']:,.0f} of `{sold['Bond']}` buys {bought['Face']:,.2f}" in text
    assert f"the bond bought is {gain:.1f} bp cheaper" in text
