"""The smooth curve, against the reference trial on real baskets and against known curves."""

from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx
from scipy.stats import spearmanr

from bondrv.core.caches import clear_caches
from bondrv.core.curves.fits import benchmark
from bondrv.udfs import (
    BOND_ZSPREAD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_SHIFT,
    FIT_CURVE,
    FIT_SMOOTH,
    FIT_SPLINE,
    RICH_CHEAP,
    RV_SCREEN,
)
from support.baskets import (
    SETTLE,
    TREASURY_SETTLE,
    fields,
    file_rows,
    made_bonds,
    nelson_siegel,
    quantlib_flows,
    repriced,
    treasuries,
    with_column,
)
from support.real_baskets import real_basket, smooth_cases, ten_fold_rms_bp
from support.sheets import column, columns, flat

UST = "US_TREASURY"
NOISY = made_bonds(noise_bp=1.5)


def residuals(settle, table, *options):
    return np.array(columns(RICH_CHEAP(settle, table, *options))["cheap_bp"])


@pytest.mark.parametrize("number", range(13))
def test_a_real_basket_is_within_its_limit_and_leaves_no_wave(number):
    case = smooth_cases()[0][number]
    settle, table = real_basket(case)
    assert len(table) - 1 == case["bonds"]
    assert ten_fold_rms_bp(case, "smooth") <= case["ten_fold_rms_bp"]["at_most"]
    cheap_bp = residuals(settle, table, case["market"], "model=smooth")
    assert spearmanr(cheap_bp[1:], cheap_bp[:-1])[0] <= 0.25
    curve = FIT_SMOOTH(settle, table, case["market"])
    times = np.linspace(0, fields(curve)["span_end"] + 5, 400)
    assert min(flat(CURVE_FORWARD(curve, column(times[:-1]), column(times[1:])))) > 0


@pytest.mark.parametrize("number", range(2))
def test_the_listed_residuals_match(number):
    baskets, listed = smooth_cases()
    wanted = listed[number]
    case = next(
        c for c in baskets if (c["file"], c["settle"]) == (wanted["file"], wanted["settle"])
    )
    found = columns(RICH_CHEAP(*real_basket(case), case["market"], "model=smooth"))
    cheap_bp = dict(zip(found["id"], found["cheap_bp"], strict=True))
    # The list times every yield ACT/365. This gilt's last 162 days are of a 184-day half-year.
    if (short_gilt := "GB00BL68HJ26") in cheap_bp:
        cheap_bp[short_gilt] *= 365 / 368
    found = {id_: cheap_bp[id_] for id_ in wanted["cheap_bp"]}
    assert found == approx(wanted["cheap_bp"], abs=0.05)


def test_a_known_curve_is_recovered_and_its_last_forward_is_held():
    curve, times = FIT_SMOOTH(SETTLE, made_bonds(count=80), UST), np.linspace(0.6, 30, 50)
    found = np.array(flat(CURVE_DISCOUNT(curve, column(times))))
    assert np.abs(np.log(found / nelson_siegel()(times)) / times).max() < 0.02e-4
    assert fields(curve)["premium_slope"] == approx(0, abs=0.01)
    beyond = CURVE_FORWARD(curve, 35, 60, "compounding=continuous")
    assert beyond == approx(fields(curve)["end_forward"], abs=1e-12)


def with_premium(slope):
    """Each bond yields `slope` bp more for every ten points of its value over par."""
    header, *rows = made_bonds(count=60)
    for row in rows:
        t, amounts, _ = quantlib_flows(SETTLE, row[1], row[2])
        extra = slope * (row[3] - 100) / 10 * 1e-4
        row[3] += amounts @ (nelson_siegel()(t) * np.expm1(-extra * t))
    return [header, *rows]


def test_a_planted_premium_slope_is_found_and_can_be_turned_off():
    table = with_premium(4.0)
    assert fields(FIT_SMOOTH(SETTLE, table, UST))["premium_slope"] == approx(4, abs=0.15)
    assert fields(FIT_SMOOTH(SETTLE, table, UST, "premium=FALSE"))["premium_slope"] == 0
    assert np.abs(residuals(SETTLE, table, UST, "model=smooth")).max() < 0.7
    assert np.abs(residuals(SETTLE, table, UST, "model=smooth; premium=FALSE")).max() > 5


@pytest.mark.parametrize("measure", ["yield", "z_spread"])
def test_a_screen_that_is_given_the_block_applies_its_slope(measure):
    table, options = with_premium(4.0), (UST, f"measure={measure}")
    curve, fitted = (
        FIT_SMOOTH(SETTLE, table, UST),
        residuals(SETTLE, table, *options, "model=smooth"),
    )
    assert np.abs(fitted).max() < 1
    assert residuals(SETTLE, table, *options, "curve", curve) == approx(fitted, abs=1e-6)
    moved = residuals(SETTLE, table, *options, "curve", CURVE_SHIFT(curve, 10))
    assert moved == approx(fitted - 10, abs=1.2)


def test_discounting_ignores_the_slope():
    table = with_premium(4.0)
    curve, terms = FIT_SMOOTH(SETTLE, table, UST), list(zip(*table[1:], strict=True))[1:]
    spreads = flat(BOND_ZSPREAD(SETTLE, *map(column, terms), curve, UST))
    plain = residuals(SETTLE, table, UST, "measure=z_spread; premium=FALSE", "curve", curve)
    assert plain == approx(spreads, abs=1e-6) and np.abs(spreads).max() > 10


def test_leaving_one_out_is_close_to_a_refit():
    table = treasuries()
    quick = residuals(TREASURY_SETTLE, table, UST, "model=smooth; leave_one_out=TRUE")
    misses = []
    for row in range(5, len(quick) - 5, 20):
        without = with_column(table, "fit", {table[row + 1][0]: False})
        refitted = residuals(TREASURY_SETTLE, without, UST, "model=smooth")[row]
        misses.append(abs(quick[row] - refitted))
    assert np.median(misses) < 0.01 and max(misses) < 0.4  # the reference trial's worst


def test_neither_the_order_of_rows_nor_the_unit_of_weights_matters():
    expected = residuals(SETTLE, NOISY, UST, "model=smooth")
    backwards = residuals(SETTLE, [NOISY[0], *NOISY[:0:-1]], UST, "model=smooth")
    assert backwards[::-1] == approx(expected, abs=1e-6)
    heavy = with_column(NOISY, "fit_weight", {row[0]: 5e9 for row in NOISY[1:]})
    assert residuals(SETTLE, heavy, UST, "model=smooth") == approx(expected, abs=1e-6)
    pinned = with_column(NOISY, "fit_weight", {"B20": 1000})
    assert abs(residuals(SETTLE, pinned, UST, "model=smooth")[20]) < abs(expected[20]) / 10


@pytest.mark.parametrize("level", [-0.008, 0.0, 0.14, 0.45])
def test_any_level_of_rates_is_fitted(level):
    table = made_bonds(nelson_siegel(level, -0.002, 0.003), longest=15)
    assert fields(FIT_SMOOTH(SETTLE, table, UST))["max_error_bp"] < 0.1


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (NOISY[:3], "", "too few bonds: 2 to fit"),
        (
            [NOISY[0], *([n, SETTLE + timedelta(900), n / 100, 95 + n] for n in range(1, 6))],
            "",
            "1 d",
        ),
        (NOISY, "weights=equal", "weights cannot be equal"),
        (NOISY, "robust=FALSE", "always resists outliers"),
        (NOISY, "knots=4", "does not apply to model=smooth"),
        (NOISY, "model=ns; premium=FALSE", "does not apply to model=ns"),
    ],
)
def test_what_cannot_be_fitted_says_why(table, options, words):
    found = FIT_CURVE(SETTLE, table, UST, "model=smooth", options)
    assert found.startswith("#ERROR") and words in found


def test_a_block_that_has_lost_a_knot_is_refused():
    curve = FIT_SMOOTH(SETTLE, NOISY, UST)
    assert "29 of its 30 knot rows" in CURVE_DISCOUNT(curve[:9] + curve[10:], 5)


def test_a_screen_and_its_curve_share_one_fit_until_a_price_changes():
    clear_caches()
    with patch.object(benchmark, "fit_curve", wraps=benchmark.fit_curve) as fit:
        RICH_CHEAP(SETTLE, NOISY, UST, "model=smooth")
        before = FIT_SMOOTH(SETTLE, NOISY, UST)
        assert fit.call_count == 1
        assert FIT_SMOOTH(SETTLE, repriced(NOISY, {"B9": 0.01}), UST) != before
        assert FIT_SMOOTH(SETTLE, with_column(NOISY, "fit_weight", {"B9": 2}), UST) != before


def test_a_negative_forward_among_positive_yields_is_a_doubt():
    settle, table = real_basket(next(c for c in smooth_cases()[0] if c["rows"] == "BTPS"))
    spline, smooth = (fit(settle, table, "IT_BTP") for fit in (FIT_SPLINE, FIT_SMOOTH))
    assert CURVE_FORWARD(spline, 45, 46) == approx(-0.0164, abs=1e-4)
    sound, doubted = flat(CURVE_FORWARD(spline, column([5, 45]), column([6, 46]), "strict=TRUE"))
    assert sound > 0 and doubted.startswith("#N/A doubt: the forward rate from 45 to 46 years")
    assert "every bond yields more than zero" in FIT_SPLINE(settle, table, "IT_BTP", "strict=TRUE")
    assert CURVE_FORWARD(smooth, 45, 46, "strict=TRUE") > 0


def test_a_negative_forward_among_negative_yields_is_none():
    curve = FIT_SMOOTH(SETTLE, made_bonds(nelson_siegel(0.005, -0.015)), UST, "strict=TRUE")
    assert CURVE_FORWARD(curve, 0.6, 1, "strict=TRUE") < 0


def test_the_block_is_the_desks_curve_on_a_download_with_bills():
    gilts = "2023-12-04", file_rows("tradeweb-2023-12-01.csv"), "UK_GILT", "exclude=UKTI*,UKGI*"
    own, given = (
        [bp for bp in columns(RV_SCREEN(*gilts, *curve))["cheap_bp"] if bp != ""]
        for curve in ((), ("curve", FIT_SMOOTH(*gilts)))
    )
    assert len(own) > 60 and given == approx(own, abs=1e-6)
