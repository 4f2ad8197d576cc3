"""Every real file of one day's bonds is screened as it is, and as it would be when pasted."""

import csv
import io
import re
from datetime import datetime

import openpyxl
import pytest
from pytest import approx

from bondrv.addin.cli.app import main
from bondrv.udfs import RICH_CHEAP
from support.shared import market_file
from support.sheets import columns


def pasted(path):
    """The cells that a spreadsheet makes of the text: numbers, percentages and ISO dates."""

    def cell(text):
        text = text.strip()
        if re.fullmatch(r"-?[\d,]*\.?\d+%?", text):
            return float(text.replace(",", "").rstrip("%")) / (100 if "%" in text else 1)
        return (
            datetime.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text or None
        )

    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.reader(file, delimiter="\t" if path.suffix == ".txt" else ",")
        return [list(map(cell, row)) for row in reader]


@pytest.mark.parametrize(
    ("name", "settle", "market", "settings", "at_least", "typical_bp"),
    [
        ("fedinvest-2021-03-19.csv", "2021-03-19", "US_TREASURY", [], 320, 5),
        ("fedinvest-2023-01-03.csv", "2023-01-03", "US_TREASURY", [], 320, 5),
        ("fedinvest-2023-04-11.csv", "2023-04-11", "US_TREASURY", [], 320, 5),
        ("wsj-2021-10-08.txt", "2021-10-12", "US_TREASURY", ["price_unit=32nds"], 290, 5),
        ("tradeweb-2023-12-01.csv", "2023-12-04", "UK_GILT", [], 60, 10),
        ("tradeweb-2025-08-20.csv", "2025-08-21", "UK_GILT", [], 60, 10),
        ("tradeweb-2025-08-20.csv", "2025-08-22", "DE_BUND", [], 70, 5),
        ("tradeweb-2025-08-20.csv", "2025-08-22", "IT_BTP", [], 90, 5),
        ("france-terms.csv", "2008-02-06", "EUR_GOVT", [], 43, 5),
        ("euro-corporates-2005-11-15.csv", "2005-11-15", "EUR_CORP", [], 386, 30),
        ("lqd-holdings.csv", "2025-12-18", "US_CORP", [], 3002, 30),
    ],
)
def test_a_file_and_its_paste_agree(capsys, name, settle, market, settings, at_least, typical_bp):
    path = market_file(name)
    flags = [part for setting in ["sort=input", *settings] for part in ("--set", setting)]
    assert (
        main(["screen", str(path), "--settle", settle, "--market", market, *flags, "--out", "-"])
        == 0
    )
    from_file = columns(list(csv.reader(io.StringIO(capsys.readouterr().out))))
    from_paste = columns(RICH_CHEAP(settle, pasted(path), market, *settings))

    assert from_file["signal"] == from_paste["signal"]
    residuals = [float(cell) if cell else "" for cell in from_file["cheap_bp"]]
    assert residuals == approx(from_paste["cheap_bp"], abs=1e-6)
    # A misread unit or date would leave the bonds nowhere near one curve.
    sizes = sorted(abs(residual) for residual in residuals if residual != "")
    assert len(sizes) >= at_least
    assert sizes[len(sizes) // 2] < typical_bp


@pytest.mark.parametrize(
    ("name", "settle", "market", "words"),
    [
        ("fedinvest-2023-04-11.csv", "2023-04-11", "US_TREASURY", "residuals run together"),
        ("tradeweb-2025-08-20.csv", "2025-08-22", "GOVT", "governments (IT, DE, "),
    ],
)
def test_the_report_and_the_workbook_name_the_better_screen(
    capsys, tmp_path, name, settle, market, words
):
    out = tmp_path / "screen.xlsx"
    main(
        [
            "screen",
            str(market_file(name)),
            "--settle",
            settle,
            "--market",
            market,
            "--out",
            str(out),
        ]
    )
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "RV_SCREEN" in line)
    assert words in line
    assert line in next(openpyxl.load_workbook(out, data_only=True)["Screen"].values)


def test_a_grouped_screen_says_that_its_curve_is_pooled_and_its_signals_are_strips(
    tmp_path, capsys
):
    quotes, out = str(market_file("tradeweb-2025-08-20.csv")), tmp_path / "screen.xlsx"
    flags = "--settle 2025-08-22 --market GOVT --model smooth --set group_by=auto".split()
    assert main(["screen", quotes, *flags, "--out", str(out)]) == 0
    assert "signals are of bills and strips" in capsys.readouterr().out
    curve = openpyxl.load_workbook(out, data_only=True, read_only=True)["Curve"]
    assert "one curve for all groups" in curve["A3"].value
