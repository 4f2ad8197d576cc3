"""Reading a table of bonds: headings, units, terms and quotes."""

from datetime import datetime

import pandas as pd
import pytest
from pytest import approx

from bondrv.udfs import BOND_MEASURES
from support.sheets import columns

SETTLE = datetime(2026, 6, 15)
YEAR, TEN = datetime(2027, 6, 15), datetime(2036, 6, 15)
WANTED = "columns=id,price,yield,workout,status"


def measures(table, *options, market="US_CORP"):
    return columns(BOND_MEASURES(SETTLE, table, market, WANTED, *options))


@pytest.mark.parametrize(
    "header",
    [
        ["id", "maturity", "coupon", "price"],
        ["ISIN", "Maturity Date", "Cpn", "Clean Price"],
        [" CUSIP ", "MATURITYDATE", "Coupon (%)", "PX_LAST"],
    ],
)
def test_vendor_headings_under_title_rows(header):
    table = [
        ["My bonds"],
        [],
        header,
        ["A", YEAR, 5, 100],
        [None] * 4,
        ["B", TEN, 4, 100],
        ["Source: me"],
    ]
    found = measures(table)
    assert found["yield"] == [approx(0.05), "", approx(0.04), ""]
    assert found["status"] == ["", "blank row", "", "maturity is blank"]


def test_a_data_frame():
    frame = pd.DataFrame({"maturity": [YEAR, TEN, None], "coupon": 0.05, "price": [100, None, 99]})
    found = measures(frame.set_axis(pd.Index(["A", "B", "C"], name="id")))
    assert found["id"] == ["A", "B", "C"]
    assert found["yield"] == [approx(0.05), "", ""]


def test_columns_named_outright():
    table = [["Due", "Interest", "price", "Mine"], [YEAR, 0.05, 90, 100]]
    assert "coupon_column=" in BOND_MEASURES(SETTLE, table, "US_CORP")
    named = "maturity_column=Due; coupon_column=Interest; price_column="
    assert measures(table, named + "Mine")["price"] == [100]
    assert 'no heading "Yours"' in BOND_MEASURES(SETTLE, table, "US_CORP", named + "Yours")


def test_two_columns_under_one_heading():
    table = [["maturity", "coupon", "price", "Price"], [YEAR, 0.05, 90, 100]]
    assert "two different columns" in BOND_MEASURES(SETTLE, table, "US_CORP")


@pytest.mark.parametrize(
    ("heading", "coupons", "first"),
    [
        ("coupon", [0.125, 4, 5], 0.00125),
        ("coupon", [0.125, 0.04, 0], 0.125),
        ("coupon %", [0.125, 0.25, 0.375], 0.00125),
        ("coupon %", [0.125, 0.04, 0.05], 0.125),
        ("coupon", ["0.125%", 0.04, 0.05], 0.00125),
        ("coupon", [0.125, 0.25, 0.375], None),
        ("coupon %", [0.125, 0.125, 0.05], None),
        ("coupon", [4.5, 0.04, 0.05], None),
    ],
)
def test_a_column_of_rates_is_judged_whole(heading, coupons, first):
    table = [["maturity", heading, "price"], *([YEAR, coupon, 100] for coupon in coupons)]
    if first is None:
        assert "rate_unit=percent or rate_unit=decimal" in BOND_MEASURES(SETTLE, table, "US_CORP")
        assert measures(table, "rate_unit=percent")["yield"][0] == approx(coupons[0] / 100)
    else:
        assert measures(table)["yield"][0] == approx(first)


def test_conventions_must_be_stated():
    table = [["maturity", "coupon", "yield"], [YEAR, 0, 0.1]]
    assert BOND_MEASURES(SETTLE, table).startswith("#ERROR bonds: state the market")
    assert BOND_MEASURES(SETTLE, table, "frequency=1").startswith("#ERROR bonds: state the market")
    assert measures(table, market="frequency=1; day_count=30/360")["price"] == approx([100 / 1.1])


def test_a_filled_cell_wins_over_an_option():
    table = [
        ["maturity", "coupon", "yield", "frequency"],
        *([YEAR, 0, 0.1, f] for f in (1, None, "#REF!")),
    ]
    found = measures(table, "frequency=4")
    assert found["price"] == [approx(100 / 1.1), approx(100 / 1.025**4), ""]
    assert found["status"][2] == "frequency is an error: #REF!"


def test_calls_from_columns_and_by_id():
    table = [
        ["id", "maturity", "coupon", "price", "call_date", "call_price"],
        ["A", TEN, 0.05, 105, "2030-06-15", None],
        ["B", TEN, 0.05, 105, None, None],
        ["C", TEN, 0.05, 105, None, None],
    ]
    by_id = [["a", "2028-06-15", 100], ["b", "2031-06-15", 100], ["Z", "2032-06-15", 100]]
    assert [day.year for day in measures(table, "calls", by_id)["workout"]] == [2030, 2031, 2036]
    assert "no id in calls" in BOND_MEASURES(SETTLE, table, "US_CORP", "calls", by_id[2:])


def test_missing_quotes():
    quotes = [(99, 101, 90), (99, 0, 90), (99, None, None), ("N/A", "-", None), ("#N/A", 101, 90)]
    table = [
        ["maturity", "coupon", "bid", "ask", "last_price"],
        *([YEAR, 0.05, *q] for q in quotes),
    ]
    found = measures(table)
    assert found["price"] == [100, 90, 99, "", ""]
    assert found["status"][0] == ""
    assert all(status.startswith("stale") for status in found["status"][1:3])
    assert found["status"][3:] == ["no quote: bid and ask blank or 0", "bid is an error: #N/A"]


def test_include_and_exclude():
    table = [["id", "name", "maturity", "coupon", "price"]]
    table += [
        [i, name, YEAR, 0.05, 100] for i, name in (("A1", "Ford"), ("A2", "GM"), ("B1", "Ford"))
    ]
    found = measures(table, "include=a*; exclude=*ford*")
    assert found["status"] == ["left out by exclude", "", "left out by include"]
    assert "matches no id" in BOND_MEASURES(SETTLE, table, "US_CORP; include=Z*")


def test_tickers_and_isins_mark_what_does_not_belong():
    table = [
        ["Gilt Name", "ISIN", "Type", "Coupon", "Maturity", "Clean Price"],
        ["DBR 2.5 06/27", "DE0000000001", "Conventional", 2.5, YEAR, 100],
        ["DBR  06/27", "DE0000000002", "Conventional", "N/A", YEAR, 80],
        ["DBREI 1 06/27", "DE0000000003", "Conventional", 1, YEAR, 100],
        ["UKT 4 06/27", "GB0000000004", "Conventional", 4, YEAR, 100],
        ["BTPS 4 06/27", "IT0000000005", "Conventional", 4, YEAR, 100],
    ]
    found = measures(table, market="EUR_GOVT")
    assert found["yield"] == [approx(0.025), approx(0.25), "", "", ""]
    assert found["status"][2].startswith("inflation-linked")
    assert "ISIN of GB does not belong to EUR_GOVT" in found["status"][3]


def test_a_price_history_is_not_a_table_of_bonds():
    table = [["date", "id", "maturity", "coupon", "price"]]
    table += [[day, "A", TEN, 0.05, 100] for day in ("2026-06-11", "2026-06-12")]
    assert "give one day's quotes" in BOND_MEASURES(SETTLE, table, "US_CORP")


def test_a_table_that_is_an_error():
    assert BOND_MEASURES(SETTLE, "#REF!", "US_CORP") == "#ERROR bonds is an error: #REF!"


def test_a_row_of_totals_sways_no_column():
    rows = [[YEAR, 0.05, 99 + n / 100] for n in range(1, 21)]
    table = [["maturity", "coupon", "price"], *rows, ["Total", 1.0, 1982.9]]
    assert "price_unit=32nds" in BOND_MEASURES(SETTLE, table, "US_CORP")
    found = measures(table, "price_unit=32nds")
    assert found["price"][15] == 99.5
    assert found["status"][-1].startswith('maturity "Total" is not a date')


def test_fedinvest_without_a_header_under_a_title_and_in_a_wider_range():
    rows = [
        ["Prices for June 15"],
        ["900000AA1", "#N/A", 0.05, "06/15/2027", None, 101, 99, 90],
        ["900000AA2", "MARKET BASED NOTE", 0.05, "06/15/2027", None, 101, 99, 90, None],
        ["900000AA3", "MARKET BASED NOTE", 0.05, "06/15/2027", None, 0, 99, 90],
    ]
    found = measures(rows, market="US_TREASURY")
    assert found["price"] == ["", 100, 90]
    assert found["status"][0] == "type is an error: #N/A"
