"""The five fits against worked cases, planted curves and plain least squares."""

from datetime import timedelta

import numpy as np
import pytest
from scipy.interpolate import BSpline

from bondrv.udfs import (
    BOND_DURATION,
    BOND_YIELD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_PAR,
    CURVE_YIELD,
    CURVE_ZERO,
    FIT_CURVE,
    FIT_JPM,
    FIT_NS,
    FIT_SPLINE,
    FIT_SVENSSON,
    FIT_YTM,
)
from support.baskets import (
    MODELS,
    SETTLE,
    TREASURY_SETTLE,
    fields,
    made_bonds,
    nelson_siegel,
    quantlib_flows,
    repriced,
    treasuries,
    with_column,
)
from support.shared import cases
from support.sheets import column, flat

FITS = dict(zip(MODELS, [FIT_YTM, FIT_JPM, FIT_NS, FIT_SVENSSON, FIT_SPLINE], strict=True))
NOISY = made_bonds(noise_bp=3)
TERMS = column([1, 2.5, 7, 15, 29])
RATES = [
    ["tenor", "rate"],
    *([t, 0.05 - 0.02 * np.exp(-t / 3)] for t in (1, 2, 3, 5, 7, 10, 20, 30)),
]


def fit(model, table, *options):
    return FITS[model](SETTLE, table, "US_TREASURY", *options)


def series(block, stem, count):
    return [fields(block)[f"{stem}{power}"] for power in range(count)]


def zeros(block):
    return np.array(flat(CURVE_ZERO(block, TERMS)))


def of_bonds(function, table, *options):
    _, maturity, coupon, price = (column(cells) for cells in list(zip(*table[1:], strict=True))[:4])
    return np.array(flat(function(SETTLE, maturity, coupon, price, "US_TREASURY", *options)))


def years_of(table):
    return np.array([(row[1] - SETTLE).days / 365 for row in table[1:]])


@pytest.mark.parametrize(
    ("name", "function", "options"),
    [("basic", FIT_NS, "form=basic"), ("extended", FIT_NS, ""), ("svensson", FIT_SVENSSON, "")],
)
def test_objective_on_real_treasuries_is_the_global_one(name, function, options):
    table = treasuries()
    block = function(TREASURY_SETTLE, treasuries(min_days=1), "US_TREASURY", "min_years=1", options)
    errors, weights = [], []
    for _, maturity, coupon, price in table[1:]:
        t, amounts, accrued = quantlib_flows(TREASURY_SETTLE, maturity, coupon)
        errors.append(amounts @ np.ravel(CURVE_DISCOUNT(block, column(t))) - accrued - price)
        terms = TREASURY_SETTLE, maturity, coupon, price, "US_TREASURY", "kind=macaulay"
        weights.append(1 / BOND_DURATION(*terms))
    objective = ((np.array(weights) / sum(weights) * errors) ** 2).sum()
    expected = cases("relative-value")["nelson-siegel-real"]["expected"]["objective"][name]
    assert objective == pytest.approx(expected, rel=1e-6)
    assert fields(block)["objective"] == pytest.approx(objective, rel=1e-9)
    assert fields(block)["n_bonds"] == 279


def test_polynomials_on_real_treasuries():
    expected = cases("relative-value")["nelson-siegel-real"]["expected"]
    arguments = TREASURY_SETTLE, treasuries(), "US_TREASURY"
    assert series(FIT_YTM(*arguments), "a", 4) == pytest.approx(expected["ytm_degree_3"], rel=1e-7)
    cubic = FIT_JPM(*arguments)
    assert series(cubic, "a", 4) == pytest.approx(expected["jpm_degree_3_anchored"], rel=1e-7)
    assert round(fields(cubic)["rmse_bp"]) == 39
    assert round(fields(FIT_JPM(*arguments, "degree=5"))["rmse_bp"]) == 10
    assert fields(FIT_SPLINE(*arguments))["rmse_bp"] < 2.4


def test_svensson_escapes_the_reported_local_minima():
    case = cases("reported-faults")["R11"]
    table = [["tenor", "rate"], *zip(case["inputs"]["times"], case["inputs"]["rates"], strict=True)]
    block = FIT_SVENSSON(SETTLE, table)
    fitted = flat(CURVE_ZERO(block, column(case["inputs"]["times"])))
    rmse_bp = 1e4 * np.sqrt(np.mean((np.array(fitted) - case["inputs"]["rates"]) ** 2))
    assert rmse_bp == pytest.approx(case["expected"]["rmse_bp"], abs=0.001)
    assert fields(block)["rmse_bp"] == pytest.approx(rmse_bp)


@pytest.mark.parametrize("taus", [(1.5, 5.0), (6.0, 0.8), (0.3, 12.0)])
def test_planted_parameters_are_recovered(taus):
    found = fields(fit("ns", made_bonds(nelson_siegel(0.05, -0.02, 0.015, *taus))))
    parameters = [found[name] for name in ("beta0", "beta1", "beta2", "tau1", "tau2")]
    assert parameters == pytest.approx([0.05, -0.02, 0.015, *taus], rel=1e-4)
    assert found["max_error_bp"] < 1e-4


@pytest.mark.parametrize(
    ("options", "known"),
    [("", [1]), ("anchor=FALSE", []), ("short_rate=3%", [1, -np.log(1.03)])],
)
@pytest.mark.parametrize("weights", ["equal", "duration"])
def test_discount_polynomial_is_plain_least_squares(options, known, weights):
    flows = [quantlib_flows(SETTLE, maturity, coupon) for _, maturity, coupon, _ in NOISY[1:]]
    design = np.array([amounts @ t[:, None] ** np.arange(5) for t, amounts, _ in flows])
    dirty = np.array(
        [row[3] + accrued for row, (*_, accrued) in zip(NOISY[1:], flows, strict=True)]
    )
    w = 1 / of_bonds(BOND_DURATION, NOISY, "kind=macaulay") ** (weights == "duration")
    target = dirty - design[:, : len(known)] @ known
    free = np.linalg.lstsq(design[:, len(known) :] * w[:, None], target * w)[0]
    block = fit("jpm", NOISY, f"degree=4; weights={weights}", options)
    assert series(block, "a", 5) == pytest.approx([*known, *free], rel=1e-7)


def test_yield_polynomial_fits_each_side():
    table = [["id", "maturity", "coupon", "bid", "ask"]]
    table += [[*row[:3], row[3] - 0.05, row[3] + 0.05] for row in NOISY[1:]]
    block = fit("ytm", table, "degree=4")
    for stem, move in (("a", 0), ("bid_a", -0.05), ("ask_a", 0.05)):
        yields = of_bonds(BOND_YIELD, repriced(NOISY, {row[0]: move for row in NOISY[1:]}))
        expected = np.polyfit(years_of(NOISY), yields, 4)[::-1]
        assert series(block, stem, 5) == pytest.approx(expected, rel=1e-7)


def test_callable_enters_the_yield_fit_at_its_workout():
    call = NOISY[30][1].replace(year=2029)
    called = [*NOISY, ["C", NOISY[30][1], 0.09, 109.0]]
    bullet = [*NOISY, ["C", call, 0.09, 109.0]]
    with_call = with_column(called, "calls", {"C": f"{call:%Y-%m-%d}@100"})
    assert series(fit("ytm", with_call), "a", 4) == pytest.approx(
        series(fit("ytm", bullet), "a", 4)
    )


def test_yield_polynomial_is_read_as_par_yields():
    block = fit("ytm", NOISY)
    polynomial = np.polyval(series(block, "a", 4)[::-1], np.ravel(TERMS))
    assert flat(CURVE_YIELD(block, TERMS)) == pytest.approx(polynomial, abs=1e-12)
    months = column([f"{month}M" for month in range(7, 360)])
    assert flat(CURVE_PAR(block, months)) == pytest.approx(
        flat(CURVE_YIELD(block, months)), abs=1e-9
    )
    # Between months, uneven coupon periods leave a ripple that fades with maturity.
    years = np.linspace(0.6, 30, 500)
    ripple = np.ravel(CURVE_PAR(block, column(years))) - np.ravel(CURVE_YIELD(block, column(years)))
    assert np.abs(ripple * years).max() < 1.5e-4


def test_spline_recovers_a_planted_spline():
    end = years_of(NOISY).max()
    coefficients = [1, 0.97, 0.89, 0.7, 0.45, 0.32, 0.24]
    spline = BSpline([0, 0, 0, 0, 2, 5, 12, end, end, end, end], coefficients, 3)
    for knots in (["knots=2,5,12"], ["knots", [[12], [2], [5], [None]]]):
        block = fit("spline", made_bonds(spline), *knots)
        assert series(block, "c", 7) == pytest.approx(coefficients, abs=1e-9)


def test_spline_knots_are_quantiles_of_maturity():
    assert fields(fit("spline", NOISY))["knot_count"] == 6
    found = fields(fit("spline", NOISY, "knots=3"))
    expected = np.quantile(years_of(NOISY), [0.25, 0.5, 0.75])
    assert [found["knot1"], found["knot2"], found["knot3"]] == pytest.approx(expected)


@pytest.mark.parametrize("model", ["ns", "svensson"])
@pytest.mark.parametrize("rate", [0, 0.02])
def test_short_rate_pins_the_start(model, rate):
    for table in (NOISY, made_bonds(nelson_siegel(0.02, -0.02, -0.06, 1.5, 1.5))):
        found = fields(fit(model, table, "nonnegative=TRUE", "short_rate", rate))
        assert found["beta0"] + found["beta1"] == pytest.approx(np.log1p(rate), abs=1e-14)


def test_nonnegative_is_the_default_until_a_yield_is_negative():
    times = np.linspace(0, 29.9, 400)

    def lowest_forward(table, *options):
        return min(
            flat(CURVE_FORWARD(fit("ns", table, *options), column(times), column(times + 0.01)))
        )

    dipping = made_bonds(nelson_siegel(0.02, 0.02, -0.085, 1.2, 4.0 / 3))
    falling = made_bonds(nelson_siegel(-0.01, 0.06, 0.0, 8.0, 8.0))
    assert min(of_bonds(BOND_YIELD, falling)) > 0
    assert lowest_forward(falling) > -1e-9
    assert lowest_forward(falling, "nonnegative=FALSE") < -0.005
    assert lowest_forward(dipping, "nonnegative=TRUE") > -1e-9
    negative = made_bonds(nelson_siegel(0.01, -0.018, 0.0))
    assert fields(fit("ns", negative))["max_error_bp"] < 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_fit_columns_and_ranges_leave_bonds_out(model):
    without = zeros(fit(model, [row for row in NOISY if row[0] != "B20"]))
    wild = repriced(NOISY, {"B20": 9})
    for heading, cell in (("fit", False), ("fit_weight", 0), ("type", "STRIP"), ("margin", 25)):
        block = fit(model, with_column(wild, heading, {"B20": cell}))
        assert zeros(block) == pytest.approx(without, abs=1e-12)
        assert (fields(block)["n_bonds"], fields(block)["n_left_out"]) == (39, 1)
    years = years_of(NOISY)
    inside = years[(years >= 2) & (years <= 20)]
    found = fields(fit(model, NOISY, "min_years=2; max_years=20"))
    assert (found["n_bonds"], found["span_start"], found["span_end"]) == (
        len(inside),
        *inside[[0, -1]],
    )


@pytest.mark.parametrize("model", MODELS)
def test_fit_weight_counts_a_bond_that_many_times(model):
    knots = "knots=2,5,12" if model == "spline" else ""
    thrice = zeros(fit(model, [*NOISY, NOISY[25], NOISY[25]], knots))
    weighted = fit(model, with_column(NOISY, "fit_weight", {NOISY[25][0]: 3}), knots)
    assert zeros(weighted) == pytest.approx(thrice, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("bond", "factor"), [("B20", 1.05), ("B0", 0.1), ("B36", 10), ("B39", 0.5)]
)
def test_robust_fit_ignores_a_mistyped_price(model, bond, factor):
    options = {"ytm": "degree=6", "jpm": "degree=6", "spline": "knots=3,10"}.get(model, "")
    wild = repriced(NOISY, {row[0]: row[3] * (factor - 1) for row in NOISY if row[0] == bond})
    block = fit(model, wild, "robust=TRUE", options)
    clean = fit(model, [row for row in NOISY if row[0] != bond], options)
    assert zeros(block)[:4] == pytest.approx(zeros(clean)[:4], abs=1e-4)
    assert fields(block)["n_outliers"] == 1


@pytest.mark.parametrize("model", MODELS)
def test_a_fit_is_the_same_on_every_run_and_in_any_row_order(model):
    block = fit(model, NOISY)
    assert block == fit(model, NOISY) == FIT_CURVE(SETTLE, NOISY, "US_TREASURY", "model", model)
    assert zeros(fit(model, [NOISY[0], *NOISY[:0:-1]])) == pytest.approx(zeros(block), abs=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_beyond_its_span_a_curve_holds_its_last_forward_unless_nelson_siegel(model):
    block = fit(model, NOISY, "max_years=15")
    near, far = flat(CURVE_FORWARD(block, [[16], [30]], [[17], [31]]))
    assert (abs(far - near) < 1e-9) == (model not in ("ns", "svensson"))
    assert 0.03 < CURVE_YIELD(block, 40) < 0.07


@pytest.mark.parametrize("model", MODELS)
def test_a_block_with_a_parameter_missing_is_refused(model):
    block = fit(model, NOISY)
    for row in range(3, [label for label, _ in block].index("n_bonds")):
        assert "damaged" in CURVE_ZERO(block[:row] + block[row + 1 :], 5)


def test_a_table_of_zero_rates():
    table = [["Tenor", "Rate"], ["1M", 9.0], ["3M", 3.1], ["4Y", None], ["8Y", "x"], [None, None]]
    table += [[tenor, 100 * rate] for tenor, rate in RATES[1:]]
    found = fields(FIT_NS(SETTLE, table))
    assert (found["n_bonds"], found["n_left_out"], found["frequency"]) == (9, 3, "continuous")
    annual = FIT_SVENSSON(SETTLE, RATES, "compounding=1")
    assert CURVE_DISCOUNT(annual, 10) == pytest.approx((1 + RATES[6][1]) ** -10, abs=1e-5)
    assert CURVE_ZERO(annual, 10) == pytest.approx(RATES[6][1], abs=1e-6)


SAME_DAY = [NOISY[0], *([f"S{n}", SETTLE + timedelta(900), 0.04, 99 + n / 10] for n in range(8))]


@pytest.mark.parametrize(
    ("model", "table", "options", "words"),
    [
        ("ns", NOISY[:5], "", ["4 to fit", "5 parameters"]),
        ("svensson", NOISY[:6], "", ["5 to fit", "6 parameters"]),
        ("ytm", NOISY[:4], "", ["3 to fit", "4 parameters"]),
        ("spline", NOISY[:9], "knots=6", ["8 to fit", "9 parameters"]),
        ("ns", NOISY, "min_years=27", ["2 to fit", "min_years 27"]),
        ("ns", [NOISY[0], ["X", "2001-01-01", 0.04, 99]], "", ["0 to fit", "before settlement"]),
        ("ns", SAME_DAY, "", ["1 different maturities"]),
        ("ytm", SAME_DAY, "", ["1 different maturities"]),
        ("jpm", SAME_DAY, "", ["1 different maturities"]),
        ("jpm", NOISY, "degree=1; short_rate=10%", ["at or below zero", "years"]),
        ("jpm", NOISY, "anchor=FALSE; short_rate=3%", ["anchor=TRUE"]),
        ("jpm", NOISY, "degree=13", ["0 to 12"]),
        ("ns", NOISY, "short_rate=-1%; nonnegative=TRUE", ["short_rate -0.01", "nonnegative"]),
        ("ns", NOISY, "short_rate=4.5", ["4.5%"]),
        ("ns", NOISY, "degree=3", ["not an option of FIT_NS"]),
        ("ns", NOISY, "vol=20%", ["vol is not used"]),
        ("ns", NOISY, "min_years=5; max_years=2", ["max_years 2"]),
        ("spline", NOISY, "knots=5,40", ["knots 40", "longest"]),
        ("spline", NOISY, "knots=2.5", ["whole number", "tenor"]),
        ("spline", RATES, "", ["FIT_NS"]),
        ("ns", RATES, "", ["market applies to bonds"]),
    ],
)
def test_what_cannot_be_fitted_says_why(model, table, options, words):
    message = fit(model, table, options)
    assert message.startswith("#ERROR")
    assert all(word in message for word in words), message
