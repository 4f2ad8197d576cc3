"""Spread shapes and the credit screen: the paper's case, planted spreads, and a real market."""

import csv
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from scipy.stats import linregress

from bondrv.udfs import (
    BOND_CONVERT,
    BOND_PRICE,
    BOND_YIELD,
    CURVE_BUILD,
    CURVE_YIELD,
    FIT_NS,
    FIT_YTM,
    RICH_CHEAP_CREDIT,
    SPREAD_CALIBRATE,
    SPREAD_SHAPE,
    SPREAD_STATS,
)
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_fixed_bond
from support.shared import cases, market_file
from support.sheets import column, columns, flat, records

SETTLE = date(2026, 12, 22)
MARKET = "EUR_CORP"
HEADER = ["id", "rating", "maturity", "coupon", "price"]
SHAPES = [["rating", "level", "horizon"], ["A+, A, A-", 60, 0], ["Baa2", 120, 0]]


def benchmark():
    return CURVE_BUILD(
        SETTLE, column(["1M", 5, 20]), column([0.02, 0.03, 0.04]), "curve_frequency=1"
    )


def after(years):
    return SETTLE + timedelta(round(years * 365))


def basket(*bonds):
    """A table from (rating, years, spread), priced at that spread over the benchmark."""
    ratings, years, spreads = zip(*bonds, strict=True)
    maturities = [after(term) for term in years]
    yields = np.ravel(CURVE_YIELD(benchmark(), column(maturities))) + np.array(spreads) / 1e4
    prices = np.ravel(BOND_PRICE(SETTLE, maturities, 0.04, yields, MARKET)).tolist()
    rows = zip(ratings, maturities, prices, strict=True)
    return [HEADER, *([f"B{i}", r, m, 0.04, p] for i, (r, m, p) in enumerate(rows))]


def screened(bonds, *options, function=RICH_CHEAP_CREDIT):
    return columns(function(SETTLE, bonds, benchmark(), MARKET, *options))


def with_column(table, heading, values):
    return [[*row, value] for row, value in zip(table, [heading, *values], strict=True)]


def test_worked_shapes():
    case = cases("relative-value")["spread-shape"]
    for shape in case["inputs"]["shapes"]:
        years, expected = zip(*case["expected"][shape.pop("rating")], strict=True)
        assert flat(SPREAD_SHAPE(column(years), **shape)) == approx(expected, abs=case["tolerance"])


def test_a_shape_is_the_quartic_that_meets_its_conditions():
    level, horizon, start, end, hump = 90, 3, 110, 2, -0.7
    wanted = level - start * horizon - hump * horizon**4, end - start - 4 * hump * horizon**3
    a2, a3 = np.linalg.solve([[horizon**2, horizon**3], [2 * horizon, 3 * horizon**2]], wanted)
    years = np.linspace(0, horizon, 7)
    found = SPREAD_SHAPE(years, level, horizon, initial_slope=start, long_slope=end, hump=hump)
    assert flat(found) == approx(np.polyval([hump, a3, a2, start, 0], years))


@pytest.mark.parametrize(
    ("level", "horizon", "options", "expected"),
    [
        (100, 0, "", [100, 100, 100]),
        (100, 2, "", [0, 75, 100]),
        (100, 0, "long_slope=5; limit=1.2", [100, 105, 120]),
        (100, 0, "long_slope=-5; limit=0.8", [100, 95, 80]),
        (100, 0, "long_slope=5; limit=0.8", [100, 105, 150]),
        (-10, 0, "long_slope=1; limit=0.5", [-10, -9, -5]),
    ],
)
def test_shape_defaults_and_limits(level, horizon, options, expected):
    assert flat(SPREAD_SHAPE(column([0, 1, 10]), level, horizon, options)) == approx(expected)


def test_worked_screen():
    worked = cases("relative-value")
    case, shapes = worked["credit-rich-cheap"], worked["spread-shape"]["inputs"]["shapes"]
    bonds = [HEADER] + [
        ["", bond["rating"], after(bond["years"]), bond["coupon"], bond["price"]]
        for bond in case["inputs"]["bonds"]
    ]
    *_, maturity, coupon, price = zip(*bonds[1:], strict=True)
    spreads = np.array([bond["spread"] for bond in case["inputs"]["bonds"]]) / 1e4
    yields = np.array(flat(BOND_YIELD(SETTLE, maturity, coupon, price, MARKET)))
    curve = CURVE_BUILD(SETTLE, maturity, yields - spreads, "curve_frequency=1")
    table = [list(shapes[0]), *(list(shape.values()) for shape in shapes)]
    found = columns(RICH_CHEAP_CREDIT(SETTLE, bonds, curve, MARKET, "shapes", table))
    assert found["signal"] == case["expected"]["signal"]
    for name, tolerance in case["tolerance"].items():
        assert found[name] == approx(case["expected"][name], abs=tolerance), name


def test_columns_groups_and_agency_spellings():
    bonds = basket(("A1", 3, 70), ("A-", 5, 45), ("BBB", 7, 150), ("baa2", 9, 120))
    found = screened(bonds, "shapes", SHAPES)
    assert list(found)[-5:] == ["signal", "status", "rating", "spread", "target_spread"]
    assert found["rating"] == ["A+", "A-", "BBB", "BBB"]
    assert found["spread"] == approx([70, 45, 150, 120])
    assert found["cheap_bp"] == approx([10, -15, 30, 0], abs=1e-6)
    assert found["signal"] == ["BUY", "SELL", "BUY", ""]
    assert found["rank"] == [2, 4, 1, 3]
    assert screened(bonds, "shapes", SHAPES, "sort=cheapest")["id"] == ["B2", "B0", "B3", "B1"]
    assert screened(bonds, "shapes", SHAPES, "min_z=1")["signal"] == ["", "SELL", "BUY", ""]


def test_signals_need_the_far_side_of_the_quote_beyond_the_threshold():
    fair = basket(("A", 5, 60))[1]
    quotes = [(-0.5, -0.3), (-0.5, 0.1), (-0.1, 0.5), (0.1, 0.5), (0.3, 0.5)]
    bonds = [
        [*HEADER[:4], "bid", "ask"],
        *([*fair[:4], fair[4] + b, fair[4] + a] for b, a in quotes),
    ]
    assert screened(bonds, "shapes", SHAPES)["signal"] == ["BUY", "", "", "SELL", "SELL"]
    assert screened(bonds, "shapes", SHAPES, "threshold=0.2")["signal"] == [
        "BUY",
        "",
        "",
        "",
        "SELL",
    ]


def test_rows_with_no_signal_say_why_and_cost_the_others_nothing():
    bonds = basket(
        ("A", 5, 70),
        ("XYZ", 5, 70),
        ("BBB+", 5, 70),
        (None, 5, 70),
        ("NR", 5, 70),
        ("A", 0.8, 70),
        ("A", 25, 70),
    )
    found = screened(bonds, "shapes", SHAPES, "min_years=1")
    reasons = [
        'rating "XYZ" is not a known rating',
        "rating BBB+ has no shape",
        "rating is blank",
        "not rated",
        "min_years",
        "beyond the benchmark's span",
    ]
    assert found["signal"] == ["BUY"] + [""] * 6
    assert found["spread"] == approx([70] * 7)
    assert found["target_spread"][:6] == [60] + [""] * 5
    for reason, status in zip(reasons, found["status"][1:], strict=True):
        assert reason in status


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["BBX", 120, 0], 'rating BBB has no shape: in shapes, rating "BBX" is not a known rating'),
        (["BBB", "wide", 0], 'shapes for BBB: level "wide" is not a number'),
        (["BBB", 120, None], "shapes for BBB: horizon is blank"),
        (["BBB", None, 1], "rating BBB has no level in shapes"),
    ],
)
def test_a_bad_shape_costs_only_its_own_ratings(row, message):
    found = screened(basket(("A", 5, 70), ("BBB", 5, 130)), "shapes", [*SHAPES[:2], row])
    assert found["signal"] == ["BUY", ""]
    assert found["status"][1].startswith(message)


def test_a_rating_in_two_shapes_is_refused():
    found = screened(basket(("A", 5, 70), ("A-", 5, 70)), "shapes", [*SHAPES, ["A3", 80, 0]])
    assert found["status"] == ["", "rating A- is in two rows of shapes"]


def test_overrides_by_column_and_by_id():
    bonds = basket(("A", 5, 90), ("NR", 5, 90), ("A", 5, 90), ("A", 5, 90))
    bonds = with_column(bonds, "Rating override", ["BBB", None, None, "Q"])
    overrides = [["id", "rating"], ["B0", "A+"], ["b1", "A3"], ["gone", "BB"]]
    found = screened(bonds, "shapes", SHAPES, "overrides", overrides)
    assert found["rating"] == ["BBB", "A-", "A", ""]
    assert found["signal"] == ["SELL", "BUY", "BUY", ""]
    assert found["status"][3].startswith('rating_override "Q" is not a known rating')


def planted():
    random = np.random.default_rng(3)
    years = random.integers(200, 7000, 30) / 365
    spreads = 50 + 2.5 * years + random.normal(0, 4, 30)
    bonds = [("A", *bond) for bond in zip(years, spreads, strict=True)]
    return years, spreads, basket(*bonds, ("BB", 4, 300), ("BB", 8, 340), ("B", 5, 500))


def test_calibration_is_the_regression_beyond_the_horizon():
    years, spreads, bonds = planted()
    line = linregress(years[years > 3] - 3, spreads[years > 3])
    shapes = screened(bonds, "shape_horizon=3", function=SPREAD_CALIBRATE)
    assert shapes["rating"] == ["A", "BB", "B"]
    assert shapes["level"] == approx([line.intercept, 320, 500])
    assert shapes["long_slope"] == approx([line.slope, 0, 0])

    stats = screened(bonds, "shape_horizon=3", function=SPREAD_STATS)
    expected = (
        30,
        spreads.mean(),
        np.median(spreads),
        spreads.std(ddof=1),
        min(spreads),
        max(spreads),
    )
    assert [stats[name][0] for name in list(stats)[1:-1]] == approx([*expected, line.slope])
    assert stats["stdev"][2] == ""


@pytest.mark.parametrize("groups", ["notch", "letter", column(["AAA to BBB-", "BB+ to B-"])])
def test_calibrated_shapes_can_be_passed_back_and_edited(groups):
    bonds = planted()[2][:-1]
    shapes = SPREAD_CALIBRATE(SETTLE, bonds, benchmark(), MARKET, "groups", groups)
    calibrated = screened(bonds, "groups", groups)
    assert screened(bonds, "shapes", shapes) == calibrated
    assert SPREAD_CALIBRATE(SETTLE, bonds, benchmark(), MARKET, "shapes", shapes) == shapes
    shapes[-1][1] += 10
    edited = screened(bonds, "shapes", shapes)
    assert edited["cheap_bp"][-2:] == approx(np.array(calibrated["cheap_bp"][-2:]) - 10)


def test_a_lone_bond_is_not_judged_against_itself():
    found = screened(planted()[2])
    assert "one bond alone sets the B shape" in found["status"][-1]
    assert found["rank"][-1] == found["signal"][-1] == ""


def test_a_wild_price_is_kept_out_by_fit_or_by_robust():
    bonds = planted()[2][:31]
    honest = screened([HEADER, *bonds[2:]])["target_spread"]
    far_off = [HEADER, [*bonds[1][:4], bonds[1][4] - 30, *bonds[1][5:]], *bonds[2:]]
    assert screened(far_off)["target_spread"][1:] == approx(honest)
    assert screened(far_off)["status"][0].startswith("suspect")
    bonds[1][4] -= 4
    assert screened(bonds)["target_spread"][1:] != approx(honest, abs=1)
    assert screened(bonds, "robust=TRUE")["target_spread"][1:] == approx(honest, abs=0.5)
    found = screened(with_column(bonds, "fit", [False] + [None] * 29))
    assert found["target_spread"][1:] == approx(honest)
    assert found["signal"][0] == "BUY"


def test_statistics_count_the_bonds_left_out():
    stats = screened(basket(("A", 5, 70), ("A", 25, 70), ("Z", 5, 70)), function=SPREAD_STATS)
    assert (stats["rating"], stats["count"]) == (["A", "left out"], [1, 2])
    assert stats["status"][1].startswith('rating "Z" is not a known rating')


@pytest.mark.parametrize("measure", ["z_spread", "oas", "pecs"])
def test_other_measures_price_the_bond_at_its_target(measure):
    bonds = basket(("A", 4, 90), ("BBB", 9, 70), ("A", 12, 160), ("BB", 5, 300))
    calls = [None, None, "2031-12-22@100", None]
    market = {"oas": "vol=15%; call_style=coupons", "pecs": "recovery=25%"}.get(measure, "")
    table = with_column(bonds, "calls", calls)
    found = screened(table, "shapes", SHAPES, "measure", measure, market)
    assert found["target_spread"] == [60, 120, 60, ""]
    assert found["signal"] == ["BUY", "SELL", "BUY", ""]

    def converted(prices):
        bond = SETTLE, [row[2] for row in bonds[1:4]], 0.04, prices[:3], "price", measure
        return flat(BOND_CONVERT(*bond, MARKET, market, calls=calls[:3], curve=benchmark()))

    assert found["spread"][:3] == approx(converted(found["price"]))
    assert converted(found["model_price"]) == approx([60, 120, 60], abs=1e-4)
    assert found["cheap_bp"][:3] == approx(np.array(found["spread"][:3]) - [60, 120, 60])


def test_bonds_quoted_as_spreads_use_the_benchmark():
    bonds = [[*HEADER[:4], "z_spread"], ["B", "A", after(5), 0.04, 75]]
    found = screened(bonds, "shapes", SHAPES, "quote=z_spread; measure=z_spread")
    assert found["cheap_bp"] == approx([15])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["shapes", SHAPES, "groups=letter"], "groups does not apply when shapes is given"),
        (["shapes", [row[:2] for row in SHAPES]], "shapes has no horizon column"),
        (["groups=sector"], "must be notch, letter or a range"),
        (["overrides", [["nobody", "A"]]], "no id in overrides"),
        (["measure=g_spread"], "is not a spread over curve"),
        (["vol=20%"], "vol is not used here"),
        (["measure=pecs; recovery=1.4"], "recovery 1.4 must be from 0"),
    ],
)
def test_messages(options, message):
    assert message in RICH_CHEAP_CREDIT(SETTLE, basket(("A", 5, 70)), benchmark(), MARKET, *options)


def test_tables_with_nothing_to_screen():
    bonds = [HEADER, ["B", "A", date(2020, 1, 1), 0.04, 100]]
    assert "before settlement" in screened(bonds)["status"][0]
    assert "before settlement" in screened(bonds, "measure=z_spread")["status"][0]
    assert "before settlement" in SPREAD_STATS(SETTLE, bonds, benchmark(), MARKET)
    unrated = [row[2:] for row in basket(("A", 5, 70))]
    assert "no rating column" in RICH_CHEAP_CREDIT(SETTLE, unrated, benchmark(), MARKET)


@pytest.mark.parametrize("fit", [FIT_NS, FIT_YTM])
def test_euro_corporates_against_their_own_short_aaa_bonds(fit):
    with market_file("euro-corporates-2005-11-15.csv").open(newline="") as file:
        bonds = list(csv.reader(file))
    settle = date(2005, 11, 15)
    curve = fit(
        settle, [row for row in bonds if row[2] in ("RATING", "AAA")], MARKET, "max_years=10"
    )
    found = records(RICH_CHEAP_CREDIT(settle, bonds, curve, MARKET))
    assert [bond["id"] for bond in found] == [row[0] for row in bonds[1:]]
    assert len(found) == 386
    suspects = {bond["id"] for bond in found if bond["status"].startswith("suspect")}

    ends = [bond["maturity"] for bond in found if bond["rating"] == "AAA"]
    span = min(ends), max(end for end in ends if end.year < 2016)
    inside = [bond for bond in found if span[0] <= bond["maturity"] <= span[1]]
    outside = [bond for bond in found if bond not in inside]
    assert (len(inside), len(outside)) == (328, 58)
    assert all(
        "span" in bond["status"] and bond["signal"] == bond["rank"] == "" for bond in outside
    )
    # TDC was being bought out with debt that month, and its rating had yet to follow.
    assert {row[1] for row in bonds if row[0] in suspects} == {"TDC AS"}
    inside = [bond for bond in inside if bond["id"] not in suspects]
    assert all(bond["signal"] == ("BUY" if bond["cheap_bp"] > 0 else "SELL") for bond in inside)

    # Yields from QuantLib, less the benchmark's, regressed by SciPy, give the same targets.
    rated = [bond for bond in inside if bond["rating"] == "A-"]
    starts = {row[0]: date.fromisoformat(row[4]) for row in bonds[1:]}
    maturities = [bond["maturity"].date() for bond in rated]
    years = np.array([(maturity - settle).days / 365 for maturity in maturities])
    spreads = np.array([bond["spread"] for bond in rated])
    for bond, maturity, base in zip(
        rated, maturities, flat(CURVE_YIELD(curve, maturities)), strict=True
    ):
        if starts[bond["id"]].year < 2004:  # so that the current coupon is regular
            terms = clean_price(bond["price"]), DAY_COUNTS["ACT/ACT"], ql.Compounded, 1
            peer = ql_fixed_bond(settle, maturity, bond["coupon"], 1)
            rate = ql.BondFunctions.bondYield(peer, *terms, ql_date(settle))
            assert bond["spread"] == approx((rate - base) * 1e4, abs=1e-3)
    line = linregress(years, spreads)
    assert [bond["target_spread"] for bond in rated] == approx(line.intercept + line.slope * years)

    stats = columns(SPREAD_STATS(settle, bonds, curve, MARKET, "groups=letter"))
    assert stats["count"] == [19, 25, 162, 119, 61]
    assert stats["mean"][:4] == sorted(stats["mean"][:4])
    assert stats["mean"][0] == approx(0, abs=1)
