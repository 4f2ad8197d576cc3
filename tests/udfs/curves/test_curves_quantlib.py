"""Bootstraps and interpolation against QuantLib's."""

from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from bondrv.udfs import CURVE_BUILD, CURVE_DISCOUNT, CURVE_PAR, CURVE_ZERO
from support.quantlib import py_date, ql_date, ql_fixed_bond
from support.sheets import flat

AXIS = ql.Actual365Fixed()
BOOTSTRAPS = {
    "log_linear": ql.PiecewiseLogLinearDiscount,
    "linear_zero": ql.PiecewiseLinearZero,
    "monotone_cubic": ql.PiecewiseNaturalLogCubicDiscount,  # the same while no slope is limited
}
OVERNIGHT = {"USD_SOFR": ql.Sofr, "EUR_ESTR": ql.Estr, "GBP_SONIA": ql.Sonia}
TENORS = ["3M", "6M", "1Y", "18M", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]
YEARS = np.array([0.25, 0.5, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30])
SHAPES = {
    "rising": 0.045 - 0.02 * np.exp(-YEARS / 4),
    "inverted": 0.036 + 0.017 * np.exp(-YEARS / 2),
    "negative": -0.004 - 0.003 * np.exp(-YEARS / 6),
}
# Mid-month; a month's last business day; the eve of Easter; a 30th that is not a month's end.
SPOTS = [date(2026, 12, 22), date(2025, 2, 28), date(2025, 4, 17), date(2025, 7, 30)]


@pytest.fixture(autouse=True)
def _restore_evaluation_date():
    with ql.SavedSettings():
        yield


def largest_miss(curve, reference, settle, years=45):
    reference.enableExtrapolation()
    dates = [settle + timedelta(days) for days in range(0, years * 365, 53)]
    expected = [reference.discount(ql_date(day)) for day in dates]
    return np.abs(np.array(flat(CURVE_DISCOUNT(curve, dates))) - expected).max()


def bootstrapped(interpolation, settle, helpers):
    return BOOTSTRAPS[interpolation](ql_date(settle), helpers, AXIS)


def ois_helpers(index, rates, spot_days=0, **terms):
    return [
        ql.OISRateHelper(spot_days, ql.Period(tenor), rate, OVERNIGHT[index](), **terms)
        for tenor, rate in zip(TENORS, rates.tolist(), strict=True)
    ]


def par_bond_helper(settle, maturity, coupon, frequency):
    bond = ql_fixed_bond(settle, maturity, coupon, frequency)
    return ql.BondHelper(ql.makeQuoteHandle(100.0), bond)


@pytest.mark.parametrize("interpolation", BOOTSTRAPS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_par_bonds_with_broken_dates(frequency, shape, interpolation):
    settle, rates = SPOTS[0], SHAPES[shape]
    ql.Settings.instance().evaluationDate = ql_date(settle)
    dates = [settle + timedelta(round(365 * years) + 11) for years in YEARS]
    helpers = [
        par_bond_helper(settle, *quote, frequency) for quote in zip(dates, rates, strict=True)
    ]
    curve = CURVE_BUILD(
        settle, dates, rates, curve_frequency=frequency, interpolation=interpolation
    )
    reference = bootstrapped(interpolation, settle, helpers)
    assert largest_miss(curve, reference, settle, years=30) < 1e-10
    assert largest_miss(curve, reference, settle) < 1e-7
    assert flat(CURVE_PAR(curve, dates)) == pytest.approx(rates, abs=1e-11)


@pytest.mark.parametrize("interpolation", BOOTSTRAPS)
@pytest.mark.parametrize("index", OVERNIGHT)
@pytest.mark.parametrize(("spot", "shape"), list(zip(SPOTS, [*SHAPES, "rising"], strict=True)))
def test_overnight_swaps(spot, shape, index, interpolation):
    ql.Settings.instance().evaluationDate = ql_date(spot)
    rates = SHAPES[shape]
    curve = CURVE_BUILD(
        spot, TENORS, rates, "quote_type=swap", index=index, interpolation=interpolation
    )
    reference = bootstrapped(interpolation, spot, ois_helpers(index, rates))
    assert largest_miss(curve, reference, spot, years=30) < 1e-10


@pytest.mark.parametrize("index", OVERNIGHT)
@pytest.mark.parametrize("trade", SPOTS)
def test_a_curve_dated_on_the_trade_date(trade, index):
    ql.Settings.instance().evaluationDate = ql_date(trade)
    rates = SHAPES["inverted"]
    curve = CURVE_BUILD(trade, TENORS, rates, "quote_type=swap; spot_days=2", index=index)
    reference = bootstrapped("log_linear", trade, ois_helpers(index, rates, spot_days=2))
    assert largest_miss(curve, reference, trade, years=30) < 1e-10


@pytest.mark.parametrize("shape", SHAPES)
def test_the_payment_lag_that_is_left_out_is_worth_little(shape):
    spot, rates = SPOTS[0], SHAPES[shape]
    ql.Settings.instance().evaluationDate = ql_date(spot)
    curve = CURVE_BUILD(spot, TENORS, rates, "quote_type=swap; index=USD_SOFR")
    helpers = ois_helpers("USD_SOFR", rates, paymentLag=2, pillar=ql.Pillar.MaturityDate)
    reference = bootstrapped("log_linear", spot, helpers)
    t = np.linspace(0.1, 30, 300)
    expected = [reference.zeroRate(each, ql.Continuous).rate() for each in t]
    zeros = flat(CURVE_ZERO(curve, t, "compounding=continuous"))
    assert zeros == pytest.approx(expected, abs=0.01e-4)


@pytest.mark.parametrize("interpolation", BOOTSTRAPS)
@pytest.mark.parametrize(("spot", "shape"), list(zip(SPOTS, [*SHAPES, "rising"], strict=True)))
def test_euribor_deposits_and_swaps(spot, shape, interpolation):
    target, rates = ql.TARGET(), SHAPES[shape]
    ql.Settings.instance().evaluationDate = target.advance(ql_date(spot), -2, ql.Days)
    fixed_leg = ql.Annual, ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis)
    month_end_rule = (  # the last of the helper's arguments, which have no keywords
        ql.QuoteHandle(), ql.Period(0, ql.Days), ql.YieldTermStructureHandle(), 2,
        ql.Pillar.LastRelevantDate, ql.Date(), target.isEndOfMonth(ql_date(spot)),
    )  # fmt: skip
    helpers = [
        ql.DepositRateHelper(rate, ql.Euribor(ql.Period(tenor)))
        if years < 1
        else ql.SwapRateHelper(
            rate, ql.Period(tenor), target, *fixed_leg, ql.Euribor6M(), *month_end_rule
        )
        for tenor, years, rate in zip(TENORS, YEARS, rates.tolist(), strict=True)
    ]
    terms = "quote_type=swap; index=EUR_EURIBOR"
    curve = CURVE_BUILD(spot, TENORS, rates, terms, interpolation=interpolation)
    assert largest_miss(curve, bootstrapped(interpolation, spot, helpers), spot, years=30) < 1e-10


def test_a_week_rolls_into_the_next_month():
    spot = date(2024, 3, 22)  # a week on is Good Friday, the last weekday of March
    end = py_date(ql.Sonia().fixingCalendar().advance(ql_date(spot), 1, ql.Weeks))
    curve = CURVE_BUILD(spot, ["1W", "1Y"], [0.05, 0.03], "quote_type=swap; index=GBP_SONIA")
    assert CURVE_DISCOUNT(curve, end) == pytest.approx(1 / (1 + 0.05 * 11 / 365), abs=1e-14)
