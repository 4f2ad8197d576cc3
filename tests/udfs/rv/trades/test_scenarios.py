"""BOND_SCENARIOS and BOND_PORTFOLIO against QuantLib and against other routes to the same price."""

from datetime import datetime

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import (
    BOND_ACCRUED,
    BOND_CONVERT,
    BOND_KEY_RATES,
    BOND_OAS,
    BOND_OPTION_RISK,
    BOND_PORTFOLIO,
    BOND_RETURN,
    BOND_SCENARIOS,
    CURVE_BUILD,
    CURVE_SHIFT,
)
from support.quantlib import clean_price, ql_date, ql_fixed_bond
from support.sheets import columns, records

SETTLE = datetime(2026, 12, 22)
TENORS, RATES = [1, 2, 5, 10, 30], [0.03, 0.033, 0.039, 0.044, 0.048]
CURVE = CURVE_BUILD(SETTLE, TENORS, RATES)
CALLABLE = "calls=2027-11-15@101, 2029-11-15@100; call_style=coupons"
BOOK = [
    ["id", "maturity", "coupon", "price", "notional", "calls"],
    ["bullet", "2033-08-15", 0.04, 97.5, 5e6, None],
    ["short", "2046-02-15", 0.05, 101, -2e6, None],
    ["callable", "2036-11-15", 0.055, 99.5, 3e6, "2027-11-15@101, 2029-11-15@100"],
]
TERMS = "US_CORP; call_style=coupons; vol=20%"


def one(maturity, coupon, price, scenarios, *options, curve=CURVE):
    bonds = [["maturity", "coupon", "price"], [maturity, coupon, price]]
    found = BOND_SCENARIOS(SETTLE, bonds, curve, scenarios, *options)
    assert found[1][-1] == "", found
    return found[1][1:-1]


def quantlib_curve(day, par_yields):
    """Bootstrapped from a par bond at every half year."""
    ql.Settings.instance().evaluationDate = today = ql_date(day)
    helpers = []
    for number, rate in enumerate(par_yields, 1):
        end = today + ql.Period(6 * number, ql.Months)
        bond = ql_fixed_bond(day, datetime(end.year(), end.month(), end.dayOfMonth()), rate)
        helpers.append(ql.BondHelper(ql.QuoteHandle(ql.SimpleQuote(100)), bond))
    return ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())


def test_shifted_prices_against_quantlibs_bootstrap_and_z_spread():
    halves = np.arange(1, 41) / 2
    par = np.interp(halves, TENORS, RATES)
    curve = CURVE_BUILD(SETTLE, halves, par)
    bond = ql_fixed_bond(SETTLE, datetime(2041, 6, 22), 0.05)
    basis = ql.Actual365Fixed(), ql.Compounded, ql.Semiannual, ql_date(SETTLE)
    spread = ql.BondFunctions.zSpread(bond, clean_price(96), quantlib_curve(SETTLE, par), *basis)
    scenarios = [
        ["name", "parallel", "spread", "2Y", "10Y"],
        ["down", -100, None, None, None],
        ["wider", 200, 50, None, None],
        ["twist", None, None, -20, 40],
    ]
    days = [(ql_date(SETTLE) + ql.Period(int(12 * t), ql.Months)).serialNumber() for t in halves]
    moves = [(-0.01, 0), (0.02, 0.005), (np.interp(days, days[3:20:16], [-0.002, 0.004]), 0)]
    expected = [
        ql.BondFunctions.cleanPrice(
            bond, quantlib_curve(SETTLE, par + move), spread + wider, *basis
        )
        for move, wider in moves
    ]
    found = one("2041-06-22", 0.05, 96, scenarios, "US_TREASURY", curve=curve)
    assert found == approx(expected, abs=1e-7)


def test_a_callable_keeps_its_oas_through_moves_of_curve_spread_and_vol():
    bond = SETTLE, "2036-11-15", 0.055
    oas = BOND_OAS(*bond, 99.5, CURVE, 0.2, CALLABLE)

    def price(shift, wider, vol):
        market = "curve", CURVE_SHIFT(CURVE, shift), "vol", vol
        return BOND_CONVERT(*bond, oas + wider, "oas", "price", CALLABLE, *market)

    table = [["parallel", "spread", "vol"], [-100, 0, 0], [50, 25, "5%"], [0, 0, 0]]
    found = one(*bond[1:], 99.5, table, TERMS, CALLABLE)
    assert found == approx([price(-100, 0, 0.2), price(50, 25, 0.25), 99.5], abs=1e-6)


def test_slope_and_curvature_are_shapes_on_2_5_and_10_years():
    named = [["name", "slope", "curvature"], ["steeper", 20, None], ["bent", None, 10]]
    spelt = [["name", 2, 5, 10], ["steeper", -10, 0, 10], ["bent", 10, None, 10]]
    found = BOND_SCENARIOS(SETTLE, BOOK, CURVE, named, TERMS)
    assert found == BOND_SCENARIOS(SETTLE, BOOK, CURVE, spelt, TERMS)
    assert found[0] == ["id", "steeper", "bent", "status"]
    assert found[2][1] < 100.5


def test_a_floater_resets_with_the_curve():
    terms = "frequency=4; day_count=30/360; margin=0"
    flat = CURVE_BUILD(SETTLE, [5], [0.04], "curve_frequency=4; curve_day_count=30/360")
    arguments = "2031-12-22", 0.04, 100, [200], terms
    assert one(*arguments, curve=flat) == approx([101 / 1.015])
    later = one(*arguments, "horizon=1; output=pnl; reinvestment_rate=0", curve=flat)
    assert later == approx([1 + 3 * 1.5])


def test_horizon_returns_on_a_flat_curve_in_closed_form():
    flat = CURVE_BUILD(SETTLE, [10], [0.04], "curve_day_count=30/360")
    found = one(
        "2036-12-22", 0.04, 100, [-100, 0, 100], "US_CORP; horizon=1Y; output=return", curve=flat
    )
    growth = 1 + np.array([0.03, 0.04, 0.05]) / 2
    price = 2 * (1 - growth**-18) / (growth - 1) + 100 * growth**-18
    assert found == approx((price + 2 + 2 * growth) / 100 - 1)


def test_a_call_is_exercised_only_where_rates_have_fallen():
    flat = CURVE_BUILD(SETTLE, [10], [0.05], "curve_day_count=30/360")
    terms = "US_CORP; calls=2027-06-22@101; call_style=dates; vol=10%; horizon=1Y"
    price = BOND_CONVERT(
        SETTLE,
        "2036-12-22",
        0.05,
        0,
        "oas",
        "price",
        terms.partition("; horizon")[0],
        "curve",
        flat,
    )
    arguments = "2036-12-22", 0.05, price, [-200, 0], terms
    assert one(*arguments, curve=flat) == approx([101, 100])
    gains = [103.5 * 1.015 - price, 100 + 2.5 + 2.5 * 1.025 - price]
    assert one(*arguments, "output=pnl", curve=flat) == approx(gains, abs=1e-6)


def test_a_put_is_exercised_only_where_rates_have_risen():
    terms = "US_CORP; puts=2027-11-15@100; vol=15%; horizon=18M"
    fallen, risen = one("2036-11-15", 0.045, 103, [-150, 200], terms)
    assert fallen > 110
    assert risen == 100


@pytest.mark.parametrize("style", ["coupons", "continuous"])
def test_the_first_call_that_pays_is_taken_among_many_bonds(style):
    starts = [datetime(2027 + month // 12, month % 12 + 1, 15) for month in range(1, 21)]
    bonds = [["maturity", "coupon", "price", "calls"]]
    for start in starts:
        bonds += [
            [start.replace(year=2037), c, p, f"{start:%Y-%m-%d}@100"]
            for c, p in ((0.09, 100.5), (0.01, 70))
        ]
    low = CURVE_SHIFT(CURVE, -250)
    terms = "US_CORP; vol=5%", "call_style", style, "horizon_curve", low
    repaid = columns(BOND_RETURN(SETTLE, bonds, CURVE, 2, *terms))["repaid"]
    assert repaid[::2] == starts
    assert set(repaid[1::2]) == {""}


def test_a_bad_scenario_or_bond_costs_only_its_own_cells():
    found = records(BOND_SCENARIOS(SETTLE, BOOK, CURVE, [[-50, "lots", 0, 0]], "US_CORP"))
    assert list(found[0]) == ["id", "-50bp", "scenario_2", "0bp", "0bp_4", "status"]
    assert found[0]["0bp"] == approx(97.5)
    assert found[0]["scenario_2"] == found[2]["0bp"] == ""
    assert "lots" in found[0]["status"]
    assert "needs vol" in found[2]["status"]
    calm = records(BOND_SCENARIOS(SETTLE, BOOK, CURVE, [["vol"], ["-25%"]], TERMS))
    assert [row["status"][:24] for row in calm] == ["", "", "scenario_1: vol would be"]


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ([["name", "paralel"], ["up", 5]], "", "paralel"),
        ([[1, 2], [3, 4]], "", "one row or column"),
        (list(range(501)), "", "from 1 to 500"),
        ([["name", "2Y", "24M"], ["up", 5, 5]], "", "two columns"),
        (1e6, "", "over the limit"),
        (0, "horizon_curve=forwards", "needs a horizon"),
        (0, "horizon=1; horizon_curve=rolldown", "BOND_RETURN"),
        (0, "workout=next_call", "not used here"),
        (0, "output=yield", "must be one of"),
    ],
)
def test_refusals(scenarios, options, message):
    assert message in BOND_SCENARIOS(SETTLE, BOOK, CURVE, scenarios, TERMS, options)


def test_too_large_a_grid_is_refused():
    bonds = [BOOK[0], *[BOOK[3]] * 100]
    assert "limit is 20,000" in BOND_SCENARIOS(SETTLE, bonds, CURVE, list(range(300)), TERMS)


def test_too_many_coupons_are_refused():
    bonds = [["maturity", "coupon", "price"], *[["2220-01-15", 0.04, 100]] * 3000]
    terms = "US_CORP; frequency=12"
    assert "limit is 5,000,000" in BOND_RETURN(SETTLE, bonds, CURVE, 1, terms)
    assert "limit is 500,000" in BOND_SCENARIOS(SETTLE, bonds[:200], CURVE, [1] * 200, terms)


def test_portfolio_risk_is_the_sum_of_each_bonds():
    names = ["value", "dv01", "dv01_2y", "dv01_10y", "dv01_30y"]
    *rows, total = records(BOND_PORTFOLIO(SETTLE, BOOK, CURVE, TERMS, "keys=2,10,30"))
    expected = []
    for _, maturity, coupon, price, notional, calls in BOOK[1:]:
        bond, terms = (
            (SETTLE, maturity, coupon, price, CURVE),
            ("call_style=coupons", "calls", calls),
        )
        value = notional * (price + BOND_ACCRUED(SETTLE, maturity, coupon)) / 100
        duration = records(BOND_OPTION_RISK(*bond, 0.2, *terms))[0]["effective_duration"]
        key_rates = BOND_KEY_RATES(*bond, *terms, "keys=2,10,30; vol=20%")[1][:-1]
        expected.append([value, *(value * years / 1e4 for years in (duration, *key_rates))])
    assert np.array([[row[n] for n in names] for row in rows]) == approx(
        np.array(expected), abs=1e-4
    )
    assert [total[name] for name in names] == approx(np.sum(expected, axis=0))
    assert (total["id"], total["notional"], total["status"]) == ("total", 6e6, "")
    durations = BOND_PORTFOLIO(SETTLE, BOOK, CURVE, TERMS, "columns=effective_duration")
    assert durations[-1] == approx([total["dv01"] / total["value"] * 1e4])


def test_a_par_bonds_dv01_is_its_annuity_and_lies_at_its_own_key():
    flat = CURVE_BUILD(SETTLE, [30], [0.04], "curve_day_count=30/360")
    bonds = [["maturity", "coupon", "price", "notional"], ["2036-12-22", 0.04, 100, 1e6]]
    total = records(BOND_PORTFOLIO(SETTLE, bonds, flat, "US_CORP; shift=1"))[-1]
    assert total["dv01"] == approx(100 * (1 - 1.02**-20) / 0.04, rel=1e-6)
    assert total["dv01_10y"] == approx(total["dv01"], rel=1e-6)


def test_a_total_that_leaves_out_a_position_says_so():
    book = [*BOOK, ["sold", "2020-01-15", 0.04, 100, 0, None]]
    whole = records(BOND_PORTFOLIO(SETTLE, book, CURVE, "US_CORP; exclude=callable"))[-1]
    partial = records(BOND_PORTFOLIO(SETTLE, book, CURVE, "US_CORP"))[-1]
    assert (whole["id"], partial["id"]) == ("total", "partial total")
    assert partial["value"] == whole["value"]
    assert "1 of 3 positions" in partial["status"]
    assert "callable" in partial["status"]
    nothing = records(BOND_PORTFOLIO(SETTLE, BOOK[::3], CURVE, "US_CORP"))[-1]
    assert (nothing["id"], nothing["value"]) == ("partial total", "")
    assert "no notional column" in BOND_PORTFOLIO(SETTLE, [r[:4] for r in BOOK], CURVE, "US_CORP")


def test_position_pnl_is_pnl_on_the_notionals():
    arguments = SETTLE, BOOK, CURVE, "-50,50", TERMS
    per_100 = columns(BOND_SCENARIOS(*arguments, "output=pnl"))["+50bp"]
    money = [pnl * row[4] / 100 for pnl, row in zip(per_100, BOOK[1:], strict=True)]
    found = columns(BOND_SCENARIOS(*arguments, "output=position_pnl"))
    assert found["+50bp"] == approx([*money, sum(money)])
    assert found["id"][-1] == "total"


def test_the_total_says_why_a_scenario_has_none():
    scenarios = [["name", "parallel"], ["up", 10], ["typo", "1O"]]
    found = BOND_SCENARIOS(SETTLE, BOOK, CURVE, scenarios, TERMS, "output=position_pnl")
    total = records(found)[-1]
    assert (total["id"], total["typo"]) == ("total", "") and total["up"] < 0
    assert total["status"].startswith("typo: ")


def test_key_dv01s_add_up_beyond_the_curve():
    curve = CURVE_BUILD(SETTLE, TENORS[:-1], RATES[:-1])
    found = records(BOND_PORTFOLIO(SETTLE, BOOK[:3], curve, "US_CORP", "keys=2,10,30; shift=1"))[1]
    assert sum(found[f"dv01_{key}y"] for key in (2, 10, 30)) == approx(found["dv01"], rel=1e-5)
