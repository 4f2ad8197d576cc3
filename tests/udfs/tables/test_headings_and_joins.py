"""Headings and kinds by their words, names, and tables that are joined."""

from datetime import datetime

import pytest
from pytest import approx

from bondrv.core.bonds.terms import UNSTATED, Kind
from bondrv.udfs import BOND_MEASURES, BOND_YIELD, RV_SWITCHES
from bondrv.udfs.tables.headings import field_by_words
from bondrv.udfs.tables.kinds import kind_in_name
from bondrv.workbooks.files.quotes import read_quote_file
from bondrv.workbooks.files.typed import table_options, typed_rows
from support.baskets import made_bonds
from support.shared import market_file
from support.sheets import columns, records

SETTLE = "2026-12-22"
TERMS = [["CUSIP", "Maturity", "Coupon", "Price"], ["91282CLW9", "2034-11-15", 4.25, 50]]
YIELD = BOND_YIELD(SETTLE, "2034-11-15", 0.0425, 99, "US_TREASURY")


@pytest.mark.parametrize(
    ("field", "headings"),
    [
        ("bid", "PRICE_BID; Price (Bid); BestBid; Bid price/Quantity (min); Clean Bid Px"),
        ("ask", "Price Ask; Offer Px; Asked Price (USD)"),
        ("price", "Last Price; ClosingPrice; Market Price; Price (% per 100)"),
        ("dirty_price", "Dirty Price; Full Price; PX_DIRTY_MID"),
        ("yield", "Yield Bid; Ask Yield to Maturity; YLD_YTM_MID; Gross Redemption Yield"),
        ("maturity", "Final Maturity Date; Matures; Maturity (dd/mm/yyyy)"),
        ("coupon", "Annual Coupon (%); Coupon % p.a.; Fixed Coupon Rate"),
        ("id", "Cusip|State; ISIN Number; epic; Bond ID"),
        (
            None,
            "Bid Size; Bid/Ask Spread; Call Price; Issue Price; Price Change; Purchase Price; "
            "Buy Price; Years to Maturity; Maturity Type; Coupon Date; Current Yield; "
            "Yield to Call; Real YTM (%); Market Value; Issuer Name Code; Accrued Interest",
        ),
    ],
)
def test_headings_are_known_by_their_words(field, headings):
    assert {heading: field_by_words(heading) for heading in headings.split("; ")} == dict.fromkeys(
        headings.split("; "), field
    )


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (
            Kind.LINKER,
            "US Treasury TIP 0.125%; TIPS 2030; 0⅛% Index-linked Gilt; Bond (CPI); OAT€i",
        ),
        (Kind.FLOATER, "Example FRN 2029; Floating Rate Note; CCT 2.936 09/25"),
        (Kind.FIXED_TO_FLOAT, "Bank Fixed-to-Floating Rate 2033"),
        (Kind.STRIP, "Treasury STRIPPED Int Pmt; Principal Strips"),
        (
            UNSTATED,
            "TIP TRAILER 5 2030; EQUITY RESIDENTIAL; CASH INC; BILLITON; STRIPE; FLOAT GLASS",
        ),
    ],
)
def test_kinds_are_known_by_the_words_of_a_name(kind, names):
    assert {kind_in_name(name) for name in names.split("; ")} == {kind}


def test_a_company_called_bill_issues_bonds():
    table = [["name", "maturity", "coupon", "price"], ["BILL HOLDINGS", "2034-11-15", 4.25, 99]]
    assert columns(BOND_MEASURES(SETTLE, table, "UST"))["yield"] == [approx(YIELD)]


def test_a_price_that_was_read_before_is_not_displaced_by_one_known_by_words():
    table = [
        ["maturity", "coupon", "Price Bid", "Price Ask", "Price"],
        ["2034-11-15", 4.25, 1, 2, 99],
    ]
    assert columns(BOND_MEASURES(SETTLE, table, "UST"))["price"] == [99]


def test_a_yield_is_the_quote_only_for_want_of_a_price():
    table = [["maturity", "coupon", "yield", "Last"], ["2034-11-15", 4.25, 5, 99]]
    assert columns(BOND_MEASURES(SETTLE, table, "UST"))["price"] == [99]
    table[0][3] = "Kurs"
    (bond,) = records(BOND_MEASURES(SETTLE, table, "UST"))
    assert bond["yield"] == approx(0.05)
    assert "doubt" in bond["status"]
    assert "price_column=Kurs" in bond["status"]
    assert columns(BOND_MEASURES(SETTLE, table, "UST; quote=yield"))["status"] == [""]


def test_a_terminal_that_is_still_fetching_is_an_error_and_no_blank():
    table = [["maturity", "coupon", "price", "call_date"]]
    table += [["2034-11-15", 4.25, 99, text] for text in ("#N/A N/A", "#N/A Requesting Data...")]
    plain, waiting = records(BOND_MEASURES(SETTLE, table, "UST"))
    assert plain["yield"] == approx(YIELD)
    assert "Requesting Data" in waiting["status"]


def test_bid_and_ask_rows_are_one_bond():
    table = [["id", "maturity", "coupon", "Quote", "price"]]
    table += [["A", "2034-11-15", 4.25, "Ask", 99.5], ["B", "2034-11-15", 4.25, "Ask", 98]]
    table += [["A", "2034-11-15", 4.25, "bid.", 98.5]]
    first, lone, second = records(BOND_MEASURES(SETTLE, table, "UST"))
    assert (first["yield"], first["status"]) == (approx(YIELD), "")
    assert (lone["price"], lone["status"]) == (98, "stale: quoted on one side only")
    assert second["status"].startswith("one bond with the row above")


def test_terms_supply_what_is_lacking_but_never_a_price():
    quotes = [["ISIN", "Ask"], ["US91282CLW90", 99], ["US0000000000", 99]]
    known, stranger = records(BOND_MEASURES(SETTLE, quotes, "UST", "terms", TERMS))
    assert (known["id"], known["yield"]) == ("US91282CLW90", approx(YIELD))
    assert stranger["status"] == "terms has no row with this id"
    twice = [*TERMS, ["91282CLW9", "2044-11-15", 4.25, 50]]
    assert "twice" in records(BOND_MEASURES(SETTLE, quotes, "UST", "terms", twice))[0]["status"]
    assert "no id in bonds" in BOND_MEASURES(SETTLE, quotes[::2], "UST", "terms", TERMS)


def test_prices_joined_to_their_terms_give_the_vendors_yields():
    prices, terms = (
        read_quote_file(market_file(f"us-corporates-{part}.xlsx")) for part in ("prices", "terms")
    )
    options = "US_TREASURY; price_column=bidPrice; columns=name,yield"
    found = records(BOND_MEASURES("2024-05-06", prices, options, "terms", terms))
    gaps = [
        abs(bond["yield"] * 100 - row["bidYield"])
        for bond, row in zip(found, records(prices), strict=True)
        if row["ticker"] == "T" and row["class"] == "Govt" and bond["yield"] != ""
    ]
    assert sum(gap < 0.001 for gap in gaps) >= 337


def test_names_are_the_tables_own_or_made_from_the_terms():
    def names(header, *rows, market="UST"):
        table = [[*header, "maturity", "coupon", "price"], *([*row, 99] for row in rows)]
        return columns(BOND_MEASURES(SETTLE, table, market, "columns=name"))["name"]

    note, bill = ("2034-11-15", 4.25), ("2027-03-18", 0)
    assert names([], note, bill) == ["T 4 1/4 11/15/34", "B 0 03/18/27"]
    assert names(["isin"], ("FR0000571218", *note), market="GOVT") == ["FRTR 4.25 11/15/34"]
    assert names(["issuer"], ("IBM", *note), market="US_CORP") == ["IBM 4.25 11/15/34"]
    assert names(["name"], ("Mine", *note), ("Yours", *bill)) == ["Mine", "Yours"]
    pairs = RV_SWITCHES(SETTLE, made_bonds(noise_bp=3), "UST; columns=sell,buy,sell_name,buy_name")
    named = dict(BOND_MEASURES(SETTLE, made_bonds(), "UST; columns=id,name"))
    assert [row[2:] for row in pairs[1:]] == [[named[row[0]], named[row[1]]] for row in pairs[1:]]
    shared = names(["name"], ("ACME", *note), ("ACME", "2030-06-15", 5), market="US_CORP")
    assert shared == ["ACME 4.25 11/15/34", "ACME 5 06/15/30"]


def test_typed_rows_hold_real_dates_and_decimals_and_keep_what_is_unreadable():
    rows = [["Gilts", None, None, None], ["Name", "Maturity", "Coupon (%)", "Bid"]]
    rows += [["007", "31/07/2034", "4.25", "99-16"], ["B", "07/03/2035", "4 1/2", "ask me"]]
    typed = typed_rows(rows, table_options({}))
    assert typed.rows[1:] == [
        ["007", datetime(2034, 7, 31), 0.0425, 99.5],
        ["B", datetime(2035, 3, 7), 0.045, "ask me"],
    ]
    assert typed.kinds == {1: "date", 2: "rate", 3: "price"}


@pytest.mark.parametrize(
    "cells",
    [
        {"Due": "2027-03-15", "Legal Maturity": "2031-03-15", "Price": 101},
        {"Maturity": "2031-03-15", "Closing Price": 99, "Live Price": 101},
        {"Maturity": "2031-03-15", "Price USD": 131, "Price Local": 101},
        {"Maturity": "2031-03-15", "Close Price Bid": 95, "Price Bid": 100, "Price Ask": 102},
    ],
)
def test_of_two_headings_with_a_fields_words_the_plainer_is_taken(cells):
    table = [["Coupon", *cells], [0.05, *cells.values()]]
    (found,) = records(BOND_MEASURES("2026-12-22", table, "US_CORP"))
    assert (found["price"], found["workout"].year) == (101, 2031)


@pytest.mark.parametrize("mark", ["Last", "Mid", None])
def test_a_row_of_neither_side_never_stands_in_for_a_bid_or_an_ask(mark):
    quotes = [("A", mark, 90), ("A", "Bid", 99), ("A", "Ask", 100)]
    quotes += [("B", "Bid", 98), ("B", mark, 99), ("C", mark, 97)]
    table = [["id", "side", "price", "maturity", "coupon"]]
    table += [[*quote, "2034-11-15", 0.0425] for quote in quotes]
    rows = records(BOND_MEASURES(SETTLE, table, "UST; columns=price,status"))
    assert [tuple(rows[first].values()) for first in (0, 3, 5)] == [
        (99.5, ""),
        (98, "stale: quoted on one side only"),
        (97, ""),
    ]
