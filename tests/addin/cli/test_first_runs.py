"""Downloads as exchanges and brokers write them, and what a first run says of them."""

import csv
import io
import json
import re
import shlex
from datetime import date

import pytest
import xlsxwriter

from bondrv.addin.cli import daily
from bondrv.addin.cli.app import main
from bondrv.workbooks.books.shared import baskets
from bondrv.workbooks.files import trade_dates
from support.shared import market_file, shared_file

UST = ["--market", "US_TREASURY"]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder_on_a_fixed_day(tmp_path, monkeypatch):
    class Today(date):
        @classmethod
        def today(cls):
            return cls(2026, 12, 24)

    monkeypatch.setattr(trade_dates, "date", Today)
    monkeypatch.chdir(tmp_path)


def run(capsys, *words):
    status = main(list(map(str, words)))
    out, err = capsys.readouterr()
    return status, list(csv.DictReader(io.StringIO(out))), err


def case_of(number):
    cases = json.loads(shared_file("cases/downloads/index.json").read_text())
    case = next(each for each in cases if each["file"].startswith(f"g{number:02}"))
    words = shlex.split(case["command"])[1:]
    words[1] = shared_file(f"cases/downloads/{case['file']}")
    return words


def test_a_government_market_for_several_issuers_is_doubted(capsys):
    assert "are given to several issuers" in run(capsys, *case_of(2))[2]
    assert "doubt" not in run(capsys, *case_of(3))[2]


@pytest.mark.parametrize(
    ("name", "market", "theirs"),
    [
        ("tradeweb-2023-12-01.csv", "UST", "UK_GILT"),
        ("tradeweb-2023-12-01.csv", "US_CORP", "UK_GILT"),
        ("tradeweb-2025-08-20.csv", "UST", "GOVT"),
        ("fedinvest-2023-04-11.csv", "UK_GILT", "US_TREASURY"),
        ("fedinvest-2023-04-11.csv", "US_CORP", "US_TREASURY"),
    ],
)
def test_a_file_wholly_of_another_market_gets_a_doubt_and_no_signal(name, market, theirs, capsys):
    status, rows, err = run(capsys, "daily", market_file(name), "--market", market, "--out", "-")
    assert status == 0 and f"market={theirs}" in err
    assert any(row["cheap_bp"] for row in rows) and not any(row["signal"] for row in rows)


def bonds(header="id,maturity,coupon,price"):
    return [header, *(f"912810A{n}{n},{2028 + n}-11-15,4,{100 - n / 4}" for n in range(10))]


def saved(path, lines):
    path.write_text("\n".join(lines))
    return path


def pasted(err):
    return shlex.split(err.partition("Run: bondrv ")[2].replace("YYYY-MM-DD", "2026-12-21"))


@pytest.mark.parametrize("command", ["daily", "screen"])
def test_one_message_names_all_that_is_missing_and_its_command_runs(command, capsys, tmp_path):
    lines = ["Some title", "", *bonds("cusip,Fällig am,Kupon p.a.,Kurs")]
    (path := tmp_path / "my list.csv").write_text("\n".join(lines), encoding="utf-8")
    status, _, err = run(capsys, command, path, "--out", "-")
    assert (status, err.count("\n")) == (2, 1)
    status, rows, _ = run(capsys, *pasted(err))
    assert status == 0 and "US_TREASURY" in pasted(err)
    assert [(row["maturity"], row["price"]) for row in rows][2] == ("2030-11-15", "99.5")


def test_the_choice_of_a_sheet_is_asked_for_with_the_rest(capsys):
    with xlsxwriter.Workbook("two.xlsx") as book:
        for sheet in map(book.add_worksheet, ("Bid side", "Ask side")):
            for number, line in enumerate(bonds()):
                sheet.write_row(number, 0, line.split(","))
    err = run(capsys, "daily", "two.xlsx", "--out", "-")[2]
    assert "Bid side, Ask side" in err and run(capsys, *pasted(err))[0] == 0


def test_a_heading_is_not_suggested_where_two_would_do(capsys, tmp_path):
    lines = [f"{line},{line.rpartition(',')[2]}" for line in bonds()]
    lines[0] = "id,maturity,coupon,Kurs alt,Kurs neu"
    err = run(capsys, "daily", saved(tmp_path / "2026-12-21.csv", lines), *UST)[2]
    assert pasted(err)[-1] == "price_column=HEADING"


def trade_date(capsys, path, *more):
    status = main(["daily", str(path), *UST, "--set", "columns=id", "--out", "o.csv", *more])
    out, err = capsys.readouterr()
    return re.search(r"\d{4}-\d\d-\d\d", out)[0] if status == 0 else err


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (['Fund Holdings as of,"Dec 21, 2026"', 'Inception Date,"Jul 22, 2002"'], []),
        (["Government bonds, Monday 21st December 2026"], []),
        (["Closing prices for 21.12.2026 (settlement 22.12.2026)"], []),
        (["Exported 2026-12-22 07:01", "Prices as at 2026-12-21"], []),
        (["Account 261218"], ["", "Date downloaded 12/21/2026 4:10 PM ET"]),
        (["Created 22-Dec-2026"], ["", "As of 21-Dec-2026"]),
    ],
)
def test_a_date_in_a_title_or_footer_dates_the_file(above, below, capsys, tmp_path):
    path = saved(tmp_path / "acct-120315.csv", [*above, *bonds(), *below])
    assert trade_date(capsys, path) == "2026-12-21"
    assert trade_date(capsys, path, "--date", "2026-12-18") == "2026-12-18"


@pytest.mark.parametrize(
    ("title", "why"),
    [
        ("As of 01/12/2026", "could mean 2026-01-12 or 2026-12-01"),
        ("Inception 22 July 2002", "no date in its name or title"),
        ("Bonds maturing after 2027-01-01", "no date in its name or title"),
    ],
)
def test_a_title_that_does_not_settle_the_date_is_not_guessed_at(title, why, capsys, tmp_path):
    assert why in trade_date(capsys, saved(tmp_path / "prices.csv", [title, *bonds()]))


@pytest.mark.parametrize(
    ("names", "days"),
    [
        (["px261221"], [["2026-12-21"]]),
        (["px211226"], [["2026-12-21"]]),
        (["px122126"], [["2026-12-21"]]),
        (["px230411", "px230412"], [["2023-04-11"], ["2023-04-12"]]),
        (["px110423", "px120423"], [["2023-04-11"], ["2023-04-12"]]),
        (["px230412"], [["2012-04-23", "2023-04-12"]]),
        (["run998877", "id1234567", "px271231"], [[], [], []]),
    ],
)
def test_six_digits_in_a_name_are_a_date_in_the_likeliest_order(names, days):
    found = trade_dates.dates_in_names(names, trade_dates.Options(), short=True)
    assert [sorted(map(str, each)) for each in found] == days


def test_too_many_rows_for_a_workbook_are_refused_before_any_fit(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(baskets, "MAX_WORKBOOK_ROWS", 5)
    monkeypatch.setattr(daily, "run_morning", lambda *_: pytest.fail("the day was screened"))
    status, _, err = run(capsys, "daily", saved(tmp_path / "2026-12-21.csv", bonds()), *UST)
    assert status == 2 and "write a .csv instead" in err
