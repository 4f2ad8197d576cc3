"""BOND_CARRY against sums worked by hand and QuantLib's forward prices."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_CARRY,
    BOND_PRICE,
    BOND_YIELD,
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    FIT_NS,
)
from support.baskets import TREASURY_SETTLE, treasuries
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_fixed_bond
from support.sheets import columns, records

SETTLE = datetime(2026, 12, 22)
CURVE = CURVE_BUILD("2026-01-02", [1, 2, 11, 31], [0.03, 0.03, 0.048, 0.05])
TODAY = CURVE_BUILD(SETTLE, [1, 2, 10, 30], [0.03, 0.03, 0.046, 0.05])
ALL = "columns=carry,rolldown,forward_price,breakeven_bp,pull_to_par,repo,status"


def carry(maturity, coupon, price, horizon, *options, settle=SETTLE, curve=CURVE):
    bonds = [["maturity", "coupon", "price"], [maturity, coupon, price]]
    return records(BOND_CARRY(settle, bonds, curve, horizon, ALL, *options))[0]


def test_a_coupon_on_the_way_by_hand():
    found = carry("2036-02-15", 0.05, 102, "3M", "US_TREASURY", "repo=4%", curve=TODAY)
    now, then = 2.5 * 129 / 184, 2.5 * 35 / 181
    dirty = 102 + now
    assert found["carry"] == approx(2.5 + then - now - dirty * 0.04 * 90 / 360, abs=1e-12)
    forward = dirty * (1 + 0.04 * 90 / 360) - 2.5 * (1 + 0.04 * 35 / 360) - then
    assert found["forward_price"] == approx(forward, abs=1e-12)
    assert found["status"] == ""


def test_a_coupon_due_on_the_horizon_is_received():
    found = carry("2036-02-15", 0.05, 102, "2027-02-15", "US_TREASURY", "repo=0")
    assert found["carry"] == approx(2.5 * 55 / 184)


def test_forward_price_breakeven_and_rolldown_against_quantlib():
    random, basis = np.random.default_rng(6), DAY_COUNTS["ACT/ACT"]
    ql.Settings.instance().evaluationDate = ql_date(SETTLE)
    flat = ql.YieldTermStructureHandle(ql.FlatForward(ql_date(SETTLE), 0.04, ql.Actual360()))
    for _ in range(40):
        maturity = SETTLE + timedelta(int(random.integers(1200, 3600)))
        horizon = SETTLE + timedelta(days := int(random.integers(5, 200)))
        coupon, price = int(random.integers(0, 60)) / 800, float(random.uniform(85, 115))
        repo = np.expm1(0.04 * days / 360) * 360 / days
        found = carry(maturity, coupon, price, horizon, "US_TREASURY", "repo", repo, curve=TODAY)

        bond, day = ql_fixed_bond(SETTLE, maturity, coupon), ql_date(horizon)
        street = basis, ql.Compounded, 2
        paid = [f for f in bond.cashflows() if ql_date(SETTLE) < f.date() <= day]
        income = sum(f.amount() * flat.discount(f.date()) for f in paid)
        dirty = price + bond.accruedAmount(ql_date(SETTLE))
        forward = (dirty - income) / flat.discount(day) - bond.accruedAmount(day)
        # Simple interest on a coupon differs from the curve's only in the second order.
        assert found["forward_price"] == approx(forward, abs=3e-4 if paid else 1e-10)

        now = bond.bondYield(clean_price(price), *street, ql_date(SETTLE), 1e-13)
        then = bond.bondYield(clean_price(found["forward_price"]), *street, day, 1e-13)
        assert found["breakeven_bp"] == approx((then - now) * 1e4, abs=1e-6)
        slide = -0.016 * days / (datetime(2036, 12, 22) - datetime(2028, 12, 22)).days
        rolled, unmoved = (bond.cleanPrice(y, *street, day) for y in (now + slide, now))
        assert found["rolldown"] == approx(rolled - unmoved, abs=1e-8)
        assert found["pull_to_par"] == approx(unmoved - price, abs=1e-8)


@pytest.mark.parametrize(("market", "year"), [("US_TREASURY", 360), ("UK_GILT", 365)])
def test_repo_defaults_to_the_curve(market, year):
    found = carry("2036-06-07", 0.05, 102, "3M", market, curve=TODAY)
    assert found["repo"] == approx((1 / CURVE_DISCOUNT(TODAY, "3M") - 1) * year / 90)


def test_a_gilt_earns_its_coupon_by_the_day_through_the_ex_dividend_period():
    coupon_day = datetime(2027, 3, 7)

    def earned(day):
        days = (day - coupon_day).days
        return 2 * days / (181 if days < 0 else 184)

    days = [coupon_day + timedelta(offset) for offset in (-30, -14, -6, -2, 0, 9)]
    assert BOND_ACCRUED(days[2], "2034-09-07", 0.04, "UK_GILT") < 0
    for place, settle in enumerate(days):
        for horizon in days[place + 1 :]:
            found = carry("2034-09-07", 0.04, 99, horizon, "UK_GILT", "repo=0", settle=settle)
            assert found["carry"] == approx(earned(horizon) - earned(settle), abs=1e-12)
            assert found["forward_price"] == approx(99 - found["carry"], abs=1e-12)


def test_a_coupon_kept_after_an_ex_dividend_sale_is_discounted():
    found = carry("2034-09-07", 0.04, 99, "2027-03-02", "UK_GILT", "repo=5%")
    owed = (99 + 2 * 106 / 181) * (1 + 0.05 * 70 / 365) - 2 / (1 + 0.05 * 5 / 365)
    assert found["forward_price"] == approx(owed + 2 * 5 / 181, abs=1e-12)


def test_a_sinker_carries_on_the_face_that_is_left():
    terms = "US_CORP; sinking=2027-03-22@25; repo=4%"
    found = carry("2031-03-22", 0.06, 101, "6M", terms)
    financing = 102.5 * 0.04 * (90 + 0.75 * 92) / 360
    assert found["carry"] == approx(1.5 + 0.75 * 1.5 - financing)
    owed = 102.5 * (1 + 0.04 * 182 / 360) - 28 * (1 + 0.04 * 92 / 360)
    assert found["forward_price"] == approx(owed / 0.75 - 1.5)


@pytest.mark.parametrize(
    ("maturity", "calls"), [("2027-03-22", ""), ("2031-03-22", "calls=2027-03-22@100")]
)
def test_a_bond_repaid_before_the_horizon_carries_until_then(maturity, calls):
    found = carry(maturity, 0.06, 100.5, "1Y", "US_CORP; repo=4%", calls)
    assert found["carry"] == approx(1.5 - 102 * 0.04 * 90 / 360)
    assert found["pull_to_par"] == approx(-0.5)
    assert found["forward_price"] == found["rolldown"] == found["breakeven_bp"] == ""
    assert "repaid on 2027-03-22" in found["status"]


def test_a_callable_rolls_down_to_its_workout():
    terms = "US_CORP; calls=2031-12-22@100"
    found = carry("2046-12-22", 0.07, 108, "1Y", terms, curve=TODAY)
    bullet = carry("2031-12-22", 0.07, 108, "1Y", "US_CORP", curve=TODAY)
    assert found == approx(bullet)
    breakeven = BOND_YIELD(SETTLE, "2046-12-22", 0.07, 108, terms) + found["breakeven_bp"] / 1e4
    at_horizon = BOND_PRICE("2027-12-22", "2046-12-22", 0.07, breakeven, terms)
    assert at_horizon == approx(found["forward_price"])


def test_a_floater_resets_at_the_forwards():
    terms = "frequency=4; day_count=30/360; margin=50; repo=0"
    found = carry("2031-12-22", 0.04, 100, "6M", terms, curve=TODAY)
    growth = CURVE_DISCOUNT(TODAY, "3M") / CURVE_DISCOUNT(TODAY, "6M")
    assert found["carry"] == approx(1 + 100 * (growth - 1) + 0.125)
    assert found["rolldown"] == found["breakeven_bp"] == ""
    stated = carry("2031-12-22", 0.04, 100, "6M", terms, "index_rate=5.5%", curve=TODAY)
    assert stated["carry"] == approx(2.5)


def test_a_bad_row_or_repo_costs_only_its_own_result():
    bonds = [
        ["maturity", "coupon", "price"],
        *[["2036-02-15", 0.05, 102]] * 3,
        ["2020-01-01", 0, 9],
    ]
    found = columns(
        BOND_CARRY(SETTLE, bonds, TODAY, "3M", "US_TREASURY", "repo", [0.04, "x", None, 0.04])
    )
    assert [value != "" for value in found["carry"]] == [True, False, True, False]
    assert "repo" in found["status"][1]
    assert "before settlement" in found["status"][3]
    assert "must be after settlement" in BOND_CARRY(SETTLE, bonds, TODAY, 0, "US_TREASURY")
    assert "dated 2026-12-22" in BOND_CARRY("2026-12-01", bonds, TODAY, 1, "US_TREASURY")


def test_treasuries_carried_negatively_on_the_inverted_curve_of_2023():
    bonds = treasuries()
    curve = FIT_NS(TREASURY_SETTLE, bonds, "US_TREASURY")
    assert CURVE_FORWARD(curve, 1, 2) > CURVE_FORWARD(curve, 4, 5)
    found = records(BOND_CARRY(TREASURY_SETTLE, bonds, curve, "3M", "US_TREASURY", "repo=4.9%"))
    for (_, maturity, *_), row in zip(bonds[1:], found, strict=True):
        assert row["status"] == ""
        assert -70 < row["breakeven_bp"] < 0
        assert maturity.year > 2026 or row["rolldown"] < 0
