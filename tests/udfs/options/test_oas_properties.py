"""What must hold of any lattice, on seeded random bonds."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from bondrv.udfs import (
    BOND_CONVERT,
    BOND_IMPLIED_VOL,
    BOND_KEY_RATES,
    BOND_OAS,
    BOND_OPTION_RISK,
    BOND_ZSPREAD,
    CURVE_BUILD,
)
from support.callables import SETTLE, curve_block, random_bonds, schedule_text, sheet_terms
from support.sheets import column, columns, flat

VOLS = {"lognormal": 0.2, "hull_white": 0.01, "black_karasinski": 0.25}
each_model = pytest.mark.parametrize(("model", "vol"), VOLS.items())

CURVE = curve_block()
BONDS = random_bonds(12, seed=7, years=(2, 30), rights=("calls",))
MATURITY, COUPON, (_, SCHEDULES) = sheet_terms(BONDS)
GIVEN = SETTLE, MATURITY, COUPON
CALLS, PUTS = ("calls", SCHEDULES, "call_style=dates"), ("puts", SCHEDULES)


def numbers(spill):
    return np.array(flat(spill), float)


def prices(given, oas, vol, *options):
    return numbers(BOND_CONVERT(*given, oas, "oas", "price", "curve", CURVE, "vol", vol, *options))


def risk(price, vol, *options):
    table = columns(BOND_OPTION_RISK(*GIVEN, column(price), CURVE, vol, *options))
    assert not any(table.pop("status"))
    return {name: np.array(values) for name, values in table.items()}


@each_model
@pytest.mark.parametrize("scale", [0, 2])
@pytest.mark.parametrize(
    ("days", "terms"),
    [
        (0, ""),
        (45, "UK_GILT; compounding=continuous"),
        (400, "frequency=1; compounding=4"),
        (0, "margin=80; frequency=4; day_count=ACT/360"),
    ],
)
def test_straight_oas_is_the_z_spread(model, vol, scale, days, terms):
    given = SETTLE + timedelta(days), MATURITY, COUPON, 97.5, CURVE
    z_spread = numbers(BOND_ZSPREAD(*given, terms))
    # A right that is never worth using sends a bond through the whole lattice.
    for idle in ("", "floor=-100%" if "margin" in terms else "calls=2028-06-01@1e7"):
        options = terms, idle, "call_style=dates", "rate_model", model
        oas = numbers(BOND_OAS(*given, vol * scale, *options))
        assert oas == pytest.approx(z_spread, abs=1e-5)


def test_straight_oas_is_the_z_spread_where_a_flow_is_no_time_away():
    curve = CURVE_BUILD("2027-03-30", [1, 10], [0.03, 0.04], "curve_day_count=30/360")
    given = "2027-03-30", "2031-03-31", 0.05, 101, curve
    oas = BOND_OAS(*given, 0.2, "calls=2029-03-30@1e7; call_style=coupons")
    assert oas == pytest.approx(BOND_ZSPREAD(*given), abs=1e-5)


@each_model
def test_options_order_prices_and_gain_with_vol(model, vol):
    straight = prices(GIVEN, 50, vol)
    called, put = (
        np.array(
            [prices(GIVEN, 50, vol * k, *rights, "rate_model", model) for k in (0, 0.5, 1, 1.5)]
        )
        for rights in (CALLS, PUTS)
    )
    assert (called[0] <= straight + 1e-9).all()
    assert (put[0] >= straight - 1e-9).all()
    assert (np.diff(called, axis=0) < 1e-9).all()
    assert (np.diff(put, axis=0) > -1e-9).all()
    assert (called[-1] < called[0] - 0.01).all()
    assert (put[-1] > put[0] + 0.01).all()


@each_model
def test_more_exercise_dates_cost_the_holder_more(model, vol):
    first = column(schedule_text([(bond.calls[0][0], 100)]) for bond in BONDS)
    once, coupons, always = (
        prices(GIVEN, 50, vol, "calls", first, "call_style", style, "rate_model", model)
        for style in ("dates", "coupons", "continuous")
    )
    assert (always < coupons).all()
    assert (coupons < once).all()


@each_model
@pytest.mark.parametrize("style", ["dates", "coupons", "continuous"])
@pytest.mark.parametrize("coupon", [0.05, 0.1])
def test_no_jump_as_a_call_crosses_a_coupon_date(model, vol, style, coupon):
    days = [datetime(2029, 6, 15) + timedelta(day) for day in range(-9, 10)]
    calls = column(schedule_text([(day, 100)]) for day in days)
    options = "calls", calls, "call_style", style, "rate_model", model
    moves = np.diff(prices((SETTLE, "2036-06-15", coupon), 50, vol, *options))
    assert np.abs(moves).max() < 100 * coupon / 360


@each_model
@pytest.mark.parametrize("style", ["coupons", "continuous"])
def test_default_steps_have_converged(model, vol, style):
    some = SETTLE, MATURITY[:3], COUPON[:3]
    options = "calls", SCHEDULES[:3], "call_style", style, "rate_model", model
    fine = prices(some, 80, vol, *options, "steps=1000")
    oas = numbers(BOND_OAS(*some, column(fine), CURVE, vol, *options))
    assert 0 < np.abs(oas - 80).max() < 0.1


def test_default_steps_have_converged_a_cent_below_a_live_call():
    given = SETTLE, "2037-02-01", 0.06, column([99.99, 99.9, 99]), CURVE, 0.01
    terms = "calls=2025-02-01@100; call_style=continuous; rate_model=hull_white"
    fine = numbers(BOND_OAS(*given, terms, "steps=1000"))
    assert numbers(BOND_OAS(*given, terms)) == pytest.approx(fine, abs=0.5)


@each_model
@pytest.mark.parametrize("style", ["dates", "coupons", "continuous"])
def test_convexity_is_smooth_in_price(model, vol, style):
    given = SETTLE, "2036-06-15", 0.055, column(np.linspace(98, 101, 31)), CURVE, vol
    options = "calls=2028-06-15@100", "call_style", style, "rate_model", model
    convexity = np.array(columns(BOND_OPTION_RISK(*given, *options))["effective_convexity"])
    assert convexity.max() < 0
    assert np.abs(np.diff(convexity, 2)).max() < 0.005 * np.abs(convexity).max()


def test_options_shorten_duration_and_bend_the_price():
    straight = risk(prices(GIVEN, 50, 0.2), 0.2)
    called = risk(prices(GIVEN, 50, 0.2, *CALLS), 0.2, *CALLS)
    put = risk(prices(GIVEN, 50, 0.2, *PUTS), 0.2, *PUTS)
    for bent in (called, put):
        assert (bent["effective_duration"] < straight["effective_duration"]).all()
        assert bent["straight_value"] == pytest.approx(straight["straight_value"], abs=1e-8)
        assert (bent["option_value"] > 0).all()
    assert (straight["option_value"] == 0).all()
    assert (put["down_duration"] > put["up_duration"]).all()
    assert np.median(called["effective_convexity"]) < 0


def test_plain_floater_has_the_duration_of_its_reset():
    given = SETTLE, "2034-03-22", 0.035, 100, CURVE, 0.2, "margin=0; frequency=4"
    assert columns(BOND_OPTION_RISK(*given))["effective_duration"] == [
        pytest.approx(0.25, abs=0.01)
    ]


@pytest.mark.parametrize("rights", [(), CALLS])
@pytest.mark.parametrize("keys", ["", "keys=6M, 2Y, 2033-06-15, 12.5"])
def test_key_rates_sum_to_effective_duration(rights, keys):
    price = prices(GIVEN, 50, 0.2, *rights)
    table = columns(BOND_KEY_RATES(*GIVEN, column(price), CURVE, "shift=1; vol=20%", keys, *rights))
    assert not any(table.pop("status"))
    duration = risk(price, 0.2, "shift=1", *rights)["effective_duration"]
    assert np.sum(list(table.values()), axis=0) == pytest.approx(duration, rel=1e-3)
    if keys:
        assert list(table) == ["krd_6m", "krd_2y", "krd_2033-06-15", "krd_12.5y"]


@each_model
@pytest.mark.parametrize("rights", [CALLS, PUTS])
def test_implied_vol_undoes_a_column_of_vols(model, vol, rights):
    vols = vol * np.linspace(0.6, 1.5, len(BONDS))
    options = *rights, "rate_model", model
    price = column(prices(GIVEN, 70, column(vols), *options))
    assert numbers(BOND_IMPLIED_VOL(*GIVEN, price, CURVE, 70, *options)) == pytest.approx(vols)
    assert numbers(BOND_OAS(*GIVEN, price, CURVE, column(vols), *options)) == pytest.approx(70)


@each_model
def test_a_bond_has_the_same_oas_alone_as_in_a_column(model, vol):
    styles = ["dates", "continuous", "coupons"] * 4
    options = "calls", SCHEDULES, "call_style", column(styles), "rate_model", model
    together = numbers(BOND_OAS(*GIVEN, 96, CURVE, vol, *options))
    for row in range(3):
        terms = "calls", SCHEDULES[row][0], "call_style", styles[row], "rate_model", model
        alone = BOND_OAS(SETTLE, MATURITY[row], COUPON[row], 96, CURVE, vol, *terms)
        assert alone == pytest.approx(together[row], abs=1e-6)


def test_ho_lee_is_hull_white_with_no_mean_reversion():
    ho_lee = prices(GIVEN, 50, 0.008, *CALLS, "rate_model=ho_lee")
    hull_white = prices(GIVEN, 50, 0.008, *CALLS, "rate_model=hull_white; mean_reversion=1e-9")
    assert ho_lee == pytest.approx(hull_white, abs=1e-5)


def test_oas_is_recovered_where_price_hardly_depends_on_it():
    spreads = column([-300, 49.9, 49.99, 50, 50.01, 50.5, 200])
    given, call = (SETTLE, "2056-06-15", 0.1), "calls=2026-12-23@100; call_style=dates"
    oas = BOND_OAS(*given, column(prices(given, spreads, 0.2, call)), CURVE, 0.2, call)
    assert numbers(oas) == pytest.approx(flat(spreads), abs=1e-4)
