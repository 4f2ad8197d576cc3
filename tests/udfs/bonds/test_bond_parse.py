"""BOND_PARSE against real files' own coupons and maturities, and tables with only names."""

from datetime import datetime

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from bondrv.udfs import BOND_PARSE, BOND_YIELD, FUTURE_BASIS, RICH_CHEAP, RV_TICKET
from support.baskets import file_rows
from support.shared import market_file
from support.sheets import column, columns, records


def parsed(*names, **options):
    return records(BOND_PARSE(column(names), **options))


@pytest.mark.parametrize(
    ("name", "maturity", "percent", "market", "kind"),
    [
        ("T 4 1/4 11/15/34", "2034-11-15", 4.25, "US_TREASURY", "bond"),
        ("t 4¼ 11/15/2034 Govt", "2034-11-15", 4.25, "US_TREASURY", "bond"),
        ("T 1/8 02/28/27", "2027-02-28", 0.125, "US_TREASURY", "bond"),
        ("T 4.3 02/15/30", "2030-02-15", 4.3, "", "bond"),  # AT&T
        ("UKT 4.25 07/31/34", "2034-07-31", 4.25, "UK_GILT", "bond"),
        ("4¼% Treasury Gilt 7 June 2032", "2032-06-07", 4.25, "UK_GILT", "bond"),
        ("DBR 2,6 15.08.2034", "2034-08-15", 2.6, "DE_BUND", "bond"),
        ("DBR 2,600 15.08.34", "2034-08-15", 2.6, "DE_BUND", "bond"),
        ("DBR 0 08/15/50", "2050-08-15", 0, "DE_BUND", "bond"),
        ("DBRI 0,1 15.04.2033", "2033-04-15", 0.1, "DE_BUND", "linker"),
        ("BTP 3.85% 01FEB35", "2035-02-01", 3.85, "IT_BTP", "bond"),
        ("OAT 2034-11-25 3%", "2034-11-25", 3, "EUR_GOVT", "bond"),
        ("MBONO 7 3/4 11/23/34", "2034-11-23", 7.75, "MX_GOVT", "bond"),
        ("KAISER 4.5 06/15/31", "2031-06-15", 4.5, "", "bond"),
        ("JGB #375 1.1 06/20/34", "2034-06-20", 1.1, "JP_GOVT", "bond"),
        ("US Treasury TIP 0.125% 04/15/2026", "2026-04-15", 0.125, "US_TREASURY", "linker"),
        ("B 03/25/27", "2027-03-25", 0, "US_TREASURY", "bill"),
        ("SP 0 05/15/43", "2043-05-15", 0, "US_TREASURY", "strip"),
        ("S 6 7/8 11/15/28", "2028-11-15", 6.875, "", "bond"),  # Sprint
        ("Phillips 66 4.65 Nov 15, 2034", "2034-11-15", 4.65, "", "bond"),
        ("3M CO 144A 5-3/8% due 15-Mar-2037", "2037-03-15", 5.375, "", "bond"),
        ("Bank (FXD-FRN) 5.1 06/15/30", "2030-06-15", 5.1, "", "fixed-to-float"),
        ("CAN PACIFIC 4 06/15/30", "2030-06-15", 4, "", "bond"),
    ],
)
def test_a_name_gives_its_terms(name, maturity, percent, market, kind):
    expected = [datetime.fromisoformat(maturity), approx(percent / 100), market, kind, ""]
    assert BOND_PARSE(name)[1] == expected


@pytest.mark.parametrize(
    ("name", "blank", "message"),
    [
        ("UKT 4.25 12/07/27", "maturity", "could be day or month first: add date_order"),
        ("UKT 4.25 12/27", "maturity", "gives no day of maturity"),
        ("4¼% Treasury Gilt 2032", "maturity", "gives no day of maturity"),
        ("DIS 7.55 07/15/93", "maturity", "could mature in 1993 or 2093"),
        ("T 4 02/30/30", "maturity", "not a day of the calendar"),
        ("XYZ 5% 06/15/30 call 06/15/27", "maturity", "more than one date"),
        ("Govt 10 Year Note 11/15/34", "coupon", "no clear coupon"),
        ("Phillips 66 11/15/34", "coupon", "no clear coupon"),
        ("Acme Series 3 11/15/34", "coupon", "no clear coupon"),
        ("Acme 4% to 6% 11/15/34", "coupon", "no clear coupon"),
        ("T 11/15/34", "coupon", "no clear coupon"),
        ("F Float 03/16/26", "coupon", "no clear coupon"),
    ],
)
def test_what_a_name_leaves_open_is_not_guessed(name, blank, message):
    (row,) = parsed(name)
    assert row[blank] == ""
    assert message in row["status"]


def test_only_date_order_or_the_same_issuers_names_settle_a_date():
    gilt, december = "UKT 4.25 12/07/27", datetime(2027, 12, 7)
    assert parsed(gilt, "UKT 4.25 07/31/34")[0]["maturity"] == december
    assert parsed(gilt, "UKT 4.25 31/07/34")[0]["maturity"] == datetime(2027, 7, 12)
    assert parsed(gilt, date_order="mdy")[0]["maturity"] == december
    for others in (["T 4 11/15/34"], ["UKT 1 31.01.32"], ["UKT 1 31/01/32", "UKT 4 07/31/34"]):
        assert parsed(gilt, *others)[0]["maturity"] == ""
    assert "not dmy" in parsed(gilt, "UKT 4.25 07/31/34", date_order="dmy")[0]["status"]


def test_bloomberg_names_give_the_files_own_terms():
    book = CalamineWorkbook.from_path(market_file("us-corporates-terms.xlsx"))
    bonds = records(book.get_sheet_by_index(0).to_python())
    unread = []
    for bond, row in zip(bonds, parsed(*(bond["security"] for bond in bonds)), strict=True):
        assert (row["market"] == "US_TREASURY") == (bond["class"] == "Govt"), bond["security"]
        if row["status"]:
            unread.append(bond["security"])
        else:
            assert row["maturity"].date() == bond["maturity"]
            stepped = bond["security"] == "MS 4.05 03/31/27"  # the file has another period's
            assert stepped or row["coupon"] == approx(bond["coupon"] / 100, abs=5e-6)
    assert [name.split()[1] for name in unread] == ["Float"] * 7


def test_a_mixed_bag_of_names_gives_no_wrong_terms():
    bonds = file_rows("euro-corporates-2005-11-15.csv")[1:]
    pairs = list(zip(bonds, parsed(*(bond[1] for bond in bonds)), strict=True))
    for bond, row in pairs:
        assert row["maturity"] in ("", datetime.fromisoformat(bond[5])), bond
        assert row["coupon"] in ("", approx(float(bond[3]), abs=5.1e-5)), bond  # some are rounded
    assert sum(not row["status"] for _, row in pairs) == 25


def test_schwabs_names_give_the_files_own_terms():
    bonds = file_rows("schwab-tips-2026-03.csv")[1:]
    for bond, row in zip(bonds, parsed(*(bond[1] for bond in bonds)), strict=True):
        terms = datetime.strptime(bond[3], "%m/%d/%Y"), approx(float(bond[2]) / 100)
        assert list(row.values()) == [*terms, "US_TREASURY", "linker", ""]


@pytest.mark.parametrize("name", ["tradeweb-2023-12-01.csv", "tradeweb-2025-08-20.csv"])
def test_tradewebs_names_give_a_coupon_but_no_day(name):
    bonds = file_rows(name)[1:]
    for bond, row in zip(bonds, parsed(*(bond[0] for bond in bonds)), strict=True):
        assert (row["maturity"], row["status"].endswith("no day of maturity")) == ("", True)
        if row["type"] != "floater":
            assert row["coupon"] == approx(float(bond[4].replace("N/A", "0")) / 100), bond
        if bond[2].startswith("GB"):
            kind = {"Bills": "bill", "Strips": "strip", "Index-linked": "linker"}.get(bond[3])
            assert (row["market"], row["type"]) == ("UK_GILT", kind or "bond")


def test_the_debt_offices_names_say_which_gilts_are_linkers():
    gilts = file_rows("gilt-issue-dates.csv")[1:]
    for gilt, row in zip(gilts, parsed(*(gilt[1] for gilt in gilts)), strict=True):
        assert (row["market"], row["type"]) == ("UK_GILT", "linker" if gilt[4] else "bond")


def test_a_download_cut_down_to_names_and_prices_screens_the_same():
    download = file_rows("fedinvest-2023-04-11.csv")
    wanted = "columns=name,maturity,cheap_bp,signal"
    full = RICH_CHEAP("2023-04-11", download, "US_TREASURY", wanted)
    rows = [[name, *row[5:8]] for (name, *_), row in zip(full[1:], download, strict=True)]
    assert RICH_CHEAP("2023-04-11", [["Security", "ask", "bid", "last"], *rows], wanted) == full


NAMED = [
    ["Bond", "Price"],
    ["DBR 2,6 15.08.2034", 99.7],
    ["DBR 2,5 15.02.2035", 98.6],
    ["OAT 3 25.11.2034", 97.2],
    ["SPGB 3,45 31.10.2034", 101.9],
    ["DBR 2,6 08/35", 99.0],
]


def test_names_give_each_bond_its_market_unless_one_is_stated():
    legs = [[row[0], 1e6] for row in NAMED[1:]]
    ticket = columns(RV_TICKET("2025-08-22", NAMED, legs))
    in_a_column = BOND_YIELD("2025-08-22", "2034-11-25", 0.03, [97.2] * 2, "OAT")
    assert ticket["yield"][2] == in_a_column[0][0]
    assert ticket["status"][4] == 'name "DBR 2,6 08/35" gives no day of maturity'
    status = columns(RV_TICKET("2025-08-22", NAMED, legs, "BUND"))["status"]
    assert status[2] == "left out: its name is of FR, which DE_BUND does not cover"


def test_a_basket_knows_its_issuer_by_name():
    ranks = columns(FUTURE_BASIS("2025-08-22", NAMED, "FOAT", "Z25", 121.5))["rank"]
    assert ranks == ["", "", 1, "", ""]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("UKT 4.25 12/27", "gives no day of maturity; add one, or give terms"),
        ("UKT 4.25 12/07/27", "add date_order=dmy or date_order=mdy"),
        ("Example Note", "bonds has no maturity or coupon column: name the heading"),
    ],
)
def test_a_table_whose_names_do_not_suffice_says_why(name, message):
    assert message in RICH_CHEAP("2025-08-22", [["name", "price"], [name, 99]], "UK_GILT")


def test_at_and_t_is_known_by_its_other_bonds():
    names = ["T 4 1/2 05/15/35", "T 3 1/2 09/15/53", "T 4.3 02/15/30", "T 4.35 03/01/29"]
    assert [each["market"] for each in parsed(*names)] == [""] * 4
    treasuries = [f"T 4 1/4 11/15/{year}" for year in range(30, 36)]
    markets = [each["market"] for each in parsed(*treasuries, *names[2:])]
    assert markets == ["US_TREASURY"] * 6 + [""] * 2
