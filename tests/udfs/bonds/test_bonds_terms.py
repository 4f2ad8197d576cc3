"""Workouts, floaters, perpetuals and the other terms, against closed forms."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_CASHFLOWS,
    BOND_CONVEXITY,
    BOND_DURATION,
    BOND_PRICE,
    BOND_WORKOUT,
    BOND_YIELD,
)
from support.sheets import columns, flat

BOND = "2026-06-15", "2036-06-15", 0.06
CALLS = "calls=2028-06-15@102, 2030-06-15@100"


def price(years, yld, redemption=100, coupon=3):
    discount = (1 + yld / 2) ** (-2 * years)
    return coupon * (1 - discount) / (yld / 2) + redemption * discount


@pytest.mark.parametrize(
    ("options", "yld", "expected"),
    [
        ("workout=worst", 0.02, price(2, 0.02, 102)),
        ("workout=worst", 0.055, price(4, 0.055)),
        ("workout=worst", 0.07, price(10, 0.07)),
        ("workout=maturity", 0.02, price(10, 0.02)),
        ("workout=next_call", 0.07, price(2, 0.07, 102)),
        ("workout=worst_of_next", 0.055, price(2, 0.055, 102)),
        ("workout=worst_of_next", 0.059, price(10, 0.059)),
        ("workout=2029-06-15", 0.05, price(3, 0.05, 102)),
        ("workout=next_put; puts=2031-06-15@99", 0.05, price(5, 0.05, 99)),
        ("workout=2031-06-15; puts=2031-06-15@99", 0.05, price(5, 0.05, 99)),
    ],
)
def test_price_and_yield_to_each_workout(options, yld, expected):
    assert BOND_PRICE(*BOND, yld, CALLS, options) == approx(expected, abs=1e-10)
    assert BOND_YIELD(*BOND, expected, CALLS, options) == approx(yld, abs=1e-12)


@pytest.mark.parametrize(
    ("style", "workout"),
    [("dates", (2036, 6, 15)), ("coupons", (2026, 12, 15)), ("continuous", (2026, 7, 15))],
)
def test_a_call_that_has_begun(style, workout):
    assert BOND_WORKOUT(*BOND, 103, "calls=2025-06-15@100", call_style=style) == datetime(*workout)


def test_a_call_between_coupons_pays_the_interest_accrued():
    table = columns(BOND_CASHFLOWS(*BOND, "calls=2027-03-15@101; workout=next_call"))
    assert table == {
        "date": [datetime(2026, 12, 15), datetime(2027, 3, 15)],
        "coupon": [3, 1.5],
        "principal": [0, 101],
    }
    expected = 3 / 1.02 + 102.5 / 1.02**1.5
    assert BOND_PRICE(*BOND, 0.04, "calls=2027-03-15@101") == approx(expected, abs=1e-12)


def test_a_par_bond_with_par_calls_is_worked_out_to_maturity():
    assert BOND_WORKOUT(*BOND, 100, "calls=2028-06-15@100; call_style=coupons") == datetime(
        2036, 6, 15
    )


@pytest.mark.parametrize("first_call", ["2026-12-15", "2020-06-15"])
@pytest.mark.parametrize("style", ["coupons", "continuous"])
def test_a_perpetual_whose_calls_recur_yields_its_current_yield_below_par(first_call, style):
    calls = f"calls={first_call}@100; call_style={style}"
    assert BOND_YIELD("2026-06-15", "perpetual", 0.06, 80, calls) == approx(0.075, abs=3e-5)


def test_a_perpetual_whose_calls_recur_is_called_above_par():
    perpetual = "2026-06-15", "perpetual", 0.06
    calls = "calls=2031-06-15@100; call_style=coupons"
    assert BOND_PRICE(*perpetual, 0.05, calls) == approx(price(5, 0.05))
    assert BOND_PRICE(*perpetual, 0.07, calls, "workout=next_call") == approx(price(5, 0.07))


def test_instalments_given_as_fractions_are_refused():
    in_percent_cells = [["2028-06-15", 0.25], ["2030-06-15", 0.25]]
    assert "type 25 for 25%" in BOND_PRICE(*BOND, 0.07, "sinking", in_percent_cells)
    meant = BOND_PRICE(*BOND, 0.07, "sinking=2028-06-15@0.5, 2036-06-15@99.5")
    assert meant == approx(0.005 * price(2, 0.07) + 0.995 * price(10, 0.07))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("cap=5%", "cap needs margin"),
        ("floor=0", "floor needs margin"),
        ("index_rate=4%", "index_rate needs margin"),
        ("excel_basis=1; day_count=30/360", "day_count contradicts excel_basis"),
        ("excel_basis=1; final_period=compound", "final_period contradicts excel_basis"),
        ("excel_basis=1; ex_dividend_days=7", "ex_dividend_days contradicts excel_basis"),
    ],
)
def test_a_term_that_would_be_ignored_is_refused(options, message):
    assert BOND_PRICE(*BOND, 0.07, options).startswith(f"#N/A {message}")


def test_a_term_may_repeat_excel_basis_or_lie_unused_in_shared_settings():
    settings = [["index_rate", 0.04], ["excel_basis", 1]]
    assert BOND_PRICE(*BOND, 0.07, settings, "day_count=ACT/ACT") == approx(price(10, 0.07))


def test_a_perpetual_is_worked_out_to_its_call_or_to_never():
    perpetual = "2026-06-15", "Perpetual", 0.06
    call = "calls=2031-06-15@100"
    assert BOND_PRICE(*perpetual, 0.05, call) == approx(price(5, 0.05))
    assert BOND_PRICE(*perpetual, 0.07, call) == approx(6 / 0.07, abs=0.02)
    assert BOND_PRICE(*perpetual, 0.07, call, "workout=next_call") == approx(price(5, 0.07))
    assert BOND_PRICE(*perpetual, 0.05, "calls=2021-06-15@100") == approx(6 / 0.05, abs=0.2)
    assert columns(BOND_CASHFLOWS(*perpetual, call))["date"][-1] == datetime(2031, 6, 15)
    assert "give calls" in BOND_PRICE(*perpetual, 0.07)
    assert "to its call" in BOND_PRICE(*perpetual, 0.07, "calls=2031-06-15@100; workout=maturity")


@pytest.mark.parametrize(
    "terms", ["float_date=2031-06-15; margin=200", "type=fixed-to-float; calls=2031-06-15@100"]
)
def test_fixed_to_float_is_worked_out_to_its_call(terms):
    assert BOND_PRICE(*BOND, 0.07, terms) == approx(price(5, 0.07))


def test_fixed_to_float_needs_its_date():
    assert "give float_date" in BOND_PRICE(*BOND, 0.07, "type=fixed-to-float")


@pytest.mark.parametrize(
    ("terms", "later"),
    [("", 1.5), ("index_rate=3%", 1.0), ("cap=5%", 1.25), ("index_rate=0; floor=2%", 0.5)],
)
def test_a_floater_pays_its_current_coupon_and_then_index_plus_margin(terms, later):
    table = BOND_CASHFLOWS("2026-07-01", "2027-03-15", 0.06, "margin=100; frequency=4", terms)
    assert columns(table)["coupon"] == approx([1.5, later, later])


def test_a_zero_is_a_strip_unless_it_is_a_short_treasury():
    assert BOND_PRICE("2026-05-15", "2036-05-15", 0, 0.04, "US_TREASURY") == approx(100 / 1.02**20)
    short = "2026-05-15", "2026-08-15", 0, 0.04, "US_TREASURY"
    assert BOND_PRICE(*short) == approx(100 / (1 + 0.04 * 92 / 365))
    assert BOND_PRICE(*short, "type=strip") == approx(100 / (1 + 0.02 * 92 / 181))


def test_a_first_coupon_on_the_28th_keeps_a_february_maturity_off_month_ends():
    terms = "issue_date=2025-02-28; first_coupon=2025-08-28"
    table = columns(BOND_CASHFLOWS("2026-06-01", "2027-02-28", 0.06, terms))
    assert table["date"] == [datetime(2026, 8, 28), datetime(2027, 2, 28)]
    assert table["coupon"] == [3, 3]


def test_yields_of_thousands_of_percent():
    assert BOND_YIELD("2026-06-15", "2027-06-15", 0, 0.01) == approx(2 * (100 - 1))


def test_cash_flows_of_several_bonds_name_the_bond():
    table = columns(BOND_CASHFLOWS("2026-06-15", ["2027-06-15", "2020-01-01", "2026-12-15"], 0.06))
    assert table["bond"] == [1, 1, 2, 3]
    assert table["principal"] == [0, 100, "", 100]
    assert [bool(status) for status in table["status"]] == [False, False, True, False]


@pytest.mark.parametrize("market", ["US_CORP", "UK_GILT"])
def test_a_large_batch_agrees_with_its_bonds_one_by_one(market):
    """A large batch is summed as annuities and a small one flow by flow."""
    random, settle = np.random.default_rng(3), date(2026, 12, 22)
    maturity = [settle + timedelta(int(days)) for days in random.integers(3, 25000, 300)]
    yields = [0, 1e-12, -1e-7, 1e-4, -0.02, 0.06, 0.2, 0.9, 0.003, 0.03] * 30
    calls = [
        f"{settle + (day - settle) * 0.6}@101" if n % 3 else None for n, day in enumerate(maturity)
    ]
    terms = {"market": market, "issue_date": "2026-12-01"}
    prices = flat(BOND_PRICE(settle, maturity, 0.05, yields, calls=calls, **terms))
    for function, quotes in (
        (BOND_PRICE, yields),
        (BOND_YIELD, prices),
        (BOND_DURATION, prices),
        (BOND_CONVEXITY, prices),
    ):
        single = [
            function(settle, day, 0.05, quote, calls=call, **terms)
            for day, quote, call in zip(maturity, quotes, calls, strict=True)
        ]
        batch = flat(function(settle, maturity, 0.05, quotes, calls=calls, **terms))
        assert batch == approx(single, rel=1e-11, abs=1e-12)
        assert not any(isinstance(figure, str) for figure in batch)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("issue_date=2027-01-01", "settlement 2026-06-15 is before issue_date 2027-01-01"),
        ("first_coupon=2027-06-15", "give issue_date"),
        ("last_coupon=2040-06-15", "last_coupon 2040-06-15 is not before maturity"),
        ("calls=2040-06-15@100", "calls 2040-06-15@100 is after maturity"),
        ("calls=2030-06-15@1.01", "prices are per 100"),
        ("calls=2030-06-15@100, 2030-06-15@101", "repeats a date"),
        ("sinking=2030-07-01@10", "sinking 2030-07-01@10 is not on a coupon date"),
        ("sinking=2030-06-15@60, 2031-06-15@60", "more than the face"),
        ("workout=2020-01-01", "workout 2020-01-01 must be after settlement"),
        ("margin=50; cap=2%; floor=3%", "floor 0.03 is above cap 0.02"),
        ("type=TIPS", "inflation-linked"),
        ("type=FRN", "no margin"),
        ("redemption=0", "redemption 0 must be above 0"),
    ],
)
def test_terms_that_contradict_each_other(terms, message):
    result = BOND_ACCRUED(*BOND, terms)
    assert result.startswith("#N/A ")
    assert message in result


@pytest.mark.parametrize(
    ("terms", "day"), [("", 31), ("end_of_month=FALSE", 30), ("day_count=30/360 NON-EOM", 30)]
)
def test_month_end_rule(terms, day):
    table = columns(BOND_CASHFLOWS("2026-07-01", "2027-06-30", 0.06, terms))
    assert table["date"][0] == datetime(2026, 12, day)


def test_more_flows_than_memory_holds_are_priced_in_blocks():
    bond, terms = ("2026-06-15", "2226-06-15", 0.05), "frequency=12; day_count=ACT/360"
    prices = BOND_PRICE(*bond, [0.05] * 10_500, terms)  # 25,200,000 flows
    assert prices[0] == prices[-1] == [approx(BOND_PRICE(*bond, 0.05, terms))]


def test_more_workouts_than_memory_holds_are_refused():
    terms = "frequency=12; calls=2030-06-15@100; call_style=coupons"
    result = BOND_PRICE("2026-06-15", "2226-06-15", 0.05, [0.05] * 1_500, terms)
    assert "call dates are over the limit" in result


def test_a_column_of_several_blocks_keeps_each_row_in_its_place():
    count = 25_000
    yields = np.linspace(0.01, 0.05, count)
    prices, calls = list(price(10, yields)), [None] * count
    prices[3], calls[12_345], calls[24_000] = "x", "2040-01-01@100", "2028-06-15@102"
    prices[24_000] = price(2, yields[24_000], 102)
    found = flat(BOND_YIELD(*BOND, prices, calls=calls))
    assert [row for row, cell in enumerate(found) if isinstance(cell, str)] == [3, 12_345]
    assert np.delete(np.array(found, object), [3, 12_345]).astype(float) == approx(
        np.delete(yields, [3, 12_345]), abs=1e-12
    )
