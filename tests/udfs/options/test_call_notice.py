"""Notice of a call: the issuer decides on one day, and pays on a later one."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import BOND_CONVERT, BOND_OAS, BOND_RETURN, BOND_ZSPREAD
from support.callables import SETTLE, Optioned, curve_block, ql_curve, schedule_text
from support.quantlib import DAY_COUNTS, ql_date
from support.sheets import column, flat, records

BOND = Optioned(datetime(2036, 11, 15), 0.05)
VOL, REVERSION = 0.012, 0.05
MODEL = f"rate_model=hull_white; mean_reversion={REVERSION}"
CURVE = curve_block()


def price(terms, oas=0, vol=VOL, model=MODEL, coupon=BOND.coupon):
    bond = SETTLE, BOND.maturity, coupon
    return BOND_CONVERT(*bond, oas, "oas", "price", model, terms, curve=CURVE, vol=vol)


def call_by_quadrature(day, strike, notice):
    """A lone call, from QuantLib's Hull-White zero prices on the day of the notice."""
    curve = ql_curve()
    model = ql.HullWhite(curve, REVERSION, VOL)

    def years(date):
        return (ql_date(date) - ql_date(SETTLE)) / 365

    flows = [(years(date), 2.5) for date in BOND.coupon_dates if date > day.date()]
    flows.append((years(BOND.maturity), 102.5))
    last = max(date for date in BOND.coupon_dates if date <= day.date())
    flows.append(
        (years(day), -strike - 5 * DAY_COUNTS["30/360"].yearFraction(ql_date(last), ql_date(day)))
    )
    t = years(day - timedelta(notice))
    # Under the measure of that day's zero, the short rate is normal about the forward.
    mean = curve.forwardRate(t, t, ql.Continuous, ql.NoFrequency).rate()
    deviation = VOL * np.sqrt(-np.expm1(-2 * REVERSION * t) / (2 * REVERSION))
    z = np.linspace(-6, 6, 1201)
    gain = [
        sum(c * model.discountBond(t, u, mean + deviation * each) for u, c in flows) for each in z
    ]
    return curve.discount(t) * np.average(np.maximum(gain, 0), weights=np.exp(-z * z / 2))


@pytest.mark.parametrize(
    ("day", "strike", "notice"),
    [
        (datetime(2027, 5, 15), 105, 0),
        (datetime(2027, 5, 15), 105, 30),
        (datetime(2027, 5, 15), 105, 120),
        (datetime(2030, 6, 5), 101, 60),  # a coupon falls in the notice period
        (datetime(2030, 11, 15), 100, 365),
    ],
)
def test_a_lone_call_agrees_with_the_closed_form(day, strike, notice):
    terms = f"calls={schedule_text([(day, strike)])}; call_style=dates; call_notice={notice}"
    assert price("") - price(terms) == approx(call_by_quadrature(day, strike, notice), abs=1e-3)


@pytest.mark.parametrize("notice", [30, 90])
def test_calls_on_coupon_dates_are_a_bermudan_swaption_with_that_notice(notice):
    dates = [day for day in BOND.coupon_dates if day.year >= 2028]
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql_date(SETTLE)
        curve, calendar = ql_curve(), ql.NullCalendar()
        schedule = ql.Schedule([ql_date(day) for day in (*dates, BOND.maturity)])
        days = ql.Actual360()
        index = ql.IborIndex(
            "index",
            ql.Period("6M"),
            0,
            ql.USDCurrency(),
            calendar,
            ql.Unadjusted,
            False,
            days,
            curve,
        )
        swap = ql.VanillaSwap(
            ql.Swap.Receiver, 100, schedule, 0.05, DAY_COUNTS["30/360"], schedule, index, 0, days
        )
        option = ql.Swaption(swap, ql.BermudanExercise([ql_date(day) - notice for day in dates]))
        model = ql.HullWhite(curve, REVERSION, VOL)
        option.setPricingEngine(ql.FdHullWhiteSwaptionEngine(model, 400, 400))
        expected = option.NPV()
    terms = f"calls={dates[0]}@100; call_style=coupons"
    assert price("") - price(f"{terms}; call_notice={notice}") == approx(expected, abs=2e-3)
    assert price("") - price(terms) > expected + 0.02


@pytest.mark.parametrize(("model", "vol"), [(MODEL, VOL), ("rate_model=lognormal", 0.25)])
def test_a_continuous_call_is_the_limit_of_close_dates(model, vol):
    def on_dates(gap):
        days = [datetime(2027, 11, 15) + timedelta(n) for n in range(0, 3280, gap)]
        terms = f"calls={schedule_text((day, 100) for day in days)}; call_style=dates"
        return price(f"{terms}; call_notice=45", 60, vol, model)

    found = price("calls=2027-11-15@100; call_style=continuous; call_notice=45", 60, vol, model)
    assert found == approx(2 * on_dates(8) - on_dates(16), abs=5e-3)


def test_with_no_vol_a_noticed_call_is_a_workout():
    terms = "calls=2028-05-15@100; call_style=dates; call_notice=60"
    for model in (MODEL, "rate_model=lognormal"):
        found = price(terms, 80, 0, model, coupon=0.08)
        assert BOND_ZSPREAD(SETTLE, "2028-05-15", 0.08, found, CURVE) == approx(80, abs=0.01)


def test_a_bond_callable_now_has_an_oas_above_its_strike():
    bond = SETTLE, BOND.maturity, 0.09, 100.3, CURVE
    terms = "calls=2025-11-15@100; call_style=continuous"
    assert "call_notice" in BOND_OAS(*bond, VOL, MODEL, terms)
    to_call = BOND_ZSPREAD(*bond, terms, "workout=2027-01-21")
    assert BOND_OAS(*bond, VOL, MODEL, terms, "call_notice=30") == approx(to_call, abs=0.01)


def test_a_call_too_near_for_notice_has_lapsed():
    terms = "calls=2027-01-15@100; call_style=dates"
    assert price(f"{terms}; call_notice=30") == approx(price(""), abs=1e-9)
    assert price(f"{terms}; call_notice=24") < 100.2 < price("")


def test_each_row_has_its_own_notice():
    bond = (
        SETTLE,
        BOND.maturity,
        0.05,
        98,
        CURVE,
        0.2,
        "calls=2028-11-15@100; call_style=continuous",
    )
    found = flat(BOND_OAS(*bond, call_notice=column([0, 30, None, 90])))
    assert found == approx([BOND_OAS(*bond, call_notice=days) for days in (None, 30, 0, 90)])
    assert found[0] < found[1] < found[3]


def test_a_call_just_after_the_horizon_does_not_lapse():
    bonds = [["maturity", "coupon", "price"], [BOND.maturity, 0.09, 104]]
    terms = "US_CORP; calls=2028-01-05@100; call_style=dates; call_notice=30; vol=10%"
    assert records(BOND_RETURN(SETTLE, bonds, CURVE, "1Y", terms))[0]["horizon_price"] < 100.3


def test_a_floater_takes_notice_within_its_period():
    terms = "margin=90; frequency=4; calls=2028-11-15@100; call_style=coupons"
    assert price(f"{terms}; call_notice=30", 20) == approx(price(terms, 20), abs=1e-3)
    assert "shorter than its coupon period" in price(f"{terms}; call_notice=100", 20)


def test_the_textbook_tree_refuses_notice():
    terms = "calls=2028-12-22@100; call_style=coupons; steps=coupon; call_notice=30"
    assert "no call_notice" in BOND_OAS(SETTLE, "2030-12-22", 0.05, 99, CURVE, 0.2, terms)
