"""How futures are named and quoted, what is refused, and what must hold of any basket."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_DV01,
    BOND_PRICE,
    BONDRV_WHY,
    FUTURE_BASIS,
    FUTURE_FACTOR,
    FUTURE_SCENARIOS,
)
from support.baskets import file_rows, with_column
from support.sheets import columns, records

SETTLE = datetime(2026, 12, 22)
NOTES = [
    ["id", "maturity", "coupon", "price", "issue_date"],
    ["A", datetime(2033, 11, 30), 0.04125, 99.6, datetime(2026, 11, 30)],
    ["B", datetime(2034, 2, 15), 0.04, 98.7, datetime(2024, 2, 15)],
    ["C", datetime(2034, 11, 15), 0.0425, 99.9, datetime(2024, 11, 15)],
    ["TEN", datetime(2036, 11, 15), 0.045, 101.0, datetime(2026, 11, 15)],
    ["OLD", datetime(2034, 5, 15), 0.06, 111.2, datetime(2004, 5, 15)],
]


def basis(*options, bonds=NOTES, month="H27", price="110-20", settle=SETTLE, contract="TY"):
    return FUTURE_BASIS(settle, bonds, contract, month, price, *options)


@pytest.mark.parametrize(
    "month",
    ["H27", "h2027", "2027-03", 202703, "Mar-27", "March 2027", datetime(2027, 3, 19), 46465.0],
)
def test_a_month_has_many_spellings(month):
    # 6 years 6 months: 13 coupons of 2.25 and the principal, at 3% a period.
    factor = round(0.0225 * (1 - 1.03**-13) / 0.03 + 1.03**-13, 4)
    assert FUTURE_FACTOR("ZN", month, "2033-11-15", 0.045) == factor


def test_months_across_and_bonds_down_make_a_grid_in_which_a_bad_cell_fails_alone():
    grid = FUTURE_FACTOR("TY", [["H27", "F27", "M27"]], [["2033-09-15"], ["2027-06-15"]], 0.06)
    assert grid[0][::2] == [1, 0.9999]
    assert grid[0][1].startswith("#N/A month 2027-01 has no contract")
    assert grid[1][2] == "#N/A maturity 2027-06-15 is not after delivery on 2027-06-30"


@pytest.mark.parametrize(
    ("text", "ticks"),
    [("110-20", 20), ("110-205", 20.5), ("110'202", 20.25), ("110-207", 20.75), ("110-20+", 20.5)],
)
def test_the_last_digit_of_a_cme_price_is_a_decimal_of_a_32nd(text, ticks):
    assert basis("columns=future_price", price=text)[1] == [110 + ticks / 32]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"month": "2027-04"}, "month 2027-04 has no contract: they are for March, June"),
        ({"month": "H7"}, 'month "H7" is not a month'),
        ({"month": "U26"}, "TY 2026-09 is last delivered on 2026-09-30"),
        ({"contract": "XY"}, 'contract "XY" is not'),
        ({"price": "110-204"}, "is no CME price"),
        ({"price": "110-20", "contract": "FGBL"}, "FGBL 2027-03 is quoted in decimals"),
        ({"price": 1.1}, "future_price 1.1 must be from 20"),
        ({"price": None}, "future_price is blank"),
        ({"contract": "UB"}, "nothing to deliver into UB 2027-03: 0 of its rows mature from 2052"),
        ({"bonds": NOTES[::5]}, "2035-02-28; not deliverable: over 10 years at issue"),
    ],
)
def test_a_call_that_cannot_be_answered_names_the_cause(change, message):
    result = basis(**change)
    assert result.startswith("#ERROR")
    assert message in result


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("delivery=2027-04-01", "on business days from 2027-03-01 to 2027-03-31"),
        ("delivery=2027-03-06", "on business days"),
        ("delivery=soon", "is not best, first, last or a date"),
        ("yield_vol=0.9%", "yield_vol needs repo"),
        ("repo=4%; yield_vol=88", "88 bp a year is 0.88% or 0.0088"),
        ("repo=3.9", "type 3.9%"),
        ("repo=0.5", "type 0.5%"),
        ("US_CORP", "its market is US_CORP, and TY 2027-03 takes US_TREASURY"),
    ],
)
def test_a_bad_option_names_the_cause(option, message):
    assert message in basis(option)


def test_cmes_factor_refuses_terms_that_it_would_ignore():
    assert "ignore odd" in FUTURE_FACTOR("TY", "H27", "2033-11-15", 0.04, "issue_date=2026-11-20")


def test_bonds_outside_the_basket_say_why_and_have_only_a_hedge_ratio():
    *members, ten, old = records(basis("repo=3.9%"))
    assert [row["status"] for row in members] == [""] * 3
    assert ten["status"].endswith("takes maturities from 2033-09-01 to 2035-02-28")
    assert {name for name, cell in old.items() if cell != ""} == {"id", "hedge_ratio", "status"}
    cheapest = next(row for row in members if row["rank"] == 1)
    dv01 = BOND_DV01(SETTLE, *NOTES[4][1:4], "US_TREASURY")
    assert ten["hedge_ratio"] == approx(dv01 / cheapest["future_dv01"])


def test_a_deliverable_column_overrules_both_tests():
    bonds = with_column(NOTES, "deliverable", {"A": False, "TEN": True, "OLD": "yes"})
    assert [bool(rank) for rank in columns(basis(bonds=bonds))["rank"]] == [False] + [True] * 4


def test_a_bond_whose_life_at_issue_is_unknown_says_so():
    status = columns(basis(bonds=[row[:4] for row in NOTES[:4]]))["status"]
    assert status == ["no issue_date: it may have been too long at issue to deliver"] * 3


def test_a_new_bund_needs_its_first_coupon():
    header, bund = (
        ["maturity", "coupon", "price", "issue_date"],
        ["2032-08-15", 0.017, 95, "2022-07-08"],
    )
    future = {"contract": "FGBL", "month": "Z22", "price": 137.3, "settle": "2022-10-20"}
    assert basis(bonds=[header, bund], **future)[1][-1].startswith("no first_coupon")
    (row,) = records(basis("first_coupon=2023-08-15", bonds=[header, bund], **future))
    assert (row["conversion_factor"], row["status"]) == (0.691015, "")


def test_net_basis_less_its_fair_value_is_the_futures_cheapness_whatever_the_day():
    rows = records(basis("repo=4.15%; yield_vol=0.9%"))[:3]
    assert len({row["delivery"] for row in rows}) == 2
    for row in rows:
        cheapness = (row["fair_price"] - 110.625) * row["conversion_factor"]
        assert row["net_basis"] - row["fair_net_basis"] == approx(cheapness)


def test_each_bond_financed_at_its_implied_repo_has_no_net_basis():
    plain = columns(basis())
    assert plain["net_basis"] == plain["forward_price"] == [""] * 5
    assert plain["delivery"][:3] == [datetime(2027, 3, 31)] * 3
    bonds = with_column(NOTES, "repo", dict(zip("ABC", plain["implied_repo"], strict=False)))
    financed = columns(basis("delivery=last; rate_unit=decimal", bonds=bonds))
    assert financed["net_basis"][:3] == approx([0] * 3, abs=1e-12)
    assert financed["hedge_ratio"] == approx(plain["hedge_ratio"])


def test_a_day_that_has_passed_is_no_choice():
    assert columns(basis("repo=6%"))["delivery"][0] == datetime(2027, 3, 1)
    late = {"settle": datetime(2027, 3, 10)}
    assert columns(basis("repo=6%", **late))["delivery"][0] == datetime(2027, 3, 31)
    assert "2027-03-01 is not after settlement" in basis("delivery=first", **late)


def test_a_stale_or_wild_price_is_not_the_cheapest():
    cheapest = columns(basis("repo=3.9%"))["rank"].index(1) + 1
    stale = with_column(NOTES, "last_price", {NOTES[cheapest][0]: NOTES[cheapest][3]})
    wild = [list(row) for row in NOTES]
    stale[cheapest][3], wild[cheapest][3] = None, 80
    for bonds, word in ((stale, "stale"), (wild, "suspect")):
        rows = records(basis("repo=3.9%", bonds=bonds))
        assert rows[cheapest - 1]["status"].startswith(word)
        assert rows[cheapest - 1]["net_basis"] != ""
        assert [row["rank"] for row in rows if row["rank"]] in ([1, 2], [2, 1])
        assert rows[cheapest - 1]["rank"] == ""
        moved = FUTURE_SCENARIOS(SETTLE, bonds, "TY", "H27", "110-20", [-200, 0, 300], "repo=3.9%")
        assert NOTES[cheapest][0] not in columns(moved)["ctd"]


@pytest.mark.parametrize(
    ("price", "options", "message"),
    [
        ("112-20", "repo=3.9%", "has a net basis of -1."),
        (100, "repo=3.9%", "has a net basis of"),
        (118, "", "has an implied repo of"),
        (110.205, "", 'type "110-205"'),
    ],
)
def test_a_futures_price_that_does_not_fit_is_doubted(price, options, message):
    assert message in basis(options, price=price)[1][-1]
    assert basis(options, "strict=TRUE", price=price).startswith("#ERROR doubt")


def test_an_old_contract_needs_its_notional_coupon():
    FUTURE_FACTOR("GILT", "2000-12", "2009-12-07", 0.0575)
    assert "give notional_coupon" in BONDRV_WHY()[1][1]


def test_the_switch_option_is_worthless_without_a_choice_or_a_volatility():
    for result in (
        basis("repo=3.9%; yield_vol=0"),
        basis("repo=3.9%;yield_vol=2%", bonds=NOTES[:2]),
    ):
        rows = [row for row in records(result) if row["rank"]]
        assert rows[0]["switch_value"] == 0
        assert max(row["probability"] for row in rows) == approx(1)
        assert min(row["fair_net_basis"] for row in rows) == approx(0, abs=1e-12)


def test_shifted_prices_are_the_bonds_own_on_the_delivery_day():
    members = records(basis("repo=3.9%; delivery=last"))[:3]
    moved = records(
        FUTURE_SCENARIOS(
            SETTLE, NOTES, "TY", "H27", "110-20", "-100,400", "repo=3.9%;delivery=last"
        )
    )
    for row in moved:
        implied = [
            BOND_PRICE("2027-03-31", *note[1:3], bond["forward_yield"] + row["shift"] / 1e4, "UST")
            / bond["conversion_factor"]
            for note, bond in zip(NOTES[1:], members, strict=False)
        ]
        assert row["future_price"] == approx(min(implied))
        assert row["ctd"] == "ABC"[np.argmin(implied)]
    assert [row["ctd"] for row in moved] == ["A", "C"]  # short when yields fall, long as they rise


def test_a_notes_cusip_shows_that_it_was_short_enough_for_the_ten_year_contract():
    download = {"bonds": file_rows("fedinvest-2023-04-11.csv"), "settle": "2023-04-11"}
    ten, two = (
        {
            each["status"]
            for each in records(basis(**download, month="M23", **future))
            if each["rank"]
        }
        for future in ({"price": 115.25}, {"contract": "TU", "price": "103-025"})
    )
    assert ten == {""}
    assert two == {"no issue_date: it may have been too long at issue to deliver"}
