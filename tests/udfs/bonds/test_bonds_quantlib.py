"""Random bonds against QuantLib, and price and yield as inverses."""

from datetime import date, timedelta

import QuantLib as ql
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from bondrv.core.bonds.markets import MARKET_NAMES
from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_CASHFLOWS,
    BOND_CONVEXITY,
    BOND_DURATION,
    BOND_DV01,
    BOND_PRICE,
    BOND_YIELD,
)
from support.quantlib import DAY_COUNTS, py_date, ql_date, ql_fixed_bond, ql_schedule
from support.sheets import columns

settles = st.dates(date(2000, 1, 1), date(2040, 12, 31))
coupons = st.integers(0, 120).map(lambda eighths: eighths / 800)
frequencies = st.sampled_from([1, 2, 4, 12])
yields = st.floats(-0.02, 0.3)


def assert_matches(bond, day_count, frequency, yld, arguments, terms):
    settle = ql_date(arguments[0])
    # Street yield counts periods, even where the coupons accrue by the day.
    counter = DAY_COUNTS[day_count if day_count.startswith("30") else "ACT/ACT"]
    rate = ql.InterestRate(yld, counter, ql.Compounded, frequency)
    price = ql.BondFunctions.cleanPrice(bond, rate, settle)
    assume(price > 0)
    terms |= {"frequency": frequency, "day_count": day_count, "final_period": "compound"}
    assert BOND_ACCRUED(*arguments, **terms) == approx(bond.accruedAmount(settle), abs=1e-10)
    assert BOND_PRICE(*arguments, yld, **terms) == approx(price, abs=1e-9)
    assert BOND_YIELD(*arguments, price, **terms) == approx(yld, abs=1e-10)
    duration = ql.BondFunctions.duration(bond, rate, ql.Duration.Modified, settle)
    assert BOND_DURATION(*arguments, price, **terms) == approx(duration, rel=1e-9)
    convexity = ql.BondFunctions.convexity(bond, rate, settle)
    assert BOND_CONVEXITY(*arguments, price, **terms) == approx(convexity, rel=1e-9)


@settings(max_examples=300)
@given(
    settles, st.integers(5, 18000), coupons, frequencies, st.sampled_from(list(DAY_COUNTS)), yields
)
def test_regular_bonds(settle, days, coupon, frequency, day_count, yld):
    maturity = settle + timedelta(days)
    # Under 30/360 QuantLib sizes a coupon around the end of February by its days; ours are level.
    assume(maturity.day < 28 or not day_count.startswith("30"))
    bond = ql_fixed_bond(settle, maturity, coupon, frequency, day_count)
    assert_matches(bond, day_count, frequency, yld, (settle, maturity, coupon), {})


@settings(max_examples=300)
@given(
    st.data(),
    settles,
    coupons,
    st.sampled_from([1, 2, 4]),
    st.sampled_from(list(DAY_COUNTS)),
    yields,
)
def test_odd_first_and_last_periods(data, first, coupon, frequency, day_count, yld):
    first, period = first.replace(day=min(first.day, 27)), 360 // frequency
    months = 12 // frequency * data.draw(st.integers(1, 12))
    last = py_date(ql_date(first) + ql.Period(months, ql.Months))
    issue = first - timedelta(data.draw(st.integers(3, 2 * period - 5)))
    maturity = last + timedelta(data.draw(st.integers(5, 2 * period - 5)))
    settle = issue + timedelta(data.draw(st.integers(0, (maturity - issue).days - 4)))
    schedule = ql_schedule(issue, maturity, frequency, first, last)
    bond = ql.FixedRateBond(0, 100.0, schedule, [coupon], DAY_COUNTS[day_count])
    terms = {"issue_date": issue, "first_coupon": first, "last_coupon": last}
    assert_matches(bond, day_count, frequency, yld, (settle, maturity, coupon), terms)


@given(st.data(), st.integers(3, 20), yields)
def test_sinking_step_coupon_bonds(data, count, yld):
    dates = [date(2020 + year, 3, 15) for year in range(count + 1)]
    repaid = [data.draw(st.integers(0, 4)) for _ in range(count - 1)]
    assume(sum(repaid) != 1)  # which is refused, as likely to mean 100%
    rates = [data.draw(coupons) for _ in range(count)]
    settle = dates[0] + timedelta(data.draw(st.integers(0, 365 * count - 30)))
    faces = [100.0 - sum(repaid[:paid]) for paid in range(count)]
    schedule = ql_schedule(dates[0], dates[-1], 1)
    bond = ql.AmortizingFixedRateBond(0, faces, schedule, rates, DAY_COUNTS["ACT/ACT"])
    terms = {
        "sinking": list(zip(dates[1:-1], repaid, strict=True)),
        "coupon_steps": list(zip(dates[1:-1], rates[1:], strict=True)),
    }
    assert_matches(bond, "ACT/ACT", 1, yld, (settle, dates[-1], rates[0]), terms)


@settings(max_examples=400)
@given(
    settles, st.integers(4, 36500), coupons, st.sampled_from(MARKET_NAMES), st.floats(-0.009, 30)
)
def test_price_and_yield_are_inverses(settle, days, coupon, market, yld):
    bond = settle, settle + timedelta(days), coupon
    price = BOND_PRICE(*bond, yld, market, "rate_unit=decimal")
    assume(price > 1e-3)
    assert BOND_YIELD(*bond, price, market) == approx(yld, abs=1e-9, rel=1e-9)


@settings(max_examples=200)
@given(settles, st.integers(10, 10000), coupons, st.sampled_from(MARKET_NAMES), st.floats(0, 0.1))
def test_risk_is_the_slope_of_price(settle, days, coupon, market, yld):
    bond, step = (settle, settle + timedelta(days), coupon), 1e-5
    market = "JP_GOVT; yield_method=compound" if market == "JP_GOVT" else market
    down, price, up = (BOND_PRICE(*bond, yld + move, market) for move in (-step, 0, step))
    dirty = price + BOND_ACCRUED(*bond, market)
    assert BOND_DV01(*bond, price, market) == approx((down - up) / (2 * step) / 1e4, rel=1e-6)
    assert BOND_DURATION(*bond, price, market) == approx((down - up) / (2 * step * dirty), rel=1e-6)
    bend = (down + up - 2 * price) / (step**2 * dirty)
    assert BOND_CONVEXITY(*bond, price, market) == approx(bend, rel=1e-5, abs=1e-4)


@given(settles, st.integers(5, 4000), frequencies)
def test_cash_flow_dates(settle, days, frequency):
    maturity = settle + timedelta(days)
    bond = ql_fixed_bond(settle, maturity, 0.05, frequency)
    expected = [flow for flow in bond.cashflows()[:-1] if flow.date() > ql_date(settle)]
    table = columns(BOND_CASHFLOWS(settle, maturity, 0.05, "US_TREASURY", frequency=frequency))
    assert [day.date() for day in table["date"]] == [py_date(flow.date()) for flow in expected]
    assert table["coupon"] == approx([flow.amount() for flow in expected])
    assert table["principal"] == [0] * (len(expected) - 1) + [100]
