"""A vendor's declaration is all that its files need."""

import pytest

from bondrv.core.bonds.terms import Kind
from bondrv.udfs import BOND_MEASURES, FIT_SMOOTH, RICH_CHEAP, RV_SCREEN
from bondrv.udfs.tables.vendors import VENDORS, Vendor
from support.baskets import file_rows
from support.sheets import columns


@pytest.mark.parametrize(
    ("name", "date", "market"),
    [
        ("fedinvest-2023-01-03.csv", "2023-01-03", "US_TREASURY"),
        ("tradeweb-2023-12-01.csv", "2023-12-04", "GOVT"),
    ],
)
def test_a_known_download_needs_no_market(name, date, market):
    rows = file_rows(name)
    stated = RV_SCREEN(date, rows, market)
    assert len(stated) > 100 and repr(RV_SCREEN(date, rows)) == repr(stated)


def test_one_curve_through_a_vendors_many_governments_is_doubted():
    rows = file_rows("tradeweb-2025-08-20.csv")
    assert "governments: choose one" in FIT_SMOOTH(
        "2025-08-22", rows, "strict=TRUE", "max_years=30"
    )


def test_a_declaration_gives_headings_kinds_and_market(monkeypatch):
    headings = {"id": "Ref", "type": "Art", "coupon": "Zins", "maturity": "Ende", "price": "Wert"}
    monkeypatch.setitem(VENDORS, "X", Vendor(headings, {"IDX": Kind.NOT_A_BOND}, market="DE_BUND"))
    rows = [
        [*headings.values(), "Name", "Price"],
        ["A", "Fest", "3%", "2030-06-15", 100, "First", 7],
        ["B", "Idx", "3%", "2031-06-15", 100, "Second", 7],
    ]
    result = columns(BOND_MEASURES("2026-12-15", rows, "columns=id,accrued,price,status"))
    assert list(result["id"]) == ["A", "B"] and "not a bond" in result["status"][1]
    assert result["price"][0] == 100
    assert result["accrued"][0] == pytest.approx(3 * 183 / 365)  # annual, ACT/ACT


def test_an_ishares_bond_is_in_its_market_currency():
    rows = [["Name", "Asset Class", "Price", "Currency", "Maturity", "Coupon", "Market Currency"]]
    for year, currency in enumerate(["EUR"] * 6 + ["GBP"], 2030):
        rows.append(["ACME", "Fixed Income", 100, "USD", f"{year}-06-15", "3%", currency])
    result = columns(RICH_CHEAP("2026-12-15", rows, "EUR_CORP"))
    assert "in GBP" in result["status"][-1]
