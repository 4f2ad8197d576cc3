"""Convertible ratios against worked cases; values against QuantLib and closed forms."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import ndtr

from bondrv.udfs import (
    BOND_OAS,
    BOND_PRICE,
    BOND_ZSPREAD,
    CONVERTIBLE_RATIOS,
    CONVERTIBLE_VALUE,
    CURVE_BUILD,
)
from support.convertibles import (
    RATE,
    SETTLE,
    Convertible,
    bondrv_values,
    flat_curve,
    quantlib_value,
    random_convertibles,
    share_process,
)
from support.quantlib import ql_date
from support.shared import cases
from support.sheets import column, records

FIVE_YEARS = SETTLE + timedelta(5 * 365)
SLOPED = CURVE_BUILD(SETTLE, [1, 5, 10], [0.02, 0.04, 0.05])
PER_BOND = ("conversion_value", "straight_value", "minimum_value")


def value(*options, share_price=40, ratio=25, vol=0.3, spread=200, curve=SLOPED):
    table = CONVERTIBLE_VALUE(
        SETTLE, "2031-06-15", 0.02, share_price, ratio, curve, vol, spread, *options
    )
    return records(table)[0]


@pytest.mark.parametrize("case_id", ["eo-19", "eo-20"])
def test_worked_ratios(case_id):
    case = cases("embedded-options")[case_id]
    given, options = case["inputs"], []
    hundreds = given["face"] / 100
    if "straight_yield" in given:
        maturity = SETTLE.replace(year=SETTLE.year + given["years"])
        straight = BOND_PRICE(SETTLE, maturity, given["coupon"], given["straight_yield"])
        options = ["straight_value", straight]
        options += ["share_price_at_issue", given["share_price_at_issue"]]
    table = CONVERTIBLE_RATIOS(
        given["bond_price"] / hundreds, given["share_price"], given["conversion_ratio"], *options
    )
    found = records(table)[0]
    for name, expected in case["expected"].items():
        scale = hundreds if name in PER_BOND else 1
        assert found[name] * scale == pytest.approx(expected, abs=case["tolerance"][name]), name


def test_ratios_row_by_row():
    prices, faces = column([104, 1040, 104, 104]), column([100_000, 1000, None, 1000])
    shares, ratios = column([40, 40, 40, 0]), column([2500, 25, 25, 25])
    large, per_bond, usual, worthless = records(
        CONVERTIBLE_RATIOS(prices, shares, ratios, "face", faces)
    )
    assert large == usual
    assert (usual["conversion_value"], usual["minimum_value"]) == (100, "")
    assert usual["premium_ratio"] == pytest.approx(0.04)
    assert "per 100" in per_bond["status"]
    assert per_bond["premium_ratio"] == ""
    assert "share_price 0" in worthless["status"]


@pytest.mark.parametrize(("widest_spread", "worst", "typical"), [(0, 0.1, 0.015), (500, 0.1, 0.03)])
def test_agrees_with_quantlib(widest_spread, worst, typical):
    bonds = random_convertibles(24, 1, widest_spread)
    # QuantLib's value swings between even and odd step counts.
    peer = [(quantlib_value(bond, 2000) + quantlib_value(bond, 2001)) / 2 for bond in bonds]
    gaps = np.abs(np.array(bondrv_values(bonds)["value"]) - peer)
    assert gaps.max() < worst
    assert gaps.mean() < typical


@pytest.mark.parametrize("parity", [60, 100, 140])
def test_split_model_against_its_closed_form(parity):
    """Converting only at maturity, a zero is riskless shares or risky cash."""
    bond = Convertible(FIVE_YEARS, 0, parity, 0.35, 400, 0.02)
    found = bondrv_values([bond], "credit_model=split", "conversion_start", FIVE_YEARS)
    deviation = 0.35 * np.sqrt(5)
    d1 = (np.log(parity / 100) + (RATE - 0.02) * 5) / deviation + deviation / 2
    shares = parity * np.exp(-0.02 * 5) * ndtr(d1)
    cash = 100 * np.exp(-(RATE + 0.04) * 5) * ndtr(deviation - d1)
    assert found["value"][0] == pytest.approx(shares + cash, abs=0.015)


def test_delta_against_black_scholes():
    found = bondrv_values([Convertible(FIVE_YEARS, 0, 80, 0.3)])
    deviation = 0.3 * np.sqrt(5)
    d1 = (np.log(0.8) + RATE * 5) / deviation + deviation / 2
    assert found["delta"][0] == pytest.approx(ndtr(d1), abs=5e-4)


@pytest.mark.parametrize("parity", [70, 100, 120, 128])
def test_continuous_soft_call_against_barrier_options(parity):
    """Until the share touches 130, the holder has a zero and a call; then he has 130."""
    bond = Convertible(FIVE_YEARS, 0, parity, 0.3, calls=((SETTLE, 100),), trigger=1.3)
    found = bondrv_values([bond], "call_style=continuous")["value"][0]

    def knock_out(strike, rebate):
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
        exercise = ql.EuropeanExercise(ql_date(FIVE_YEARS))
        option = ql.BarrierOption(ql.Barrier.UpOut, 130, rebate, payoff, exercise)
        option.setPricingEngine(ql.AnalyticBarrierEngine(share_process(parity, 0.3, 0)))
        return option.NPV()

    survival = knock_out(1, 0) - knock_out(2, 0)
    assert found == pytest.approx(knock_out(100, 130) + 100 * survival, abs=0.03)


def test_a_continuous_call_against_quantlib_called_daily():
    first = SETTLE + timedelta(700)
    bond = Convertible(FIVE_YEARS, 0.03, 95, 0.3, 300, 0.01, calls=((first, 101),))
    daily = replace(bond, calls=tuple((first + timedelta(day), 101) for day in range(1125)))
    found = bondrv_values([bond], "call_style=continuous")["value"][0]
    assert found == pytest.approx(quantlib_value(daily, 3650), abs=0.1)


@pytest.mark.parametrize("model", ["blended", "split"])
@pytest.mark.parametrize("style", ["dates", "continuous"])
def test_default_steps_are_near_converged(model, style):
    bonds, options = random_convertibles(8, 2, 500), f"credit_model={model}; call_style={style}"
    coarse = bondrv_values(bonds, options)["value"]
    assert coarse == pytest.approx(bondrv_values(bonds, options, "steps=4000")["value"], abs=0.1)


@pytest.mark.parametrize("model", ["blended", "split"])
def test_worthless_shares_leave_the_bond_at_its_z_spread(model):
    found = value(f"credit_model={model}", share_price=1e-6)
    assert found["value"] == pytest.approx(found["straight_value"], abs=1e-9)
    assert BOND_ZSPREAD(SETTLE, "2031-06-15", 0.02, found["value"], SLOPED) == pytest.approx(200)


def test_worthless_shares_leave_a_putable_at_its_zero_vol_oas():
    put = "puts=2028-09-01@100"
    price = value(put, share_price=1e-6)["value"]
    assert BOND_OAS(SETTLE, "2031-06-15", 0.02, price, SLOPED, 0, put) == pytest.approx(200)


def test_rights_move_the_value_their_way():
    calls = "calls=2028-06-15@100; call_style=continuous"
    plain = value()["value"]
    assert value(calls)["value"] < value(calls, "call_trigger=130%")["value"] < plain
    assert value("puts=2028-06-15@110")["value"] > plain > value(spread=400)["value"]
    assert value(vol=0.5)["value"] > plain > value("dividend_yield=3%")["value"]


def test_a_call_live_today_forces_conversion_only_past_its_trigger():
    soft = "calls=2026-01-15@100; call_style=continuous; call_trigger=130%"
    accrued = 2 * 7 / 360
    assert value(soft, share_price=53)["value"] == pytest.approx(132.5 - accrued)
    assert value(soft, share_price=50)["value"] > 125.3


def test_no_volatility_gives_the_better_of_two_certainties():
    bonds = [Convertible(FIVE_YEARS, 0, parity, 0.0) for parity in (70, 95)]
    assert bondrv_values(bonds)["value"] == pytest.approx([100 * np.exp(-RATE * 5), 95])


@pytest.mark.parametrize("options", ["credit_model=split", "call_style=continuous"])
def test_a_bond_is_worth_the_same_in_any_batch(options):
    bonds = random_convertibles(8, 3, 500)
    bonds[0] = replace(bonds[0], maturity=date(2027, 1, 5))
    bonds[7] = replace(bonds[7], parity=128, calls=((SETTLE, 100),))
    alone = [
        bondrv_values([bond], options, "call_trigger=130%")["value"][0] for bond in bonds[1::2]
    ]
    together = bondrv_values(bonds, options, "call_trigger=130%")["value"]
    assert together[1::2] == pytest.approx(alone, abs=1e-9)
    assert together[0] == pytest.approx(bondrv_values(bonds[:1], options)["value"][0], abs=1e-9)


@pytest.mark.parametrize(
    ("options", "changes", "message"),
    [
        ((), {"vol": 35}, "type 35%"),
        ((), {"vol": "400%"}, "too high"),
        ((), {"ratio": -1}, "conversion_ratio -1"),
        ((), {"spread": 1e6}, "spread 1e+06"),
        (("calls=2028-06-15@100",), {}, "call_style must be stated"),
        (("calls=2028-06-15@100; call_style=dates; call_trigger=130",), {}, "type 130%"),
        (("conversion_start=2040-01-01",), {}, "after maturity"),
        ((), {"curve": CURVE_BUILD("2027-01-04", [5], [0.04])}, "after settlement"),
    ],
)
def test_a_bad_row_says_why(options, changes, message):
    found = value(*options, **changes)
    assert message in found.pop("status")
    assert set(found.values()) == {""}


def test_limits_and_idle_options_are_refused():
    arguments = "2031-06-15", 0.02, 40, 25, flat_curve(), 0.3, 200
    assert "5,000" in CONVERTIBLE_VALUE(SETTLE, *arguments, "steps=5001")
    assert "limit" in CONVERTIBLE_VALUE([SETTLE] * 2001, *arguments)
    assert "needs calls" in CONVERTIBLE_VALUE(SETTLE, *arguments, "call_trigger=130%")
    assert "not an option" in CONVERTIBLE_VALUE(SETTLE, *arguments, "margin=50")


def test_rate_unit_settles_the_call_trigger():
    curve = CURVE_BUILD("2026-12-22", [1, 10], [0.03, 0.04])

    def value(coupon, vol, options):
        terms = "calls=2028-06-15@100; call_style=coupons; steps=50"
        bond = "2026-12-22", "2031-06-15", coupon, 38, 25
        return CONVERTIBLE_VALUE(*bond, curve, vol, 200, terms, options)[1][0]

    in_percent = value(1.5, 35, "call_trigger=130; rate_unit=percent")
    assert in_percent - value(0.015, 0.35, "call_trigger=130%") == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("share", "terms"),
    [
        (39.5, "calls=2026-06-15@100; call_style=continuous"),
        (40.5, "calls=2026-06-15@100; call_style=continuous"),
        (51, "calls=2026-06-15@100; call_style=continuous; call_trigger=130%"),
        (51, "calls=2026-06-15@100; call_style=continuous; call_trigger=130%; credit_model=split"),
        (33.9, "puts=2026-12-22@110"),
        (35, "puts=2026-12-22@110"),
    ],
)
def test_delta_is_the_slope_of_the_value_beside_a_boundary(share, terms):
    curve = CURVE_BUILD(
        "2026-12-22", ["1Y", "30Y"], [0.04, 0.04], "quote_type=zero; curve_frequency=continuous"
    )
    shares = [[share - 0.3], [share], [share + 0.3]]
    bond = "2026-12-22", "2031-06-15", 0.015, shares, 25, curve, 0.35, 200, terms
    low, _, high = records(CONVERTIBLE_VALUE(*bond, "steps=2000"))
    slope = (high["value"] - low["value"]) / (0.6 * 2.5)
    assert records(CONVERTIBLE_VALUE(*bond))[1]["delta"] == pytest.approx(slope, abs=0.015)
