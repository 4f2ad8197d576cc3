"""Files as brokers and terminals write them, each with one way to mislead."""

import csv
import io
import json
import os
import shlex
import subprocess
import sys

import pytest

from bondrv.addin.cli.app import main
from support.shared import market_file, shared_file

TREASURY = ["--settle", "2026-12-22", "--market", "US_TREASURY"]


def case_of(number):
    case = json.loads(shared_file("cases/files/index.json").read_text())[number - 1]
    words = shlex.split(case["command"].partition(" > ")[0])[1:]
    words[1] = str(shared_file(f"cases/files/{case['file']}"))
    return words, case["check"]


def records_in(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("number", range(1, 24))
def test_each_file_gives_the_list_that_it_should(number, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words, check = case_of(number)
    assert main(words) == check.pop("exit", 0)
    out, err = capsys.readouterr()
    for word in check.pop("stderr_contains", ()):
        assert word in err
    rows = records_in((tmp_path / "out.csv").read_text() if "out.csv" in words else out)
    bonds = {row["id"]: row for row in rows}
    signalled = {side: {r["id"] for r in rows if r["signal"] == side} for side in ("BUY", "SELL")}

    assert all(bonds[id_]["rank"] for id_ in check.pop("ranked", ()))
    for id_ in check.pop("left_out", ()):
        assert bonds[id_]["status"]
        assert bonds[id_]["rank"] == bonds[id_]["cheap_bp"] == ""
    assert all(bonds[id_]["signal"] == "" for id_ in check.pop("no_signal", ()))
    assert set(check.pop("buy", ())) <= signalled["BUY"]
    assert set(check.pop("sell", ())) <= signalled["SELL"]
    if check.pop("no_id_with_both_signals", False):
        assert signalled["BUY"].isdisjoint(signalled["SELL"])
        assert sum(bool(row["rank"]) for row in rows) == len(bonds)
    tolerance = check.pop("yield_tolerance", 1e-9)
    for column in ("price", "yield"):
        for id_, expected in check.pop(column, {}).items():
            assert float(bonds[id_][column]) == pytest.approx(expected, abs=tolerance)
    if unfitted := check.pop("not_fitted", ()):
        assert main([*words, "--set", f"exclude={','.join(unfitted)}"]) == 0
        for row in records_in(capsys.readouterr().out):
            assert row["id"] in unfitted or row["z_score"] == bonds[row["id"]]["z_score"]
    assert not check


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_is_one_line():
    words, check = case_of(24)
    program = "import sys; from bondrv.addin.cli import main; sys.exit(main())"
    with open("/dev/full", "w") as full:
        run = subprocess.run(
            [sys.executable, "-c", program, *words], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (run.returncode, run.stderr.count("\n")) == (check["exit"], check["stderr_lines"])


def test_with_csv_on_standard_output_the_warnings_go_to_standard_error(capsys):
    assert main(case_of(3)[0]) == 0
    assert "suspect: its yield is" in capsys.readouterr().err
    assert main(case_of(24)[0]) == 0
    assert capsys.readouterr().err == ""


def test_the_report_names_the_columns_that_it_used(capsys, tmp_path):
    assert main([*case_of(4)[0][:-1], str(tmp_path / "out.csv")]) == 0
    assert (
        'Columns: id from "ISIN", coupon from "COUPON", maturity from "MATURITY", '
        'price from "PRICE_BID" and "PRICE_ASK"'
    ) in capsys.readouterr().out


def test_a_refusal_lists_every_heading(capsys):
    assert main(case_of(14)[0]) == 2
    assert "price_column=" in (err := capsys.readouterr().err)
    assert "kyno, " in err and "tcusip, tmatdt" in err


@pytest.mark.parametrize(
    ("settle", "doubt"),
    [("2025-07-21", "is before"), ("2025-09-22", "business days after"), ("2025-08-21", None)],
)
def test_settlement_far_from_the_files_own_date_is_doubted(settle, doubt, capsys, tmp_path):
    quotes, out = market_file("tradeweb-2025-08-20.csv"), tmp_path / "out.csv"
    words = ["screen", str(quotes), "--settle", settle, "--market", "UK_GILT", "--out", str(out)]
    assert main(words) == 0
    err = capsys.readouterr().err
    assert doubt in err if doubt else err == ""
    assert any(row["signal"] for row in records_in(out.read_text())) or doubt


def test_terms_come_from_a_second_file(capsys, tmp_path):
    whole = list(csv.reader(shared_file("cases/files/f24-clean.csv").read_text().splitlines()))
    prices, terms = tmp_path / "prices.csv", tmp_path / "terms.csv"
    prices.write_text("\n".join([*(f"{row[0]},{row[3]}" for row in whole), "NEW1,99"]))
    terms.write_text("\n".join(",".join(row[:3]) for row in [whole[0], *whole[:0:-1]]))
    assert main(case_of(24)[0]) == 0
    expected = records_in(capsys.readouterr().out)
    assert main(["screen", str(prices), "--terms", str(terms), *TREASURY, "--out", "-"]) == 0
    *found, stranger = records_in(capsys.readouterr().out)
    assert found == expected
    assert "terms has no row with this id" in stranger["status"]
