"""BOND_RETURN and BOND_STRIPS: the worked cases, and returns that arbitrage fixes."""

from datetime import datetime

import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_CONVERT,
    BOND_RETURN,
    BOND_STRIPS,
    BOND_YIELD,
    CURVE_BUILD,
    CURVE_DISCOUNT,
    FIT_SPLINE,
)
from support.baskets import TREASURY_SETTLE, treasuries
from support.shared import cases
from support.sheets import columns, records

SETTLE = datetime(2026, 12, 22)
ANNUAL = "frequency=1; day_count=30/360"
HEADER = ["maturity", "coupon", "price"]


def case(name):
    found = cases("term-structure")[name]
    return found["inputs"], {
        k: approx(v, abs=found["tolerance"]) for k, v in found["expected"].items()
    }


def yearly_curve(rates, quote_type="zero", tenors=None):
    options = f"quote_type={quote_type}; curve_frequency=1; curve_day_count=30/360"
    return CURVE_BUILD(SETTLE, tenors or list(range(1, len(rates) + 1)), rates, options)


def after(years):
    return SETTLE.replace(year=SETTLE.year + years)


def on_curve(curve, years, coupon):
    bond = [HEADER, [after(years), coupon, 100]]
    return [
        after(years),
        coupon,
        records(BOND_STRIPS(SETTLE, bond, curve, ANNUAL))[0]["strip_value"],
    ]


def returns(curve, horizon, bonds, *options):
    return columns(BOND_RETURN(SETTLE, [HEADER, *bonds], curve, horizon, *options))


def test_reinvesting_at_the_forwards_earns_the_spot_rate_and_not_the_yield():
    given, expected = case("ts-04")
    curve = yearly_curve(given["spot_rates"])
    bond = on_curve(curve, given["maturity_years"], given["coupon_rate"])
    found = returns(curve, given["horizon_years"], [bond], ANNUAL, "horizon_curve=forwards")
    assert bond[2] / 100 == expected["price"]
    assert BOND_YIELD(SETTLE, *bond, ANNUAL) == expected["yield_to_maturity"]
    assert found["horizon_value"][0] / 100 == expected["horizon_value"]
    assert found["annual_return"][0] == expected["annualised_return"]
    assert found["repaid"] == [bond[0]]


def test_zeros_under_the_forwards_and_under_a_flat_curve():
    given, expected = case("ts-05")
    curve, flat = yearly_curve(given["spot_rates"]), yearly_curve([given["flat_rate_at_horizon"]])
    zeros = [on_curve(curve, years, 0) for years in given["zero_maturities_years"]]
    for view, name in (
        ("forwards", "returns_if_forwards_realised"),
        (flat, "returns_if_flat_curve"),
    ):
        found = returns(curve, given["horizon_years"], zeros, ANNUAL, "horizon_curve", view)
        assert found["return"] == expected[name]


def test_a_coupon_bond_under_the_traders_own_curves():
    given, expected = case("ts-06")
    bond = [after(given["maturity_years"]), given["coupon_rate"], given["purchase_price"]]
    today = yearly_curve([given["coupon_rate"]])
    found = [
        returns(
            today, given["horizon_years"], [bond], ANNUAL, "horizon_curve", yearly_curve([rate])
        )
        for rate in given["flat_rate_scenarios_at_horizon"]
    ]
    assert [each["return"][0] for each in found] == expected["total_returns"]


@pytest.mark.parametrize("stated", [True, False])
def test_riding_the_yield_curve(stated):
    given, expected = case("ts-07")
    curve = yearly_curve(given["par_yields"], "par", given["tenors_years"])
    bonds = [[after(b["maturity_years"]), b["coupon_rate"], 100] for b in given["bonds"]]
    rate = "reinvestment_rate", given["reinvestment_rate"] if stated else None
    found = returns(curve, given["horizon_years"], bonds, ANNUAL, "horizon_curve=rolldown", *rate)
    assert [price / 100 for price in found["horizon_price"]] == expected["sale_prices"]
    assert [value / 100 for value in found["horizon_value"]] == expected["horizon_values"]
    assert found["annual_return"] == expected["annualised_returns"]


def test_a_bond_below_its_strips():
    given, expected = case("ts-13")
    bond = [after(given["maturity_years"]), given["coupon_rate"], given["market_price"]]
    curve = yearly_curve(given["par_rates"], "par")
    (found,) = records(BOND_STRIPS(SETTLE, [HEADER, bond], curve, ANNUAL))
    assert found["strip_value"] == expected["arbitrage_free_value"]
    assert found["mispricing"] == expected["market_minus_value"]
    assert found["trade"] == "STRIP"


def test_value_additivity_and_dominance():
    given, expected = case("ts-14")

    def against(unit_price, price, payoff):
        curve, bonds = yearly_curve([unit_price], "discount"), [HEADER, [after(1), 0, price]]
        return records(BOND_STRIPS(SETTLE, bonds, curve, ANNUAL, "redemption", payoff))[0]

    parts, pair = given["value_additivity"], given["dominance"]
    package = against(parts["unit_price"], parts["package_price"], parts["units_in_package"])
    assert package["profit"] == expected["additivity_profit_today"]
    found = against(
        pair["short_price"] / pair["short_payoff"], pair["long_price"], pair["long_payoff"]
    )
    assert found["profit_at_maturity"] == expected["dominance_profit_in_one_year"]
    owed = pair["long_payoff"] - found["profit_at_maturity"]
    assert owed / pair["short_payoff"] == expected["dominance_units_short_per_unit_long"]


def test_a_zero_rolls_down_a_frozen_curve():
    curve = yearly_curve([0.02, 0.03, 0.04, 0.045, 0.048])
    found = returns(curve, 2, [on_curve(curve, 5, 0)], ANNUAL)
    assert found["annual_return"] == approx([(1.048**5 / 1.04**3) ** 0.5 - 1])


def test_receipts_earn_a_frozen_curves_rate_for_the_time_left_or_the_stated_rate():
    curve, bonds = yearly_curve([0.02, 0.03, 0.04]), [[after(2), 0.05, 101]]
    assert returns(curve, 3, bonds, ANNUAL)["horizon_value"] == approx([5 * 1.03**2 + 105 * 1.02])
    stated = returns(curve, 3, bonds, ANNUAL, "reinvestment_rate=10%")
    assert stated["horizon_value"] == approx([5 * 1.21 + 105 * 1.1])


@pytest.mark.parametrize(
    "terms",
    [
        "US_TREASURY",
        "UK_GILT",
        "AU_GOVT",
        "US_CORP; sinking=2027-03-07@20, 2028-03-07@30",
        "UK_GILT; sinking=2027-03-07@20, 2028-03-07@30",
        "US_CORP; coupon_steps=2027-09-07@6%",
        "US_CORP; issue_date=2026-08-01; first_coupon=2027-03-07",
        "frequency=4; day_count=ACT/360; margin=80",
    ],
)
@pytest.mark.parametrize("settle", ["2026-12-22", "2027-03-02"])
def test_every_bond_on_the_curve_earns_the_same_if_the_forwards_are_realised(terms, settle):
    curve = CURVE_BUILD(SETTLE, ["3M", 2, 10], [0.02, 0.035, 0.05])
    price = BOND_CONVERT(settle, "2030-03-07", 0.045, 0, "z_spread", "price", terms, "curve", curve)
    bonds = [HEADER, ["2030-03-07", 0.045, price]]
    for horizon in ("2027-03-04", "2027-03-07", "2028-05-20", "2030-03-03", "2031-01-01"):
        found = records(BOND_RETURN(settle, bonds, curve, horizon, terms, "horizon_curve=forwards"))
        riskless = CURVE_DISCOUNT(curve, settle) / CURVE_DISCOUNT(curve, horizon) - 1
        assert found[0]["return"] == approx(riskless, abs=1e-10)


def test_a_floater_on_a_frozen_curve_keeps_resetting_at_the_short_rate():
    curve = yearly_curve([0.02, 0.04, 0.05, 0.055])
    found = returns(curve, 3, [[after(4), 0.02, 100]], ANNUAL, "margin=0; reinvestment_rate=0")
    assert found["horizon_price"] == approx([100])
    assert found["horizon_value"] == approx([106])


def test_strips_trade_only_beyond_the_bid_and_ask():
    curve = yearly_curve([0.04] * 5)
    quotes = [(99.7, 99.9), (99.9, 100.05), (100.3, 100.4), (99.7, None)]
    bonds = [["maturity", "coupon", "bid", "ask"], *([after(5), 0.04, *q] for q in quotes)]
    found = columns(BOND_STRIPS(SETTLE, bonds, curve, ANNUAL))
    assert found["trade"] == ["STRIP", "", "RECONSTITUTE", ""]
    assert found["profit"] == approx([0.1, "", 0.3, ""])
    assert found["status"][3].startswith("stale")
    assert columns(BOND_STRIPS(SETTLE, bonds, curve, ANNUAL, "threshold=0.2"))["trade"][0] == ""
    called = columns(BOND_STRIPS(SETTLE, bonds, curve, ANNUAL, "calls=2028-12-22@100"))
    assert all("cannot be stripped" in status for status in called["status"])


def test_real_treasuries_lie_close_to_their_strips():
    bonds = treasuries()
    curve = FIT_SPLINE(TREASURY_SETTLE, bonds, "US_TREASURY")
    gaps = columns(BOND_STRIPS(TREASURY_SETTLE, bonds, curve, "US_TREASURY"))["mispricing"]
    assert sorted(map(abs, gaps))[len(gaps) // 2] < 0.1
    assert min(gaps) < 0 < max(gaps)
