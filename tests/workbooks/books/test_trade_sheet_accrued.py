"""The Trade sheet of `bondrv daily`'s workbook invoices what the download says."""

# ruff: noqa: F811
import csv

import openpyxl
import pytest
from pytest import approx

from bondrv.addin.cli.app import main
from support.baskets import file_rows
from support.libreoffice import calc  # noqa: F401
from support.workbooks import listed


@pytest.mark.parametrize("dropped", [(), (1, 10)], ids=["whole", "only a dirty price"])
def test_a_new_issue_is_invoiced_from_its_own_start(calc, tmp_path, dropped):
    header, *rows = file_rows("tradeweb-2025-08-20.csv")
    rows = [row for row in rows if row[0].startswith("SPGB ")]
    published = {row[2]: list(map(float, (row[10], row[7]))) for row in rows if row[10] != "N/A"}
    odd = next(row for row in rows if row[0] == "SPGB 3.15 04/33")
    odd[7], odd[10] = "120.000001", "20.000001"
    download, out = tmp_path / "spain-2025-08-20.csv", tmp_path / "morning.xlsx"
    with download.open("w", newline="") as file:
        kept = ([c for at, c in enumerate(row) if at not in dropped] for row in [header, *rows])
        csv.writer(file).writerows(kept)
    assert main(["daily", str(download), "--market", "GOVT", "--out", str(out)]) == 0
    with calc.open(out) as book:
        book.write("Legs", [["ES0000012P33", 1e7], ["ES0000012O75", -1e7], [None, None]])
        for id_, sign in (("ES0000012P33", 1e5), ("ES0000012O75", -1e5)):
            leg = listed(book, "Ticket")[id_]
            money = [sign * each for each in published[id_]]
            assert [leg["Accrued"], leg["To pay"]] == approx(money, abs=0.06)
        book.write("Legs", [[odd[2], 1e7], [None, None], [None, None]])
        assert "that its terms give" in book.value("Trade!A3")
        book.write("Legs", [["ES0000012P33", -0.05], [None, None], [None, None]])
        assert "percentage" in book.value("Trade!A3")


def test_the_values_that_the_workbook_is_saved_with_are_right_too(tmp_path):
    """Both bonds of the first trade are new issues, since every one of the twelve is."""
    rows = [["date", "id", "issuer", "maturity", "coupon", "price", "accrued"]]
    for n in range(12):
        price = 100 + 0.03 * (-1) ** n + {5: -0.6, 6: 0.6}.get(n, 0)
        accrued = round(3 * 74 / 365, 6)
        rows.append(["2026-12-18", f"B{n}", "ACME", f"{2030 + n}-06-15", "3%", price, accrued])
    download, out = tmp_path / "prices.csv", tmp_path / "morning.xlsx"
    with download.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    assert main(["daily", str(download), "--market", "EUR_CORP", "--out", str(out)]) == 0
    cells = list(openpyxl.load_workbook(out, data_only=True)["Trade"].values)
    at = next(n for n, row in enumerate(cells) if "Accrued" in row)
    first = dict(zip(cells[at], cells[at + 1], strict=True))
    assert abs(first["Accrued"]) == approx(1e7 * 0.03 * 74 / 365, abs=0.005)
