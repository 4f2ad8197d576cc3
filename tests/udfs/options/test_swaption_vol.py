"""`RATE_VOL` against QuantLib's Hull-White swaptions and its calibration."""

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx

from bondrv.udfs import BOND_OAS, CURVE_BUILD, RATE_VOL
from support.callables import NEGATIVE, RISING, SETTLE, curve_block, ql_curve
from support.quantlib import DAY_COUNTS, ql_date
from support.sheets import column, flat

CURVE = curve_block()
YEARS = (1, 2, 3, 5, 7, 10, 20)


def sloping(expiry, tenor):
    return 112 - 1.6 * expiry - 1.1 * tenor


GRID = [["Expiry", *(f"{n}Y" for n in YEARS)]]
GRID += [[f"{expiry}Y", *(sloping(expiry, tenor) for tenor in YEARS)] for expiry in YEARS]


@pytest.fixture(autouse=True)
def dated():
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql_date(SETTLE)
        yield


def helper(curve, model, start, end, vol_bp=100):
    days, calendar = ql.Actual365Fixed(), ql.NullCalendar()
    index = ql.IborIndex(
        "index", ql.Period("1Y"), 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, days, curve
    )
    quote = ql.QuoteHandle(ql.SimpleQuote(vol_bp / 1e4))
    terms = quote, index, ql.Period("1Y"), DAY_COUNTS["30/360"], days, curve
    error = ql.BlackCalibrationHelper.RelativePriceError
    made = ql.SwaptionHelper(start, end, *terms, error, ql.nullDouble(), 1.0, ql.Normal)
    made.setPricingEngine(ql.JamshidianSwaptionEngine(model))
    return made


def after(years):
    return ql_date(SETTLE) + ql.Period(years, ql.Years)


@pytest.mark.parametrize(
    ("zeros", "vol", "reversion"),
    [(RISING, 0.0095, 0.03), (RISING, 0.02, 0.2), (NEGATIVE, 0.006, 0.001)],
)
def test_it_recovers_the_vol_that_priced_the_grid(zeros, vol, reversion):
    curve, years = ql_curve(zeros), range(1, 10)
    model = ql.HullWhite(curve, reversion, vol)

    def quote(expiry, tenor):
        swaption = helper(curve, model, after(expiry), after(expiry + tenor))
        return 100 * swaption.modelValue() / swaption.blackPrice(0.01)

    grid = [[None, *years], *([expiry, *(quote(expiry, n) for n in years)] for expiry in years)]
    found = RATE_VOL(curve_block(zeros), grid, [[1], [3], [6]], "10Y", mean_reversion=reversion)
    assert flat(found) == approx([vol] * 3, abs=1e-8)


@pytest.mark.parametrize(
    ("first_call", "maturity", "reversion"),
    [
        ("2028-12-22", "2036-12-22", 0.03),
        ("2030-06-15", "2046-06-15", 0.08),
        ("2029-03-01", "2035-09-01", 0.01),
    ],
)
def test_it_agrees_with_quantlibs_calibration(first_call, maturity, reversion):
    curve = ql_curve()
    model, helpers = ql.HullWhite(curve, reversion, 0.01), []
    start, end = ql.DateParser.parseISO(first_call), ql.DateParser.parseISO(maturity)
    years = DAY_COUNTS["30/360"].yearFraction
    while start < end:
        quote = sloping(years(ql_date(SETTLE), start), max(years(start, end), 1))
        helpers.append(helper(curve, model, start, end, quote))
        start += ql.Period("1Y")
    search = ql.LevenbergMarquardt(), ql.EndCriteria(1000, 100, 1e-12, 1e-12, 1e-12)
    model.calibrate(helpers, *search, ql.NoConstraint(), [], [True, False])
    found = RATE_VOL(CURVE, GRID, first_call, maturity, mean_reversion=reversion)
    assert found == approx(model.params()[1], abs=1e-7)


def test_a_lone_swaption_prices_its_callable_bond():
    """A bond with one call is a straight bond less a swaption, here by Bachelier's formula."""
    curve = ql_curve()
    annuity = curve.discount(after(6))
    rate = curve.discount(after(5)) / annuity - 1
    straight = rate * sum(curve.discount(after(n)) for n in range(1, 7)) + annuity
    call = annuity * sloping(5, 1) / 1e4 * np.sqrt(1826 / 365 / (2 * np.pi))
    bond = SETTLE, "2032-12-22", rate, 100 * (straight - call), CURVE
    terms = "frequency=1; calls=2031-12-22@100; call_style=dates; rate_model=hull_white"
    assert BOND_OAS(*bond, RATE_VOL(CURVE, GRID, 5, 6), terms) == approx(0, abs=0.02)


def test_sofr_vols_are_of_an_actual_360_rate():
    def vol(index):
        curve = CURVE_BUILD(SETTLE, ["1Y", "30Y"], [0.0, 0.0], "quote_type=swap", index=index)
        return RATE_VOL(curve, GRID, 9, 10)

    assert vol("USD_SOFR") / vol("EUR_EURIBOR") == approx(366 / 360, abs=1e-5)


def test_a_grid_may_have_a_title_gaps_text_and_any_order():
    rows = [list(row) for row in GRID]
    rows[2][3], rows[3][2], rows[4][4] = None, "n/a", f"{rows[4][4]}bp"
    messy = [["USD normal vols"] + [None] * 7, rows[0], *rows[:0:-1], ["30Y"] + [None] * 7]
    assert RATE_VOL(CURVE, messy, 2, 10) == approx(RATE_VOL(CURVE, GRID, 2, 10), rel=1e-12)


def test_rows_stand_alone_and_a_past_call_starts_at_its_next_anniversary():
    found = flat(RATE_VOL(CURVE, GRID, column(["2024-06-15", "2040-01-01", "x"]), "2036-06-15"))
    assert found[0] == RATE_VOL(CURVE, GRID, "2027-06-15", "2036-06-15")
    assert "no yearly date" in found[1]
    assert found[2].startswith("#N/A first_call")


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ([["", "5Y"], ["1Y", 0.0095]], "type 95 for 0.95%"),
        ([["", "5Y"], ["1Y", "25%"]], "not a normal vol"),
        ([["2Y", "5Y"], [95, 90]], "column of expiries"),
        ([["", "5Y"], ["1Y", 95], ["12M", 96]], "two rows for one expiry"),
        ([["", "5Y"], ["soon", 95]], "expiry"),
        ([["", "5Y"], ["1Y", None]], "no vols"),
    ],
)
def test_a_bad_grid_is_named(grid, cause):
    assert cause in RATE_VOL(CURVE, grid, 2, 10)


def test_a_grid_far_short_of_the_bond_is_a_doubt():
    short = [row[:3] for row in GRID[:3]]
    assert isinstance(RATE_VOL(CURVE, short, 10, 30), float)
    assert "does not reach" in RATE_VOL(CURVE, short, 10, 30, strict=True)
    assert isinstance(RATE_VOL(CURVE, GRID, 10, 30, strict=True), float)
