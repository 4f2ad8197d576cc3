"""A CUSIP and its ISIN are one bond, wherever one range refers to another."""

import re
from datetime import timedelta

import pytest

from bondrv.udfs import (
    BOND_MEASURES,
    CURVE_BUILD,
    RICH_CHEAP_CREDIT,
    RV_HISTORY,
    RV_SCREEN,
    RV_TICKET,
)
from bondrv.udfs.cells.ids import by_id
from support.baskets import SETTLE, file_rows, made_bonds
from support.sheets import columns

ISINS = """
    US03522AAJ97 US126650CZ11 US06051GMA49 US38141GFD16 US87264ABF12 US30303M8X35
    US716973AG71 US00287YBX67 US06051GLH01 US00206RKJ04 US0378331005 US5949181045
""".split()
CUSIPS = [isin[2:11] for isin in ISINS]
CURVE = CURVE_BUILD(SETTLE, ["1Y", "30Y"], [0.04, 0.04])
DAYS = [SETTLE - timedelta(7 * weeks) for weeks in range(8, 0, -1)]


def table(ids):
    header, *rows = made_bonds(count=len(ids), noise_bp=2)
    return [header, *([id_, *row[1:]] for id_, row in zip(ids, rows, strict=True))]


def grid(ids, level):
    rows = ([day, *(level + n / 8 for _ in ids)] for n, day in enumerate(DAYS))
    return [["date", *ids], *rows]


def calls(bonds, ids):
    schedule = [[id_, "2027-06-15", 80] for id_ in ids]
    return BOND_MEASURES(SETTLE, bonds, "US_CORP", "calls", schedule)


def terms(bonds, ids):
    lent = [["id", "frequency"], *([id_, 1] for id_ in ids)]
    return BOND_MEASURES(SETTLE, bonds, "US_CORP", "terms", lent)


def overrides(bonds, ids):
    return RICH_CHEAP_CREDIT(SETTLE, bonds, CURVE, "US_CORP", "overrides", [[i, "A"] for i in ids])


def past(bonds, ids):
    return RV_SCREEN(SETTLE, bonds, "US_CORP; group_by=none", "past", grid(ids, 0))


def price_grid(bonds, ids):
    return RV_HISTORY(bonds, grid(ids, 99), "US_CORP; output=cheap_bp")


def price_list(bonds, ids):
    prices = [[day, id_, 99 + n / 8] for n, day in enumerate(DAYS) for id_ in ids]
    return RV_HISTORY(bonds, prices, "US_CORP; output=cheap_bp")


def legs(bonds, ids):
    return RV_TICKET(SETTLE, bonds, [[ids[4], -1_000_000], [ids[5], "BUY"]], "US_CORP")


@pytest.mark.parametrize("own", [ISINS, CUSIPS])
@pytest.mark.parametrize("use", [calls, terms, overrides, past, price_grid, price_list, legs])
def test_a_mix_of_both_finds_every_bond(use, own):
    mixed = [pair[row % 2].lower() for row, pair in enumerate(zip(ISINS, CUSIPS, strict=True))]
    expected = use(table(own), own)
    assert not isinstance(expected, str) and len(expected) > 3
    assert use(table(own), mixed) == expected


def test_every_pair_that_a_fund_publishes():
    header, *rows = file_rows("lqd-holdings.csv")
    pairs = [(row[header.index("CUSIP")].upper(), row[header.index("ISIN")]) for row in rows]
    pairs = [(c, i) for c, i in pairs if i.startswith("US") and re.fullmatch(r"\w{9}", c)]
    assert len(pairs) > 2_900
    assert all(by_id({c: True}, i, False) and by_id({i: True}, c, False) for c, i in pairs)


def test_ids_that_differ_only_in_the_last_digit_are_different_bonds():
    quotes = [["id", "price"], ["US0000000002", 99], ["US0000000003", 99]]
    lent = [["id", "maturity", "coupon"], ["US0000000002", "2030-06-15", 0.04]]
    status = columns(BOND_MEASURES(SETTLE, quotes, "US_CORP", "terms", lent))["status"]
    assert status == ["", "terms has no row with this id"]
