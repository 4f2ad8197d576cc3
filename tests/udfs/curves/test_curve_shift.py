"""Par yields moved and bootstrapped again."""

import numpy as np
import pytest

from bondrv.core.curves.shift import shifted
from bondrv.udfs import (
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_PAR,
    CURVE_SHIFT,
    CURVE_YIELD,
    FIT_JPM,
    FIT_NS,
    FIT_SPLINE,
    FIT_SVENSSON,
    FIT_YTM,
)
from bondrv.udfs.blocks.curve_block import read_curve
from bondrv.udfs.cells.grid import as_cells
from support.sheets import flat

SETTLE = "2026-08-31"
TENORS, RATES = ["3M", "1Y", "2Y", "5Y", "10Y", "30Y"], [4.4, 4.1, 3.9, 4.0, 4.3, 4.7]
MONTHS = [f"{month}M" for month in range(1, 361)]
KINDS = [
    "quote_type=par",
    "quote_type=par; curve_frequency=1; curve_day_count=30/360",
    "quote_type=zero; curve_frequency=continuous; interpolation=monotone_cubic",
    "quote_type=zero; curve_frequency=12; interpolation=linear_zero",
    "quote_type=swap; index=USD_SOFR",
]


def figures(function, curve, terms):
    return np.array(flat(function(curve, terms)))


@pytest.mark.parametrize("kind", KINDS)
def test_no_shift_is_the_same_curve(kind):
    curve, t = CURVE_BUILD(SETTLE, TENORS, RATES, kind), np.linspace(0, 60, 200)
    assert CURVE_DISCOUNT(CURVE_SHIFT(curve, 0), t) == CURVE_DISCOUNT(curve, t)
    assert CURVE_DISCOUNT(CURVE_SHIFT(CURVE_SHIFT(curve, 25), -25), t) == CURVE_DISCOUNT(curve, t)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shift", [30, -500])
def test_parallel_shift_moves_every_par_yield(kind, shift):
    curve = CURVE_BUILD(SETTLE, TENORS, RATES, kind)
    moved = CURVE_SHIFT(curve, shift)
    for read in (CURVE_PAR, CURVE_YIELD):
        change = figures(read, moved, MONTHS) - figures(read, curve, MONTHS)
        assert change * 1e4 == pytest.approx(shift, abs=1e-8)
    between = np.linspace(1, 30, 700)
    change = figures(CURVE_PAR, moved, between) - figures(CURVE_PAR, curve, between)
    # Between whole months, accrued interest can differ by a day or so in the year.
    assert change * 1e4 == pytest.approx(shift, rel=1.5 / 360)


@pytest.mark.parametrize("fit", [FIT_YTM, FIT_JPM, FIT_NS, FIT_SVENSSON, FIT_SPLINE])
def test_a_fitted_curve_shifts_like_any_other(fit):
    bonds = [["maturity", "coupon", "yield"]]
    bonds += [[f"{2027 + n}-05-15", 0.04, 0.047 - 0.01 * np.exp(-n / 5)] for n in range(20)]
    curve = fit(SETTLE, bonds, "US_TREASURY")
    moved = CURVE_SHIFT(curve, 30)
    change = figures(CURVE_PAR, moved, MONTHS[:228]) - figures(CURVE_PAR, curve, MONTHS[:228])
    assert change * 1e4 == pytest.approx(30, abs=1e-8)
    assert CURVE_DISCOUNT(CURVE_SHIFT(moved, -30), MONTHS) == CURVE_DISCOUNT(curve, MONTHS)


def test_shift_by_tenor_is_linear_between_and_flat_outside():
    curve = CURVE_BUILD(SETTLE, TENORS, RATES, "curve_day_count=30/360")
    moved = CURVE_SHIFT(curve, [["tenor", "bp"], ["10Y", "20bp"], [None, None], [2, -20]])
    terms = [1, 2, 4, 6, 10, 30]
    change = figures(CURVE_PAR, moved, terms) - figures(CURVE_PAR, curve, terms)
    assert change * 1e4 == pytest.approx([-20, -20, -10, 0, 20, 20], abs=1e-8)


def test_shift_equals_building_from_shifted_quotes():
    years, rates, terms = [1, 2, 3], np.array([0.025, 0.03, 0.035]), "curve_frequency=1"
    moved = CURVE_SHIFT(CURVE_BUILD(SETTLE, years, rates, terms), 30)
    rebuilt = CURVE_BUILD(SETTLE, years, rates + 0.003, terms)
    tenors = ["1Y", "2Y", "3Y"]
    expected = figures(CURVE_DISCOUNT, rebuilt, tenors)
    assert figures(CURVE_DISCOUNT, moved, tenors) == pytest.approx(expected, abs=1e-14)


def test_key_rate_bumps_of_a_ten_year_zero():
    """The key-rate durations of worked case eo-16."""
    curve = CURVE_BUILD(SETTLE, 10, 0.04, "quote_type=zero; curve_day_count=ACT/ACT")
    keys, durations = [2, 3, 5, 10], []
    for key in keys:
        down, up = (
            CURVE_DISCOUNT(CURVE_SHIFT(curve, [[each, size * (each == key)] for each in keys]), 10)
            for size in (-30, 30)
        )
        durations.append((down - up) / (0.006 * CURVE_DISCOUNT(curve, 10)))
    assert durations == pytest.approx([-0.126, -0.208, -0.93, 11.066], abs=0.005)


def test_the_last_key_moves_forwards_beyond_it_by_its_own_size():
    curve = CURVE_BUILD(SETTLE, 10, 0.04, "quote_type=zero; curve_day_count=30/360")
    moved = CURVE_SHIFT(curve, [[5, 0], [10, 30]])
    assert CURVE_FORWARD(moved, 20, 50) == pytest.approx(0.043, abs=5e-5)


def test_a_shift_that_breaks_the_long_end_leaves_the_short_end():
    block = CURVE_BUILD(SETTLE, 100, 0.06, "quote_type=zero")
    curve = read_curve("curve", as_cells("curve", block), None)
    moved = shifted(curve, np.array([0, 0.01]), np.array([30.0, 100.0]))
    near, far = moved.discount(np.array([20.0, 90.0]))
    assert near == pytest.approx(1.03**-40)
    assert np.isnan(far)
    assert "leaves no discount factor above zero" in CURVE_SHIFT(block, [[30, 0], [100, 100]])


@pytest.mark.parametrize(
    ("shift", "message"),
    [
        (None, "shift is blank"),
        ("#REF!", "shift is an error: #REF!"),
        ("up", 'shift "up" is not a number'),
        (1e6, "over the limit"),
        ([10, 20, 30], "two columns"),
        ([[2, 10], [2, 20]], "twice"),
        ([[2, 10], [5, None]], "no value for the tenor 5"),
        ([["2020-01-15", 10], [5, 1]], "before the curve's date"),
    ],
)
def test_bad_shifts(shift, message):
    result = CURVE_SHIFT(CURVE_BUILD(SETTLE, TENORS, RATES), shift)
    assert result.startswith("#ERROR")
    assert message in result
