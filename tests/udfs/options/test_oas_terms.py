"""Contract terms that reduce to others, and every way in which a lattice refuses."""

from datetime import timedelta
from math import log

import pytest

from bondrv.udfs import (
    BOND_IMPLIED_VOL,
    BOND_KEY_RATES,
    BOND_MAKE_WHOLE,
    BOND_OAS,
    BOND_OPTION_RISK,
    BOND_ZSPREAD,
    CURVE_BUILD,
)
from support.callables import NEGATIVE, RISING, SETTLE, curve_block
from support.sheets import column, flat, records

CURVE = curve_block()
BOND = SETTLE, "2036-06-15", 0.05
CALL = "calls=2029-06-15@100; call_style=coupons"
LIVE = "calls=2025-06-15@101; call_style=continuous"
PUT_TODAY = "puts=2026-12-22@100"


@pytest.mark.parametrize(
    ("maturity", "extension", "longer", "putable"),
    [
        ("2029-06-15", "", "2034-06-15", "puts=2029-06-15@100"),
        (
            "2029-06-15",
            "extension_coupon=5.5%; puts=2028-06-15@99; coupon_steps=2027-06-15@4.2%",
            "2034-06-15",
            "puts=2028-06-15@99, 2029-06-15@100; coupon_steps=2027-06-15@4.2%, 2029-06-15@5.5%",
        ),
        ("2029-12-30", "", "2034-06-30", "puts=2029-12-30@100; end_of_month=FALSE"),
    ],
)
def test_extendible_is_the_longer_putable(maturity, extension, longer, putable):
    oas = BOND_OAS(SETTLE, maturity, 0.04, 101, CURVE, 0.2, "extend_to", longer, extension)
    assert oas == pytest.approx(BOND_OAS(SETTLE, longer, 0.04, 101, CURVE, 0.2, putable))
    assert oas > BOND_ZSPREAD(SETTLE, maturity, 0.04, 101, CURVE)


def test_only_some_bonds_of_a_column_extend():
    given = SETTLE, "2029-06-15", 0.04, 101, CURVE
    plain, longer = flat(BOND_OAS(*given, 0.2, "extend_to", column([None, "2034-06-15"])))
    assert plain == pytest.approx(BOND_ZSPREAD(*given))
    assert longer == pytest.approx(BOND_OAS(*given, 0.2, "extend_to=2034-06-15"))


def test_make_whole_price_is_the_greater_of_par_and_present_value():
    def annuity(periods, rate):
        return 2.5 * (1 - (1 + rate) ** -periods) / rate + 100 * (1 + rate) ** -periods

    bond = "2026-12-15", "2036-06-15", 0.05
    assert BOND_MAKE_WHOLE(*bond, 0.04, 25) == pytest.approx(annuity(19, 0.02125))
    assert BOND_MAKE_WHOLE(*bond, 0.04, 25, "calls=2035-06-15@100") == pytest.approx(
        annuity(17, 0.02125)
    )
    assert BOND_MAKE_WHOLE(*bond, 0.06, 25) == 100
    assert "calls began on 2026-06-15" in BOND_MAKE_WHOLE(*bond, 0.04, 25, "calls=2026-06-15@100")


def test_perpetual_may_outlive_its_last_listed_call():
    calls = "calls=2029-06-15@100, 2036-06-15@100; call_style=dates"
    oas = BOND_OAS(SETTLE, "perpetual", 0.05, 99, CURVE, 0.2, calls)
    assert oas == pytest.approx(BOND_OAS(SETTLE, "2136-06-15", 0.05, 99, CURVE, 0.2, calls))


def test_perpetual_whose_calls_recur_may_be_left_outstanding():
    perpetual = SETTLE, "perpetual", 0.05, 70
    # With no volatility a bond so far below par is never called: it is a very long straight bond.
    never_called = BOND_ZSPREAD(SETTLE, "2220-06-15", 0.05, 70, CURVE)
    assert BOND_OAS(*perpetual, CURVE, 0, CALL) == pytest.approx(never_called, abs=0.3)
    assert BOND_OAS(*perpetual, CURVE, 0.2, CALL) < never_called - 1
    assert "call_style must be stated" in BOND_OAS(*perpetual, CURVE, 0.2, "calls=2029-06-15@100")


def test_a_cap_on_a_fixed_bond_fails_its_row_alone():
    margins = "margin", column([None, 50])
    fixed, floater = flat(BOND_OAS(*BOND, 99, CURVE, 0.2, "cap=6%", *margins))
    assert floater == pytest.approx(BOND_OAS(*BOND, 99, CURVE, 0.2, "cap=6%; margin=50"))
    assert fixed.startswith("#N/A cap and floor need margin")


@pytest.mark.parametrize(
    ("spelt", "name"),
    [
        ("rate_model=HW", "rate_model=hull_white"),
        ("rate_model=BlackKarasinski", "rate_model=black_karasinski"),
        ("rate_model=log-normal", "rate_model=lognormal"),
        ("call_style=American", "call_style=continuous"),
    ],
)
def test_usual_spellings_of_the_models(spelt, name):
    given = *BOND, 99, CURVE, 0.01, CALL
    assert BOND_OAS(*given, spelt) - BOND_OAS(*given, name) == 0


@pytest.mark.parametrize("keys", ["", "keys=2,5", "keys=2,10,50"])
def test_key_rates_sum_to_effective_duration_beyond_the_curve(keys):
    short = CURVE_BUILD(SETTLE, column([1, 2, 5, 10]), column([0.01, 0.02, 0.04, 0.055]))
    zero = SETTLE, "2056-11-15", 0, 20, short
    whole = records(BOND_OPTION_RISK(*zero, 0.2, "shift=1"))[0]["effective_duration"]
    assert sum(BOND_KEY_RATES(*zero, "shift=1", keys)[1][:-1]) == pytest.approx(whole, rel=1e-3)


def test_floater_called_for_certain_ends_on_its_call():
    terms = "margin=300; frequency=4"
    oas = BOND_OAS(SETTLE, "2036-06-15", 0.065, 105, CURVE, 0.2, terms, CALL, "floor=0")
    assert oas == pytest.approx(BOND_ZSPREAD(SETTLE, "2029-06-15", 0.065, 105, CURVE, terms))


def test_continuous_call_comes_just_before_its_price_steps_up():
    terms = "calls=2029-06-15@100, 2029-09-01@200; call_style=continuous"
    given = SETTLE, "2036-06-15", 0.15, 120, CURVE, 0
    assert BOND_OAS(*given, terms) == pytest.approx(
        BOND_OAS(*given, "calls=2029-06-15@100; call_style=dates")
    )
    # With a coupon below rates and a call price far below value, the issuer waits to the last.
    given = SETTLE, "2036-06-15", 0.0, 45, CURVE, 0
    terms = "calls=2029-06-15@50, 2029-09-01@200; call_style=continuous"
    assert BOND_OAS(*given, terms) == pytest.approx(
        BOND_OAS(*given, "calls=2029-09-01@50; call_style=dates")
    )


@pytest.mark.parametrize("model", ["lognormal", "black_karasinski", "lognormal; steps=coupon"])
def test_lognormal_models_refuse_negative_forwards(model):
    given = SETTLE, "2036-06-22", 0.005, 99, curve_block(NEGATIVE)
    terms = "calls=2029-06-22@100; call_style=coupons"
    message = BOND_OAS(*given, 0.2, terms, f"rate_model={model}")
    assert message.startswith("#N/A curve has a forward rate of -0.")
    assert "hull_white" in message
    assert BOND_OAS(*given, 0.2) == pytest.approx(BOND_ZSPREAD(*given))


def test_the_first_step_alone_may_be_negative():
    curve = CURVE_BUILD(SETTLE, ["1M", "10Y"], [1.0002, 0.7], "quote_type=discount")
    given = SETTLE, "2036-01-22", 0.04, 99, curve
    idle = "calls=2029-01-22@1e7; call_style=dates"
    assert BOND_OAS(*given, 0.2, idle) == pytest.approx(BOND_ZSPREAD(*given))


@pytest.mark.parametrize(
    ("price", "vol", "options", "message"),
    [
        (99, 0.2, "calls=2029-06-15@100", "#N/A call_style must be stated"),
        (99, 0.2, "calls=2025-06-15@100", "#N/A call_style must be stated"),
        (5000, 0.2, CALL, "#N/A no spread from -5,000 to 100,000 bp reaches price 5000"),
        (3, 0.2, "puts=2026-12-23@100", "#N/A no spread from -5,000 to 100,000 bp reaches price 3"),
        (101, 0.2, LIVE, "#N/A price 101 is pinned at the call price 101"),
        (101.5, 0.2, LIVE, "#N/A price 101.5 is above the call price 101"),
        (100, 0.2, PUT_TODAY, "#N/A price 100 is pinned at the put price 100"),
        (99, 0.2, PUT_TODAY, "#N/A price 99 is below the put price 100"),
        (-5, 0.2, CALL, "#N/A "),
        (
            99,
            0.2,
            f"{CALL}; steps=5001",
            "#N/A steps 5001 must be a whole number from 1 to 5,000",
        ),
        (99, 0.2, f"{CALL}; steps=coupon", "#N/A steps=coupon needs settlement on a coupon date"),
        (99, 0.01, "rate_model=hull_white; steps=coupon", "#N/A steps=coupon is the textbook"),
        (99, 0.2, "steps=coupon; compounding=2", "#N/A compounding does not apply"),
        (99, 0.2, "mean_reversion=0.1", "#N/A mean_reversion needs rate_model"),
        (99, 0.2, "workout=maturity", "#N/A workout is not an option of BOND_OAS"),
        (99, 20, CALL, "#N/A vol 20 would be 2000%"),
        (99, -0.1, CALL, "#N/A vol -0.1 must not be negative"),
        (99, 0.2, "rate_model=hull_white", "#N/A vol 0.2 would be 2,000 bp"),
        (99, 0.2, f"{CALL}; puts=2030-06-15@101", "#N/A puts pay more than calls on 2030-06-15"),
        (99, 0.2, f"margin=50; {LIVE}", "#N/A a floater is valued with calls and puts on its"),
        (99, 0.2, "margin=50; cap=4%", "#N/A coupon 0.05 is outside cap and floor"),
        (99, 0.2, "cap=4%", "#N/A cap needs margin"),
        (99, 0.2, "extend_to=2035-06-15", "#N/A extend_to 2035-06-15 must be after maturity"),
        (99, 0.2, "extend_to=2040-07-15", "#N/A extend_to 2040-07-15 must be whole coupon periods"),
        (99, 0.2, "extension_coupon=5%", "#N/A extension_coupon needs extend_to"),
    ],
)
def test_refusals_say_why(price, vol, options, message):
    assert BOND_OAS(*BOND, price, CURVE, vol, options).startswith(message)


def test_limits_of_the_lattice():
    many = BOND_OAS(*BOND, column([99] * 61), CURVE, 0.2, CALL, "steps=5000")
    assert "over the limit of 300,000" in many
    long = BOND_OAS(SETTLE, "2200-06-15", 0.05, column([99] * 1000), CURVE, 0.2, "frequency=12")
    assert "the limit on a lattice is 2,000,000" in long
    daily = [[SETTLE + timedelta(day), 100] for day in range(1, 5002)]
    assert "over 5,000" in BOND_OAS(SETTLE, "2046-06-15", 0.05, 99, CURVE, 0.2, "puts", daily)
    wild = BOND_OAS(SETTLE, "2086-06-15", 0.05, 99, CURVE, 0.04, CALL, "rate_model=ho_lee")
    assert wild.startswith("#N/A vol 0.04 is too high for a lattice 60 years long")
    assert "after settlement" in BOND_OAS("2026-12-21", *BOND[1:], 99, CURVE, 0.2, CALL)


def test_one_bad_row_costs_the_others_nothing():
    given = *BOND, column([99, 5000, "x", 99]), CURVE, column([0.2, 0.2, 0.2, 7]), CALL
    good, *bad = flat(BOND_OAS(*given))
    assert good == pytest.approx(BOND_OAS(*BOND, 99, CURVE, 0.2, CALL))
    assert all(cell.startswith("#N/A") for cell in bad)
    rows = records(BOND_OPTION_RISK(*given))
    assert [row["status"] for row in rows] == ["", *(cell[5:] for cell in bad)]
    assert set(list(rows[1].values())[:-1]) == {""}


def test_a_shift_that_makes_forwards_negative_keeps_the_oas():
    low = CURVE_BUILD(SETTLE, [1, 10], [0.002, 0.002])
    (row,) = records(BOND_OPTION_RISK(*BOND, 99, low, 0.2, CALL))
    assert row["oas"] == BOND_OAS(*BOND, 99, low, 0.2, CALL)
    assert row["effective_duration"] == ""
    assert row["status"].startswith("moved by shift -30 bp")


def test_key_rates_need_vol_only_for_bonds_with_options():
    calls = "calls", column([None, "2029-06-15@100"]), "call_style=coupons"
    straight, called = records(BOND_KEY_RATES(*BOND, 99, CURVE, *calls))
    assert straight["status"] == ""
    assert called["status"].startswith("vol is needed")
    rows = records(BOND_KEY_RATES(*BOND, 99, CURVE, *calls, "vol", column([None, 0.2])))
    assert rows[0] == straight
    assert rows[1]["krd_3y"] > straight["krd_3y"]
    assert BOND_KEY_RATES(*BOND, 99, CURVE, "keys=5,2").startswith("#ERROR keys must rise")


@pytest.mark.parametrize(
    ("price", "options", "message"),
    [
        (99, "", "the bond has no option"),
        (99, f"{CALL}; puts=2030-06-15@95", "issuer and holder both have options"),
        (120, CALL, "at vol 0"),
        (50, CALL, "at vol 2"),
        (101, LIVE, "pinned"),
    ],
)
def test_implied_vol_refusals_say_why(price, options, message):
    assert message in BOND_IMPLIED_VOL(*BOND, price, CURVE, 50, options)


def test_call_inside_the_ex_dividend_period_leaves_the_coupon_with_the_seller():
    given = "2027-06-08", "2036-06-15", 0.15, 100.1, CURVE
    terms = "UK_GILT; calls=2027-06-12@100; call_style=dates; compounding=continuous"
    paid, dirty = 100 - 7.5 * 3 / 182, 100.1 - 7.5 * 7 / 182
    expected = log(paid / dirty) * 365 / 4 - RISING[0]
    assert BOND_OAS(*given, 0.2, terms) == pytest.approx(expected * 1e4, abs=1e-3)
