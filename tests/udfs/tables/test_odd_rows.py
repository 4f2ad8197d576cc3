"""Rows that are not what they seem must change no other row's result."""

import random
from datetime import datetime

import pytest
from pytest import approx

from bondrv.core.curves.fits.settings import Model
from bondrv.udfs import (
    BOND_MEASURES,
    BOND_PORTFOLIO,
    FIT_NS,
    RICH_CHEAP,
    RICH_CHEAP_CREDIT,
    RICH_CHEAP_MODELS,
    RV_SWITCHES,
)
from bondrv.workbooks.files.quotes import read_quote_file
from support.baskets import SETTLE, made_bonds
from support.shared import market_file
from support.sheets import columns, records

HEADER = ["id", "maturity", "coupon", "price", "name", "currency", "rating", "call_date"]
CURVE = FIT_NS(SETTLE, made_bonds(), "US_TREASURY")
ODD_KINDS = {
    "named linker": lambda row: {"name": "Treasury Inflation Indexed Note"},
    "unmarked linker": lambda row: {"coupon": max(row[2] - 0.03, 0), "price": row[3] * 1.15},
    "other currency": lambda row: {"currency": "MXN", "price": row[3] - 1},
    "a hundred times": lambda row: {"price": row[3] * 100},
    "default": lambda row: {"price": 12.5},
    "perpetual": lambda row: {"maturity": "perpetual", "price": 80, "call_date": row[1]},
}


def sound_table():
    return [HEADER, *([*row, "Note", "USD", "A", None] for row in made_bonds(noise_bp=3)[1:])]


def with_odd_rows(table, kinds, chance):
    table = [list(row) for row in table]
    years = range(SETTLE.year + 2, SETTLE.year + 30)
    for kind, like in zip(kinds, chance.sample(table[1:], len(kinds)), strict=True):
        while like[1].year not in years:
            like = chance.choice([row for row in table[1:] if row[0] not in ODD_KINDS])
        odd = dict(zip(HEADER, like, strict=True)) | ODD_KINDS[kind](like) | {"id": kind}
        table.insert(chance.randrange(1, len(table) + 1), list(odd.values()))
    return table


def screen_under(model):
    if model == "credit":
        return lambda table: RICH_CHEAP_CREDIT(SETTLE, table, CURVE, "US_TREASURY")
    return lambda table: RICH_CHEAP(SETTLE, table, "US_TREASURY", "model", model)


@pytest.mark.parametrize("model", [*(model.value for model in Model), "credit"])
def test_odd_rows_leave_every_other_result_as_it_was(model):
    screen, table, chance = screen_under(model), sound_table(), random.Random(model)
    expected = records(screen(table))
    assert sum(bool(row["signal"]) for row in expected) or model == "smooth"
    for kinds in [*([kind] for kind in ODD_KINDS), list(ODD_KINDS), list(ODD_KINDS)]:
        found = records(screen(with_odd_rows(table, kinds, chance)))
        for odd in (row for row in found if row["id"] in kinds):
            assert odd["status"], odd
            assert not odd["signal"], odd
        for row, before in zip((r for r in found if r["id"] not in kinds), expected, strict=True):
            assert row.pop("maturity") == before["maturity"]
            assert row == approx({n: v for n, v in before.items() if n != "maturity"}, abs=1e-7)


def test_a_steep_curve_of_few_bonds_has_no_suspect():
    # About as steep as Treasuries were early in 2010.
    yields = {1: 0.35, 2: 0.95, 3: 1.55, 5: 2.58, 7: 3.32, 10: 3.85, 20: 4.64, 30: 4.74}
    for years in (list(yields), [1, 10, 20, 30], [2, 20, 30], [1, 2, 3, 30]):
        table = [["maturity", "coupon", "price"]]
        table += [[datetime(SETTLE.year + n, 12, 15), yields[n] / 100, 100] for n in years]
        found = RICH_CHEAP(SETTLE, table, "US_TREASURY; model=ytm; degree=1")
        assert not any("suspect" in status for status in columns(found)["status"])


def test_a_distressed_issuers_inverted_curve_has_no_suspect():
    yields = {1: 0.40, 2: 0.25, 3: 0.19, 5: 0.16, 7: 0.15, 10: 0.14}
    table = [["maturity", "coupon", "yield"]]
    table += [[datetime(SETTLE.year + n, 12, 15), 0.07, rate] for n, rate in yields.items()]
    found = RICH_CHEAP(SETTLE, table, "US_CORP; rate_unit=decimal")
    assert not any("suspect" in status for status in columns(found)["status"])


def test_a_wide_bond_is_judged_among_its_own_rating():
    table = sound_table()
    table += [
        [f"H{n}", *row[1:3], row[3] * 0.8, *row[4:6], "B", None]
        for n, row in enumerate(table[20:23])
    ]
    statuses = columns(RICH_CHEAP(SETTLE, table, "US_TREASURY"))["status"]
    assert not any("suspect" in status for status in statuses)
    unrated = columns(RICH_CHEAP(SETTLE, [row[:6] for row in table], "US_TREASURY"))
    assert ["suspect" in status for status in unrated["status"]] == [False] * 40 + [True] * 3


def test_fixed_to_float_without_a_date_keeps_its_figures_and_no_more():
    table = [[*row, None] for row in sound_table()]
    table[0][-1], table[20][-1] = "Cpn Type", "Fixed-to-Float"
    table[20][3] -= 1
    found = records(RICH_CHEAP(SETTLE, table, "US_TREASURY"))
    odd, plain = found.pop(19), records(BOND_MEASURES(SETTLE, [row[:4] for row in table], "UST"))
    assert odd["yield"] == approx(plain[19]["yield"], abs=1e-12)
    assert (odd["signal"], "float_date" in odd["status"]) == ("", True)
    without = columns(RICH_CHEAP(SETTLE, table[:20] + table[21:], "US_TREASURY"))
    assert [row["z_score"] for row in found] == approx(without["z_score"], abs=1e-7)


@pytest.mark.parametrize("function", [BOND_MEASURES, RICH_CHEAP_MODELS])
def test_a_list_of_nothing_but_linkers_has_the_figures_of_its_real_yields(function):
    nominal = sound_table()
    real = [HEADER, *([*row[:4], "TIPS", *row[5:]] for row in nominal[1:])]
    found, expected = (columns(function(SETTLE, table, "UST")) for table in (real, nominal))
    assert found["yield"] == approx(expected["yield"])
    assert "index_ratio" in RV_SWITCHES(SETTLE, real, "UST; strict=TRUE")


def test_another_currency_is_in_no_total():
    table = [[*row[:6], 1e6] for row in sound_table()[:4]]
    table[0][-1], table[3][5] = "notional", "eur"
    *_, odd, total = records(BOND_PORTFOLIO(SETTLE, table, CURVE, "US_TREASURY"))
    assert odd["status"].startswith("other currency: in EUR")
    assert total["id"] == "partial total"
    assert total["value"] == records(BOND_PORTFOLIO(SETTLE, table[:3], CURVE, "UST"))[-1]["value"]


def test_one_curve_through_several_governments_is_doubted():
    table = sound_table()
    for number, row in enumerate(table[1:]):
        row[0] = f"{'FR' if number % 2 else 'ES'}{number:010}"
    assert "2 governments" in FIT_NS(SETTLE, table, "GOVT; strict=TRUE")
    assert FIT_NS(SETTLE, table, "GOVT; strict=TRUE; include=FR*")[0] == ["model", "ns"]


def test_no_signal_on_lqd_rests_on_a_yield_that_the_file_contradicts():
    rows = read_quote_file(market_file("lqd-holdings.csv"))
    found = records(RICH_CHEAP("2025-12-18", rows, "US_CORP; columns=yield,signal,status"))
    worst = rows[0].index("Yield to Worst (%)")
    signalled = [(bond, row) for bond, row in zip(found, rows[1:], strict=True) if bond["signal"]]
    assert len(signalled) > 300
    assert max(abs(bond["yield"] * 100 - float(row[worst])) for bond, row in signalled) < 0.10
    assert sum("suspect" in bond["status"] for bond in found) < len(found) / 15


@pytest.mark.parametrize(
    ("name", "settle", "options"),
    [
        ("fedinvest-2021-03-19.csv", "2021-03-19", "US_TREASURY"),
        ("fedinvest-2023-01-03.csv", "2023-01-03", "US_TREASURY"),
        ("fedinvest-2023-04-11.csv", "2023-04-11", "US_TREASURY"),
        ("tradeweb-2023-12-01.csv", "2023-12-04", "UK_GILT"),
        ("tradeweb-2025-08-20.csv", "2025-08-21", "UK_GILT"),
        ("wsj-2021-10-08.txt", "2021-10-12", "US_TREASURY; price_unit=32nds"),
    ],
)
def test_sound_downloads_raise_no_doubt(name, settle, options):
    found = RICH_CHEAP(settle, read_quote_file(market_file(name)), options)
    assert not [s for s in columns(found)["status"] if "suspect" in s or "doubt" in s]


@pytest.mark.parametrize(
    ("heading", "cells"), [("Curr", [4.1, 4.25, "3.9%"]), ("Currency", ["EUR", "Euro", "€"])]
)
def test_what_is_no_other_currency_costs_no_row(heading, cells):
    plain = made_bonds(noise_bp=3)
    marked = [[*row, cells[n % 3] if n else heading] for n, row in enumerate(plain)]
    assert RICH_CHEAP(SETTLE, marked, "US_CORP") == RICH_CHEAP(SETTLE, plain, "US_CORP")


def test_a_product_line_that_mentions_bills_makes_no_coupon_bond_one():
    plain = made_bonds(noise_bp=3)
    marked = [[*row, "Bills & Bonds" if n else "Product"] for n, row in enumerate(plain)]
    assert RICH_CHEAP(SETTLE, marked, "UST") == RICH_CHEAP(SETTLE, plain, "UST")
