"""Longstaff-Schwartz and Merton against a worked case, closed forms and QuantLib."""

import itertools

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from scipy.stats import norm

from bondrv.udfs import CREDIT_LS, CREDIT_MERTON, CREDIT_MERTON_IMPLIED
from support.shared import cases
from support.sheets import column, columns, flat, records

FIRM = 1.5, 0.2, 0.5, 0.04


def test_worked_longstaff_schwartz():
    case = cases("relative-value")["longstaff-schwartz"]
    inputs = dict(case["inputs"])
    years = column(inputs.pop("years"))
    for output, expected in case["expected"].items():
        found = flat(CREDIT_LS(years, output=output, **inputs))
        assert found == approx(expected, abs=case["tolerance"])


@pytest.mark.parametrize("beta", [0.001, 0.1, 1, 15])
def test_riskless_zero_is_vasicek(beta):
    model, years = ql.Vasicek(0.04, beta, 0.05, 0.01), [0.1, 5, 30]
    found = CREDIT_LS(column(years), *FIRM, alpha=0.05 * beta, beta=beta, output="riskless")
    assert flat(found) == approx([model.discountBond(0, t, 0.04) for t in years], rel=1e-9)


def test_with_a_constant_rate_default_tends_to_the_first_passage_formula():
    ratio, vol, _, rate = FIRM
    drift, deviation, gap = (rate - vol**2 / 2) * 5, vol * np.sqrt(5), np.log(ratio)
    exact = norm.cdf((-gap - drift) / deviation)
    exact += np.exp(-2 * drift * gap / deviation**2) * norm.cdf((drift - gap) / deviation)
    shortfall = [
        1
        - CREDIT_LS(5, *FIRM, alpha=rate, rate_vol=0, steps=n, output="default_probability") / exact
        for n in (100, 400, 2000)
    ]
    assert 0 < shortfall[2] < shortfall[1] < shortfall[0] < 0.01
    assert shortfall[2] < 0.0005


@pytest.mark.parametrize(("years", "frequency"), [(3, 1), (3, 2), (2.8, 2)])
def test_a_coupon_bond_is_a_sum_of_zeros(years, frequency):
    times = years - np.arange(3 * frequency) / frequency
    paid = 0.08 / frequency + (times == years)
    bond = {"coupon": 0.08, "frequency": frequency}
    rates = {}
    for output in ("price", "riskless"):
        dirty = paid @ flat(CREDIT_LS(column(times), *FIRM, output=output))
        clean = CREDIT_LS(years, *FIRM, output=output, **bond)
        assert clean == approx(dirty - 0.08 * (3 - years), abs=1e-12)
        rates[output] = ql.Brent().solve(
            lambda rate, dirty=dirty: paid @ np.exp(-rate * times) - dirty, 1e-13, 0.05, 0.01
        )
    assert CREDIT_LS(years, *FIRM, output="yield", **bond) == approx(rates["price"])
    spread = CREDIT_LS(years, *FIRM, output="spread", **bond)
    assert spread == approx((rates["price"] - rates["riskless"]) * 1e4)


def test_a_grid_of_terms_and_firms_with_a_bad_firm():
    grid = CREDIT_LS(column([1, "18M"]), [[1.5, 0.9]], *FIRM[1:])
    assert grid[1][0] == approx(CREDIT_LS(1.5, *FIRM))
    assert grid[0][1].startswith("#N/A asset_ratio 0.9 must be above 1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 1.5, 20, 0.5, 0.04), "asset_vol 20 would be 2000%"),
        ((5, 1.5, 0.2, 1.5, 0.04), "writedown 1.5 must be from 0 to 1"),
        ((0, *FIRM, "output=spread"), "years 0 must be above 0"),
        (("2030-01-01", *FIRM), "is a date"),
        ((5, *FIRM, "frequency=1"), "frequency needs a coupon"),
        ((5, *FIRM, "output=oas"), "must be one of price, yield"),
        ((100, *FIRM, "coupon=5%; frequency=12; steps=2000"), "use fewer steps"),
    ],
)
def test_longstaff_schwartz_messages(arguments, message):
    assert message in CREDIT_LS(*arguments)


GRID = list(itertools.product([0.25, 1, 10], [70, 101, 150, 1000], [0.1, 0.3, 0.9]))
YEARS, ASSETS, VOLS = (column(values) for values in zip(*GRID, strict=True))


def test_merton_against_quantlib():
    table = records(CREDIT_MERTON(YEARS, ASSETS, VOLS, 100, 0.04))
    for (years, assets, vol), firm in zip(GRID, table, strict=True):
        discount = np.exp(-0.04 * years)
        call = ql.BlackCalculator(
            ql.PlainVanillaPayoff(ql.Option.Call, 100),
            assets / discount,
            vol * years**0.5,
            discount,
        )
        assert firm["equity_value"] == approx(call.value(), abs=1e-10)
        assert firm["debt_value"] == approx(assets - call.value(), abs=1e-10)
        assert firm["default_probability"] == approx(1 - call.itmCashProbability(), abs=1e-12)
        assert firm["debt_value"] == approx(100 * np.exp(-firm["yield"] * years))
        lost = firm["default_probability"] * (1 - firm["recovery"])
        assert np.exp(-firm["credit_spread"] / 1e4 * years) == approx(1 - lost)
        if call.value() > 0.01:
            assert firm["equity_vol"] == approx(vol * call.elasticity(assets))


def test_assets_implied_from_equity_round_trip():
    firms = columns(CREDIT_MERTON(YEARS, ASSETS, VOLS, 100, 0.04))
    equity = column(firms["equity_value"]), column(firms["equity_vol"])
    implied = records(CREDIT_MERTON_IMPLIED(YEARS, *equity, 100, 0.04, "rate_unit=decimal"))
    for (_, assets, vol), firm, value in zip(GRID, implied, firms["equity_value"], strict=True):
        if value > 1e-6:
            assert (firm["asset_value"], firm["asset_vol"]) == approx((assets, vol), rel=1e-7)


def test_implied_assets_solve_mertons_two_equations_for_any_firm():
    random = np.random.default_rng(5)
    equity, vol = 10 ** random.uniform(-2, 6, 500), random.uniform(0.02, 1, 500)
    years = random.uniform(0.05, 30, 500)
    firms = columns(CREDIT_MERTON_IMPLIED(years, equity, vol, 100, 0.03))
    again = columns(CREDIT_MERTON(years, firms["asset_value"], firms["asset_vol"], 100, 0.03))
    assert again["equity_value"] == approx(equity, rel=1e-7)
    assert again["equity_vol"] == approx(vol, rel=1e-7)


def test_a_bad_firm_costs_only_its_own_row():
    table = columns(CREDIT_MERTON_IMPLIED(1, column([3, 0, 3]), 0.8, column([10, 10, "x"]), 0.05))
    assert table["status"] == ["", "equity_value 0 must be above 0", 'debt "x" is not a number']
