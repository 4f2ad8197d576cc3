"""The worked cases of the textbook tree, and a reported fault, through the worksheet functions."""

from datetime import datetime

import numpy as np
import pytest

from bondrv.core.options.risk import Sensitivity
from bondrv.udfs import (
    BOND_CONVERT,
    BOND_KEY_RATES,
    BOND_OAS,
    BOND_OPTION_RISK,
    CURVE_BUILD,
    CURVE_SHIFT,
)
from support.shared import cases
from support.sheets import column, records

SETTLE = datetime(2025, 1, 15)
RISK = "oas, effective_duration, up_duration, down_duration, option_value"
RIGHTS = "call_value, put_value, cap_value, floor_value"


def on_the_sheet(given):
    """Every figure that a case may ask for."""
    frequency, par, vol = given["freq"], given["par_rates"], given["vol"]
    tenors = column((k + 1) / frequency for k in range(len(par)))
    curve = CURVE_BUILD(
        SETTLE, tenors, column(par), f"curve_frequency={frequency}; curve_day_count=30/360"
    )
    terms = [f"frequency={frequency}; steps=coupon; call_style=dates"]
    for name in ("calls", "puts"):
        dated = [f"{2025 + year}-01-15@{price}" for year, price in given[name]]
        terms += [name, ", ".join(dated)]
    if given["coupon"] is None:
        terms += ["margin=0", "cap", given["cap"], "floor", given["floor"]]
    coupon = par[0] if given["coupon"] is None else given["coupon"]
    bond = SETTLE, datetime(2025 + given["years"], 1, 15), coupon

    def value(oas, shift=0):
        moved = CURVE_SHIFT(curve, shift) if shift else curve
        return BOND_CONVERT(*bond, oas, "oas", "price", "curve", moved, "vol", vol, *terms)

    price = given["price"] or value(given["oas_bp"])
    oas, shift = BOND_OAS(*bond, price, curve, vol, *terms), given["shift_bp"] or 30
    (figures,) = records(
        BOND_OPTION_RISK(
            *bond, price, curve, vol, *terms, "shift", shift, f"columns={RISK}, {RIGHTS}"
        )
    )
    assert figures["oas"] == oas
    if "key_years" in given:
        keys = column(given["key_years"])
        figures |= records(BOND_KEY_RATES(*bond, price, curve, *terms, "keys", keys))[0]
    return figures | {
        "value": price,
        "oas_bp": oas,
        "value_at_zero_oas": value(0),
        "value_rates_down": value(oas, -shift),
        "value_rates_up": value(oas, shift),
    }


@pytest.mark.parametrize("number", [number for number in range(2, 19) if number != 11])
def test_worked_case(number):
    case = cases("embedded-options")[f"eo-{number:02}"]
    figures = on_the_sheet(case["inputs"])
    for name, expected in case["expected"].items():
        assert figures[name] == pytest.approx(expected, abs=case["tolerance"][name]), name
        if name.removesuffix("_value") in ("call", "put", "cap", "floor"):
            assert figures["option_value"] == pytest.approx(figures[name], abs=1e-9)
    if case["inputs"]["oas_bp"] is not None:
        assert figures["oas_bp"] == pytest.approx(case["inputs"]["oas_bp"], abs=1e-6)


def test_convexity_from_rounded_prices():
    """Case eo-11 has no tree, so no worksheet function is given its prices."""
    moved = Sensitivity(*np.array([[100.785], [101.381], [100.146]]), 0.003)
    assert moved.convexity[0] == pytest.approx(-47.41, abs=0.005)


def test_convexity_from_unrounded_prices():
    """The figures in the note to case eo-10."""
    curve = CURVE_BUILD(
        SETTLE, [1, 2, 3], [0.025, 0.03, 0.035], "curve_frequency=1; curve_day_count=30/360"
    )
    terms = "frequency=1; steps=coupon; calls=2026-01-15@100; call_style=coupons"
    (risk,) = records(BOND_OPTION_RISK(SETTLE, "2028-01-15", 0.0425, 100.785, curve, 0.1, terms))
    assert risk["oas"] == pytest.approx(39.975, abs=0.0005)
    assert risk["effective_convexity"] == pytest.approx(-45.54, abs=0.005)


def test_call_price_is_clean_on_a_coupon_date():
    case = cases("reported-faults")["R13a"]
    curve = CURVE_BUILD("2020-11-03", 10, 0.001, "quote_type=zero; curve_frequency=continuous")
    bond = "2020-11-03", "2026-05-15", 0.1
    terms = "calls=2021-05-15@103; call_style=dates; rate_model=hull_white; compounding=continuous"
    price = BOND_CONVERT(*bond, 1, "oas", "price", "curve", curve, "vol=1%", terms)
    assert price == pytest.approx(case["expected"]["price"], abs=case["tolerance"]["price"])
    assert BOND_OAS(*bond, case["expected"]["price"], curve, 0.01, terms) == pytest.approx(
        1, abs=0.01
    )
