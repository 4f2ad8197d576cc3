"""The default lattice against QuantLib's trees and its closed forms."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from bondrv.udfs import BOND_CASHFLOWS, BOND_CONVERT, BOND_OAS, BOND_OPTION_RISK
from support.callables import (
    NEGATIVE,
    RISING,
    SETTLE,
    Optioned,
    curve_block,
    ql_curve,
    ql_price,
    random_bonds,
    sheet_terms,
)
from support.sheets import column, flat, records

HULL_WHITE = "rate_model=hull_white; mean_reversion=0.05"
STEPS = 500


def oas_errors(bonds, zeros, model, vol, terms):
    """Our spread at QuantLib's price, less the spread that QuantLib was given."""
    curve = ql_curve(zeros)
    spreads = np.random.default_rng(0).uniform(-20, 150, len(bonds))
    prices = [
        ql_price(bond.in_quantlib(model(curve), STEPS), curve, spread)
        for bond, spread in zip(bonds, spreads, strict=True)
    ]
    maturity, coupon, rights = sheet_terms(bonds)
    options = *rights, "call_style=dates; compounding=continuous", terms
    oas = BOND_OAS(SETTLE, maturity, coupon, column(prices), curve_block(zeros), vol, *options)
    return np.abs(np.array(flat(oas)) - spreads)


@pytest.mark.parametrize(
    ("zeros", "coupons", "vol", "reversion"),
    [
        (RISING, (0.03, 0.065), 0.01, 0.03),
        (RISING, (0.03, 0.065), 0.015, 0.15),
        (NEGATIVE, (0.0, 0.015), 0.006, 0.03),
    ],
)
def test_hull_white_agrees_with_the_converged_tree(zeros, coupons, vol, reversion):
    bonds = random_bonds(8, seed=int(vol * 1e3), years=(3, 30), coupons=coupons)
    terms = f"rate_model=hull_white; mean_reversion={reversion}"
    errors = oas_errors(bonds, zeros, lambda curve: ql.HullWhite(curve, reversion, vol), vol, terms)
    assert errors.max() < 0.7


@pytest.mark.parametrize(
    ("terms", "reversion"),
    [("rate_model=lognormal", 1e-6), ("rate_model=black_karasinski; mean_reversion=0.1", 0.1)],
)
def test_lognormal_models_agree_with_the_black_karasinski_tree(terms, reversion):
    bonds = random_bonds(6, seed=3)
    errors = oas_errors(
        bonds, RISING, lambda curve: ql.BlackKarasinski(curve, reversion, 0.25), 0.25, terms
    )
    assert errors.max() < 0.7


def test_calls_and_puts_together_between_coupon_dates():
    bonds = [
        replace(
            bond,
            calls=tuple((day + timedelta(40), 102) for day in bond.coupon_dates[3::2]),
            puts=tuple((day + timedelta(100), 98) for day in bond.coupon_dates[2::4]),
        )
        for bond in random_bonds(4, seed=5, years=(6, 12))
    ]
    errors = oas_errors(bonds, RISING, lambda c: ql.HullWhite(c, 0.05, 0.01), 0.01, HULL_WHITE)
    assert errors.max() < 0.7


def test_step_up_callable():
    plain = Optioned(datetime(2036, 8, 15), 0.04)
    bond = replace(plain, calls=tuple((day, 100) for day in plain.coupon_dates[4:]))
    rates = [0.04 if day < ql.Date(15, 8, 2030) else 0.06 for day in list(bond.schedule)[:-1]]
    curve = ql_curve()
    price = ql_price(bond.in_quantlib(ql.HullWhite(curve, 0.05, 0.01), STEPS, rates), curve, 60)
    terms = "calls=2029-02-15@100; call_style=coupons; coupon_steps=2030-08-15@6%"
    options = terms, HULL_WHITE, "compounding=continuous"
    oas = BOND_OAS(SETTLE, bond.maturity, 0.04, price, curve_block(), 0.01, *options)
    assert oas == pytest.approx(60, abs=0.7)


def test_continuous_call_is_the_limit_of_frequent_dates():
    # QuantLib moves a call in the week before a coupon onto it, so those days are left out.
    plain = Optioned(datetime(2031, 8, 15), 0.055)
    days = [start + timedelta(day) for start in plain.coupon_dates[2:] for day in range(0, 172, 3)]
    bond, curve = replace(plain, calls=tuple((day, 100) for day in days)), ql_curve()
    price = ql_price(bond.in_quantlib(ql.HullWhite(curve, 0.05, 0.01), STEPS), curve, 120)
    given = SETTLE, bond.maturity, 0.055, price, curve_block(), 0.01, HULL_WHITE
    terms = "calls=2028-02-15@100; compounding=continuous"
    assert BOND_OAS(*given, terms, "call_style=continuous") == pytest.approx(120, abs=0.2)
    assert BOND_OAS(*given, terms, "call_style=coupons") > 121


def years_to(day, start=SETTLE):
    return (day - start).days / 365


def forward_hull_white(settle):
    """The model that starts at a later settlement, on the curve's forwards."""
    day = ql.Date(settle.day, settle.month, settle.year)
    curve = ql.YieldTermStructureHandle(ql.ImpliedTermStructure(ql_curve(), day))
    return ql.HullWhite(curve, 0.05, 0.01)


def european(model, kind, expiry, strike, flows):
    """Jamshidian's sum of options on zeros; `flows` are (years, amount) after expiry."""

    def excess(rate):
        return sum(cash * model.discountBond(expiry, t, rate) for t, cash in flows) - strike

    rate = brentq(excess, -1, 1, xtol=1e-14)
    return sum(
        cash * model.discountBondOption(kind, model.discountBond(expiry, t, rate), expiry, t)
        for t, cash in flows
    )


SINKING = "sinking=2029-06-15@20, 2031-06-15@30, 2033-06-15@25"


@pytest.mark.parametrize("right", ["calls", "puts"])
@pytest.mark.parametrize(
    ("settle", "terms", "expiry", "paid"),
    [
        ("2026-12-22", "", "2030-09-15", 101 + 4.5 / 4),
        ("2026-12-22", SINKING, "2030-09-15", 0.8 * (101 + 4.5 / 4)),
        ("2026-12-22", SINKING, "2031-06-15", 0.5 * 101),
        ("2026-12-22", "coupon_steps=2029-06-15@5%", "2030-09-15", 101 + 5 / 4),
        ("2027-06-10", "UK_GILT", "2030-09-15", 101 + 2.25 * 92 / 183),  # ex-dividend
        ("2026-12-22", "issue_date=2026-10-15; first_coupon=2027-06-15", "2027-04-15", 101 + 2.25),
        ("2026-12-22", "last_coupon=2035-09-15", "2030-10-15", 101 + 4.5 / 12),
        ("2028-03-01", "frequency=12", "2030-09-15", 101),
    ],
)
def test_european_options_on_real_terms_match_the_closed_form(right, settle, terms, expiry, paid):
    bond, curve = (settle, "2036-06-15", 0.045), curve_block()
    start, end = datetime.fromisoformat(settle), datetime.fromisoformat(expiry)
    flows = [
        (years_to(flow["date"], start), flow["coupon"] + flow["principal"])
        for flow in records(BOND_CASHFLOWS(*bond, terms))
        if flow["date"] > end
    ]
    kind, sign = (ql.Option.Call, -1) if right == "calls" else (ql.Option.Put, 1)
    option = european(forward_hull_white(start), kind, years_to(end, start), paid, flows)
    straight = BOND_CONVERT(*bond, 0, "z_spread", "price", "curve", curve, terms)
    options = terms, f"{right}={expiry}@101; call_style=dates", HULL_WHITE
    (risk,) = records(BOND_OPTION_RISK(*bond, straight + sign * option, curve, 0.01, *options))
    assert risk["oas"] == pytest.approx(0, abs=0.01)
    assert risk["option_value"] == pytest.approx(option, abs=5e-4)
    assert risk["straight_value"] == pytest.approx(straight, abs=5e-4)


def test_cap_and_floor_match_the_closed_form():
    """A caplet is a put on a zero, and a floorlet a call."""
    bond, curve, model = (SETTLE, "2033-05-10", 0.042), curve_block(), forward_hull_white(SETTLE)
    terms = "margin=50; frequency=4; day_count=ACT/360"
    dates = [flow["date"] for flow in records(BOND_CASHFLOWS(*bond, terms))]

    def strip(kind, limit):
        total = 0
        for start, end in pairwise(dates):
            grown = 1 + (limit - 0.005) * (end - start).days / 360
            option = model.discountBondOption(kind, 1 / grown, years_to(start), years_to(end))
            total += 100 * grown * option
        return total

    cap, floor = strip(ql.Option.Put, 0.05), strip(ql.Option.Call, 0.035)
    price = BOND_CONVERT(*bond, 0, "z_spread", "price", "curve", curve, terms) - cap + floor
    options = terms, HULL_WHITE, "cap=5%; floor=3.5%"
    wanted = "columns=oas, cap_value, floor_value, option_value"
    (risk,) = records(BOND_OPTION_RISK(*bond, price, curve, 0.01, *options, wanted))
    assert risk["oas"] == pytest.approx(0, abs=0.01)
    assert risk["cap_value"] == pytest.approx(cap, abs=2e-4)
    assert risk["floor_value"] == pytest.approx(floor, abs=2e-4)
    assert risk["option_value"] == pytest.approx(cap - floor, abs=2e-4)
