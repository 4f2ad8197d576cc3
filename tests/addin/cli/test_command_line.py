"""`bondrv screen` and `bondrv workbooks`, from arguments to files."""

# ruff: noqa: F811
import csv
import io
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import openpyxl
import pytest
from oletools.olevba import VBA_Parser

from bondrv.addin.cli.app import main
from bondrv.udfs import CURVE_BUILD, FIT_CURVE, RICH_CHEAP, RICH_CHEAP_CREDIT
from bondrv.workbooks.books import workbook_names
from bondrv.workbooks.samples import markets as samples
from support.libreoffice import calc  # noqa: F401
from support.shared import market_file
from support.sheets import columns, records
from support.workbooks import listed, stale_in_calc

TREASURY = ["--settle", "2026-12-22", "--market", "US_TREASURY"]
CREDIT = ["--settle", "2026-12-22", "--market", "US_CORP", "--model", "credit"]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("quotes.csv", samples.treasuries())
    save("corporates.csv", samples.corporates())


def save(name, rows):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return name


def screened(capsys, *arguments):
    assert main(["screen", *arguments, "--out", "-"]) == 0
    return columns(list(csv.reader(io.StringIO(capsys.readouterr().out))))


def numbers(texts):
    return pytest.approx([float(text) for text in texts], abs=1e-4)


def test_with_no_file_it_screens_a_labelled_sample():
    command = [sys.executable, "-m", "bondrv.addin.cli", "screen"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    assert (run.returncode, run.stderr) == (0, "")
    cheapest, richest = run.stdout.split("Richest")
    assert "Illustrative" in cheapest
    assert "RMS error" in cheapest
    for bond, bp in samples.DISLOCATIONS.items():
        assert bond in (cheapest if bp > 0 else richest)
    assert f"last_price is used ({samples.STALE_ID})" in richest
    front = openpyxl.load_workbook("bondrv-screen.xlsx", data_only=True).active
    assert (front.title, front["A2"].value) == (
        "Screen",
        f"Settlement 22 Dec 2026.  {samples.LABEL}",
    )


def test_fedinvest_as_it_comes_recalculates_in_calc_and_a_new_price_flips_a_signal(calc, capsys):
    source = market_file("fedinvest-2023-04-11.csv")
    flags = ["--settle", "2023-04-11", "--market", "US_TREASURY", "--out", "screen.xlsx"]
    assert main(["screen", str(source), *flags]) == 0
    printed = capsys.readouterr().out
    quotes = list(csv.reader(source.read_text().splitlines()))
    for kind, status in (("TIPS", "inflation-linked"), ("FRN", "floating-rate")):
        assert f" {sum(kind in row[1] for row in quotes)}  {status}" in printed

    with calc.open(Path("screen.xlsx")) as book:
        assert book.errors() == {}
        assert stale_in_calc(book, Path("screen.xlsx")) == []
        result = listed(book, "Result")
        for cusip, kind, *_ in quotes:
            if kind.endswith(("TIPS", "FRN")):
                assert result[cusip]["Remarks"]
                assert result[cusip]["Cheap (bp)"] == result[cusip]["Signal"] == ""

        bond = next(r for r in result.values() if r["Signal"] == "BUY" and r["Years"] > 10)
        row = [quote[0] for quote in quotes].index(bond["ID"]) + 2
        dear = bond["Fair price"] + 5
        book.write(f"Bonds!F{row}", [[dear + 0.05, dear]])
        assert listed(book, "Result")[bond["ID"]]["Signal"] == "SELL"
        assert book.value("Screen!E21") == bond["ID"]


def test_the_csv_is_the_functions_table(capsys):
    settings = ["--model", "ytm", "--set", "Degree=4", "--set", "min_z=0; sort=cheapest"]
    table = screened(capsys, "quotes.csv", *TREASURY, *settings)
    options = "US_TREASURY; model=ytm; degree=4; min_z=0; sort=cheapest"
    expected = columns(RICH_CHEAP(samples.SETTLE, samples.treasuries(), options))
    assert list(table) == list(expected)
    assert (table["id"], table["signal"]) == (expected["id"], expected["signal"])
    assert expected["cheap_bp"] == numbers(table["cheap_bp"])
    assert not list(Path().glob("*.xlsx"))

    assert main(["screen", "quotes.csv", *TREASURY, "--set", "columns=id", "--out", "o.csv"]) == 0
    assert Path("o.csv").read_text().split()[:2] == ["id", "TSY001"]
    assert "Cheapest" in capsys.readouterr().out


def test_a_files_text_stays_text(calc, capsys):
    ids = [
        "=1+1",
        "+2",
        "-3",
        "@SUM(1)",
        "000123",
        "1E5",
        "{=1}",
        "<r><t>x</t></r>",
        "[red]é\x1b[2J",
    ]
    rows = samples.plain_treasuries()
    for row, name in zip(rows[1:], ids, strict=False):
        row[0] = name
    arguments = [save("odd.csv", [["=TITLE()"], *rows]), *TREASURY]
    assert screened(capsys, *arguments)["id"][:9] == ["'" + name for name in ids[:4]] + ids[4:]
    assert main(["screen", *arguments, "--set", "exclude==1+1, *é*", "--out", "o.xlsx"]) == 0
    assert "\x1b[2J" not in capsys.readouterr().out
    with calc.open(Path("o.xlsx")) as book:
        shown = [cell.strip() for (cell,) in book.read("Bonds!A1:A9")]
        assert shown == ["id", *ids[:8]]
        assert ["exclude", "=1+1, *é*"] in book.read("Settings")
        assert set(ids[:8]) <= set(listed(book, "Result"))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("screen quotes.csv", "--settle is missing"),
        ("screen quotes.csv --settle 2026-12-22", "--market is missing"),
        ("screen quotes.csv --settle 01/02/2026 --market US_TREASURY", "date_order"),
        ("screen absent.csv", "absent.csv"),
        ("screen --market US_TRESURY", "US_TREASURY"),
        ("screen --model nelson", "credit"),
        ("screen --set degre=3", "did you mean degree"),
        ("screen --set degree=3", "does not apply to model=ns"),
        ("screen --set robust", "NAME=VALUE"),
        ("screen --set columns=id", "CSV"),
        ("screen --sheet One", "quote file"),
        ("screen --out o.pdf", ".xlsx"),
        ("screen --out absent/o.csv", "no folder"),
        ("screen quotes.csv --out ./quotes.csv", "input file"),
        ("screen --benchmark quotes.csv", "--model credit"),
        ("screen corporates.csv --settle 2026-12-22 --model credit", "--benchmark"),
        ("screen --model credit --set benchmark.quote_type=parr", "benchmark"),
        ("screen --setle 2026-12-22", "--settle"),
        ("screen --out", "--out"),
        ("scren", "scren"),
        ("workbooks", "FOLDER"),
        ("workbooks quotes.csv", "cannot make the folder"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, named, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(arguments.split()) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert named.lower() in error.lower()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_failed_write_leaves_the_old_file(monkeypatch, capsys):
    def disk_fills_up(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("o.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", disk_fills_up)
    assert main(["screen", "--out", "o.csv"]) == 2
    assert "No space left" in capsys.readouterr().err
    assert Path("o.csv").read_text() == "old"
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize("locked", [".", "o.csv"])
def test_a_read_only_folder_or_file_is_refused(locked, monkeypatch, capsys):
    Path("o.csv").write_text("old")
    # Modes do not stop root, who may be running the tests.
    monkeypatch.setattr("os.access", lambda path, _: not Path(path).samefile(locked))
    assert main(["screen", "--out", "o.csv"]) == 2
    assert "is read-only" in capsys.readouterr().err
    assert Path("o.csv").read_text() == "old"


def test_a_screen_by_oas_is_written_and_its_workbook_can_be_screened_again(capsys):
    by_oas = [*TREASURY, "--set", "measure=oas; vol=20%; call_style=coupons"]
    assert main(["screen", "quotes.csv", *by_oas, "--out", "o.xlsx"]) == 0
    assert "Cheapest" in capsys.readouterr().out
    first, again = (screened(capsys, name, *by_oas) for name in ("quotes.csv", "o.xlsx"))
    assert again == first


def test_too_many_rows_for_a_workbook_are_refused_with_the_cure(monkeypatch, capsys):
    monkeypatch.setattr("bondrv.workbooks.books.shared.baskets.MAX_WORKBOOK_ROWS", 50)
    assert main(["screen", "quotes.csv", *TREASURY]) == 2
    assert "at most 50: write a .csv" in capsys.readouterr().err


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"bondrv {version('bondrv')}\n"


def test_a_benchmark_of_bonds_takes_its_own_options(capsys):
    options = ["--set", "benchmark.market=US_TREASURY; benchmark.model=spline; groups=letter"]
    table = screened(capsys, "corporates.csv", *CREDIT, "--benchmark", "quotes.csv", *options)
    curve = FIT_CURVE(samples.SETTLE, samples.treasuries(), "US_TREASURY; model=spline")
    expected = RICH_CHEAP_CREDIT(samples.SETTLE, samples.corporates(), curve, "US_CORP")
    assert columns(expected)["spread"] == numbers(table["spread"])


@pytest.mark.parametrize(("heading", "kind"), [("Rate", "par"), ("Zero rate (%)", "zero")])
def test_a_benchmark_of_rates_with_a_file_of_shapes(heading, kind, capsys):
    tenors, rates = ["1Y", "5Y", "30Y"], [3.7, 4.0, 4.7]
    save("rates.csv", [["Tenor", heading], *zip(tenors, rates, strict=True)])
    flags = [
        "--benchmark",
        "rates.csv",
        "--set",
        f"shapes={save('s.csv', samples.spread_shapes())}",
    ]
    table = screened(capsys, "corporates.csv", *CREDIT, *flags)
    curve = CURVE_BUILD(samples.SETTLE, tenors, rates, quote_type=kind)
    basket = samples.SETTLE, samples.corporates(), curve, "US_CORP"
    expected = RICH_CHEAP_CREDIT(*basket, shapes=samples.spread_shapes())
    assert columns(expected)["cheap_bp"] == numbers(table["cheap_bp"])


def test_euro_corporates_against_their_short_aaa_bonds(calc):
    source = market_file("euro-corporates-2005-11-15.csv")
    header, *bonds = csv.reader(source.read_text().splitlines())
    save("aaa.csv", [header, *(row for row in bonds if row[2] == "AAA" and row[5] < "2015-11-15")])
    flags = ["--settle", "2005-11-15", "--market", "EUR_CORP", "--model", "credit"]
    assert (
        main(
            [
                "screen",
                str(source),
                *flags,
                "--benchmark",
                "aaa.csv",
                "--set",
                "min_z=1",
                "--out",
                "o.xlsx",
            ]
        )
        == 0
    )
    with calc.open(Path("o.xlsx")) as book:
        assert book.errors() == {}
        assert stale_in_calc(book, Path("o.xlsx")) == []
        result = [row for row in records(book.read("Result")) if row["ID"]]
    assert len(result) == 386
    assert {
        (row["Signal"], bool(row["Remarks"])) for row in result if (row["Years"] or 0) > 10
    } == {("", True)}


def test_workbooks_come_with_and_without_the_functions_vba(monkeypatch):
    classics = {"ytm-benchmark", "jpm-discount", "nelson-siegel", "credit-rich-cheap"}
    assert classics <= set(workbook_names())
    monkeypatch.setattr("bondrv.addin.cli.workbooks.workbook_names", lambda: ["nelson-siegel"])
    assert main(["workbooks", "new/folder"]) == 0
    with zipfile.ZipFile("new/folder/nelson-siegel.xlsx") as plain:
        assert "xl/vbaProject.bin" not in plain.namelist()
    macros = VBA_Parser("new/folder/nelson-siegel.xlsm").extract_macros()
    code = "".join(module[3] for module in macros)
    assert all(f"Function {name}(" in code for name in ("FIT_NS", "RICH_CHEAP", "BONDRV_PAD"))
