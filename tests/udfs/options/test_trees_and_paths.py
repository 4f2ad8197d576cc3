"""Binomial trees, pathwise values and Monte Carlo."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from bondrv.udfs import (
    BOND_MONTE_CARLO,
    BOND_OAS,
    BOND_ON_PATHS,
    BOND_ON_TREE,
    BOND_TREE,
    BOND_ZSPREAD,
    CURVE_BUILD,
    CURVE_DISCOUNT,
    CURVE_FORWARD,
    CURVE_ZERO,
    RATE_PATHS,
    RATE_TREE,
)
from support.quantlib import DAY_COUNTS, clean_price, ql_date, ql_schedule
from support.shared import cases
from support.sheets import column, columns, flat, records

SETTLE = date(2026, 12, 22)
ANNUAL = "frequency=1"
CURVE = CURVE_BUILD(SETTLE, [1, 3, 10, 30], [0.03, 0.035, 0.045, 0.05])
NEGATIVE = CURVE_BUILD(SETTLE, [1, 5, 10], [-0.006, -0.003, 0.002])
CALLS = "calls=2028-12-22@100; call_style=coupons"
MODELS = [("kwf", 0.2), ("black_karasinski", 0.2), ("ho_lee", 0.01), ("hull_white", 0.01)]


def after(years):
    return SETTLE.replace(year=SETTLE.year + years)


def textbook_curve(par_rates):
    tenors = list(range(1, len(par_rates) + 1))
    return CURVE_BUILD(SETTLE, tenors, par_rates, "curve_frequency=1; curve_day_count=30/360")


def levels(table):
    return [[cell for cell in cells if cell != ""] for cells in columns(table).values()]


def price(table, status=""):
    (row,) = records(table)
    assert row["status"].startswith(status) if status else row["status"] == ""
    return row["price"]


def assert_levels(found, expected, tolerance):
    for nodes, wanted in zip(found, expected, strict=True):
        assert nodes == pytest.approx(wanted, abs=tolerance)


def bond_of(case):
    return SETTLE, after(case["inputs"]["maturity_years"]), case["inputs"]["coupon_rate"]


def test_eo_01_curve_tree_and_value():
    case = cases("embedded-options")["eo-01"]
    given, expected, within = case["inputs"], case["expected"], case["tolerance"]
    curve = textbook_curve(given["par_rates"])
    spots, forwards = CURVE_ZERO(curve, [1, 2, 3]), CURVE_FORWARD(curve, [0, 1, 2], [1, 2, 3])
    assert flat(spots) == pytest.approx(expected["spot_rates"], abs=within["spot_rates"])
    assert flat(forwards) == pytest.approx(expected["forward_rates"], abs=within["forward_rates"])
    rising = [nodes[::-1] for nodes in levels(RATE_TREE(curve, 3, given["vol"]))]
    assert_levels(rising, expected["tree_rates"], within["tree_rates"])
    values = BOND_TREE(SETTLE, after(3), given["coupon"], curve, given["vol"], ANNUAL)
    assert values[1][0] == pytest.approx(expected["value"], abs=within["value"])


def test_ts_15_values_on_a_supplied_tree():
    case = cases("term-structure")["ts-15"]
    price_today, *later = case["expected"].values()
    found = levels(BOND_ON_TREE(*bond_of(case), case["inputs"]["rate_tree"], ANNUAL))
    assert_levels(found, [[price_today], *later], case["tolerance"])


@pytest.mark.parametrize("case_id", ["ts-16", "ts-17"])
def test_worked_calibrations(case_id):
    case = cases("term-structure")[case_id]
    tree = RATE_TREE(textbook_curve(case["inputs"]["par_rates"]), 3, case["inputs"]["volatility"])
    assert tree[0] == ["year_0", "year_1", "year_2"]
    assert_levels(levels(tree), case["expected"]["rate_tree"], case["tolerance"])


def test_ts_18_tree_matches_the_spot_curve():
    case = cases("term-structure")["ts-18"]
    curve, expected = textbook_curve(case["inputs"]["par_rates"]), case["expected"]
    on_tree = BOND_TREE(*bond_of(case), curve, case["inputs"]["volatility"], ANNUAL, "output=price")
    on_curve = np.dot(flat(CURVE_DISCOUNT(curve, [1, 2, 3, 4])), [2, 2, 2, 102])
    assert price(on_tree) == pytest.approx(expected["tree_price"], abs=case["tolerance"])
    assert on_curve == pytest.approx(expected["spot_curve_price"], abs=case["tolerance"])


@pytest.mark.parametrize(
    ("case_id", "function", "rates"),
    [("ts-19", BOND_ON_TREE, "rate_tree"), ("ts-20", BOND_ON_PATHS, "rate_paths")],
)
def test_worked_pathwise_values(case_id, function, rates):
    case = cases("term-structure")[case_id]
    arguments, expected = (*bond_of(case), case["inputs"][rates], ANNUAL), case["expected"]
    each = columns(function(*arguments, "output=paths"))["price"]
    assert each == pytest.approx(expected["path_values"], abs=case["tolerance"])
    mean = price(function(*arguments, "output=price"))
    assert mean == pytest.approx(expected["price"], abs=case["tolerance"])


@pytest.mark.parametrize("case_id", ["eo-04", "eo-05", "eo-08", "eo-17", "eo-18"])
def test_worked_options_on_the_tree_and_along_its_paths(case_id):
    case = cases("embedded-options")[case_id]
    given = case["inputs"]
    options = [ANNUAL, "call_style=dates", "oas", given["oas_bp"]]
    for right in ("calls", "puts"):
        options += [right, ", ".join(f"{after(year)}@{strike}" for year, strike in given[right])]
    if given["coupon"] is None:
        options += ["margin=0; day_count=30/360", "cap", given["cap"], "floor", given["floor"]]
    coupon, curve = given["coupon"] or given["par_rates"][0], textbook_curve(given["par_rates"])
    arguments = SETTLE, after(3), coupon, curve, given["vol"], *options
    expected = pytest.approx(case["expected"]["value"], abs=case["tolerance"]["value"])
    assert price(BOND_TREE(*arguments, "output=price")) == expected
    paths = columns(BOND_TREE(*arguments, "output=paths"))
    assert paths["path"] == ["UU", "UD", "DU", "DD"]
    assert np.mean(paths["price"]) == expected


def test_ho_lee_tree_is_evenly_spaced_and_takes_negative_rates():
    tree = RATE_TREE(NEGATIVE, 10, 0.008, "rate_model=ho_lee")
    assert -np.diff(levels(tree)[-1]) == pytest.approx(2 * 0.008 * np.sqrt(0.5))
    zeros = columns(BOND_ON_TREE(SETTLE, [after(3), after(10)], 0, tree, "output=price"))["price"]
    expected = flat(CURVE_DISCOUNT(NEGATIVE, [after(3), after(10)]))
    assert zeros == pytest.approx(100 * np.array(expected), abs=1e-9)
    assert "ho_lee" in RATE_TREE(NEGATIVE, 10, 0.2)


def test_a_lognormal_root_may_be_negative_and_no_vol_gives_the_forwards():
    curve = textbook_curve([-0.0025, 0.0075, 0.015])
    forwards = flat(CURVE_FORWARD(curve, [0, 1, 2], [1, 2, 3]))
    expected = [[forward] * count for count, forward in enumerate(forwards, 1)]
    assert_levels(levels(RATE_TREE(curve, 3, 0)), expected, 1e-12)
    assert RATE_TREE(curve, 3, 0.2)[1][0] == pytest.approx(-0.0025)


def test_a_spilled_tree_gives_what_bond_oas_gives_step_by_coupon():
    bond = SETTLE, after(30), 0.05
    options = CALLS, "oas=35; output=price"
    found = price(BOND_ON_TREE(*bond, RATE_TREE(CURVE, 30, 0.25), *options))
    assert price(BOND_TREE(*bond, CURVE, 0.25, *options)) == pytest.approx(found, abs=1e-9)
    assert BOND_OAS(*bond, found, CURVE, 0.25, CALLS, "steps=coupon") == pytest.approx(35)


@pytest.mark.parametrize("terms", ["US_CORP", "UK_GILT", "sinking=2029-12-31@40; frequency=4"])
@pytest.mark.parametrize("settle", [date(2026, 12, 29), date(2027, 3, 30), date(2027, 12, 30)])
def test_a_straight_bond_keeps_its_curve_value_on_any_day(settle, terms):
    bond = settle, "2033-12-31", 0.04
    rates = BOND_TREE(*bond, CURVE, 0.3, terms, "output=rates")
    stale = "doubt: curve is dated 2026-12-22" if settle.year > 2026 else ""
    prices = [
        price(BOND_TREE(*bond, CURVE, 0.3, terms, "output=price"), stale),
        price(BOND_ON_TREE(*bond, rates, terms, "output=price")),
        price(BOND_MONTE_CARLO(*bond, CURVE, 0.3, terms, "paths=50"), stale),
    ]
    assert flat(BOND_ZSPREAD(*bond, prices, CURVE, terms)) == pytest.approx([0] * 3, abs=1e-6)


@pytest.mark.parametrize(("model", "vol"), MODELS)
def test_fitted_paths_reprice_every_zero_and_have_their_vol(model, vol):
    options = f"vol={vol}; rate_model={model}; paths=20000; header=FALSE"
    rates = np.array(RATE_PATHS(CURVE, 10, options))
    zeros = (1 / (1 + rates / 2)).cumprod(axis=1).mean(axis=0)
    tenors = [f"{months}M" for months in range(6, 121, 6)]
    assert zeros == pytest.approx(flat(CURVE_DISCOUNT(CURVE, tenors)), rel=1e-10)
    state = np.log(rates) if vol > 0.1 else 2 * np.log1p(rates / 2)
    years = 9.5 if model in ("kwf", "ho_lee") else -np.expm1(-0.06 * 9.5) / 0.06
    assert state[:, -1].std() == pytest.approx(vol * np.sqrt(years), rel=0.02)


def test_the_seed_fixes_the_result_whatever_the_batch():
    def simulate(maturity, seed):
        options = CALLS, f"paths=500; seed={seed}"
        return columns(BOND_MONTE_CARLO(SETTLE, maturity, 0.05, CURVE, 0.2, *options))["price"]

    batch = simulate([after(5), "2036-03-15"], 4)
    assert batch == pytest.approx(simulate(after(5), 4) + simulate("2036-03-15", 4), abs=1e-9)
    assert simulate(after(5), 5) != simulate(after(5), 4)


def test_the_standard_error_covers_the_scatter_between_seeds():
    arguments = SETTLE, after(10), 0.05, CURVE, 0.2, CALLS, "paths=2000"
    runs = [records(BOND_MONTE_CARLO(*arguments, "seed", seed))[0] for seed in range(20)]
    assert 0 < np.std([run["price"] for run in runs], ddof=1) < runs[0]["standard_error"]
    each = columns(BOND_MONTE_CARLO(*arguments, "seed=0; output=paths"))["price"]
    assert runs[0]["standard_error"] == pytest.approx(np.std(each, ddof=1) / np.sqrt(2000))


@pytest.mark.parametrize(("right", "rate"), [("calls", 0.04), ("puts", 0.04), ("calls", -0.005)])
def test_monte_carlo_against_quantlibs_hull_white_tree(right, rate):
    maturity, coupon = date(2036, 9, 15), max(rate, 0.0025)
    ql.Settings.instance().evaluationDate = today = ql_date(SETTLE)
    schedule = ql_schedule(date(2026, 9, 15), maturity, 2)
    kind = ql.Callability.Call if right == "calls" else ql.Callability.Put
    dates, rights = list(schedule)[4:-1], ql.CallabilitySchedule()
    for day in dates:
        rights.append(ql.Callability(clean_price(100), kind, day))
    bond = ql.CallableFixedRateBond(
        0, 100, schedule, [coupon], DAY_COUNTS["30/360"], ql.Unadjusted, 100, schedule[0], rights
    )
    forward = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
    bond.setPricingEngine(
        ql.TreeCallableFixedRateBondEngine(ql.HullWhite(forward, 0.03, 0.01), 800)
    )

    curve = CURVE_BUILD(SETTLE, [20], [rate], "quote_type=zero; curve_frequency=continuous")
    options = right, ", ".join(f"{day.ISO()}@100" for day in dates), "call_style=dates"
    model = "rate_model=hull_white; paths=100000"
    found = price(BOND_MONTE_CARLO(SETTLE, maturity, coupon, curve, 0.01, model, *options))
    assert found == pytest.approx(bond.cleanPrice(), abs=0.05)


def test_a_capped_floater_on_paths_is_near_its_lattice_value():
    bond, terms = (SETTLE, after(7), 0.035), "margin=50; cap=5%; floor=3%; rate_model=hull_white"
    terms += "; frequency=2; day_count=30/360"
    found = price(BOND_MONTE_CARLO(*bond, CURVE, 0.01, terms, "paths=50000"))
    assert BOND_OAS(*bond, found, CURVE, 0.01, terms) == pytest.approx(0, abs=0.5)


def test_a_tree_may_be_staggered_padded_or_in_percent():
    def found(tree, *options):
        return price(BOND_ON_TREE(SETTLE, after(2), "5%", tree, ANNUAL, "output=price", *options))

    expected = pytest.approx((5 + 105 / 1.05 / 2 + 105 / 1.03 / 2) / 1.02)
    assert found([[None, 0.05, None], [0.02, None, None], [None, 0.03, None]]) == expected
    assert found([["2%", "5%"], ["", "3%"]]) == expected
    assert found([[2, 5], ["", 3]], "rate_unit=percent") == expected
    assert found([["year_0", "year_1"], [0.02, 0.05], ["", 0.03]], "rate_unit=percent") == expected


def test_one_bad_bond_does_not_cost_the_others():
    maturities = column([after(2), "2020-01-15", after(9), "soon"])
    tree, paths = RATE_TREE(CURVE, 5, 0.2), RATE_PATHS(CURVE, 5, "vol=20%")
    for table in (
        BOND_ON_TREE(SETTLE, maturities, 0.04, tree, "output=price"),
        BOND_ON_PATHS(SETTLE, maturities, 0.04, paths),
    ):
        good, *bad = records(table)
        assert BOND_ZSPREAD(SETTLE, after(2), 0.04, good["price"], CURVE) == pytest.approx(
            0, abs=1e-6
        )
        assert all(row["price"] == "" and row["status"] for row in bad)
        assert "10 steps but the bond has 18" in bad[1]["status"]


BOND = SETTLE, after(2), 0.05


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (RATE_TREE, (CURVE, 10, 0.2, "steps=1201"), "1,200"),
        (RATE_TREE, (CURVE, 0, 0.2), "term must be after"),
        (RATE_TREE, (CURVE, 10, 0.01, "rate_model=hull_white"), "lognormal or ho_lee"),
        (RATE_TREE, (CURVE, 100, 0.05, "rate_model=ho_lee"), "vol is too high"),
        (RATE_TREE, (CURVE, 100, "200%", "steps=1200"), "overflow"),
        (BOND_TREE, ([SETTLE] * 3000, after(199), 0.05, CURVE, 0.2), "1,000,000 steps"),
        (RATE_PATHS, (CURVE, 10), "vol is needed"),
        (RATE_PATHS, (CURVE, 10, "vol=20%; paths=100001"), "100,000"),
        (RATE_PATHS, (CURVE, 30, "vol=20%; paths=100000"), "2,000,000"),
        (RATE_PATHS, (NEGATIVE, 10, "vol=20%"), "positive forwards"),
        (BOND_TREE, (SETTLE, after(9), 0.05, CURVE, 0.2, "output=paths"), "up to 16 steps"),
        (BOND_TREE, (SETTLE, [after(1), after(2)], 0.05, CURVE, 0.2), "output=price"),
        (BOND_TREE, (*BOND, CURVE, 0.2, "output=nodes"), "values, rates, paths, price"),
        (BOND_TREE, (*BOND, CURVE, 0.2, "oas=-90000"), "no value"),
        (BOND_TREE, (SETTLE, "2020-01-15", 0.05, CURVE, 0.2), "before settlement"),
        (BOND_ON_TREE, (*BOND, RATE_TREE(textbook_curve([0.03] * 4), 4, 0.2)), "step at 1 years"),
        (BOND_ON_TREE, (*BOND, [[0.02, 0.05], [0.02, 0.03]]), "2 rates in column 1"),
        (BOND_ON_TREE, (*BOND, [[2, 5], ["", 3]]), "rate_unit=percent"),
        (BOND_ON_TREE, (*BOND, [[0.02, "#REF!"], ["", 0.03]]), "#REF!"),
        (BOND_ON_TREE, (*BOND, CURVE), "is a curve"),
        (BOND_ON_PATHS, (*BOND, RATE_TREE(CURVE, 2, 0.2)), "BOND_ON_TREE"),
        (BOND_ON_PATHS, (*BOND, [[0.03] * 4], "puts=2027-12-22@100"), "BOND_MONTE_CARLO"),
        (BOND_MONTE_CARLO, (SETTLE, after(70), 0.05, CURVE, 0.2, "paths=100000"), "12,000,000"),
        (BOND_MONTE_CARLO, (SETTLE, after(5), 0.05, CURVE, 0.2, CALLS, "paths=20"), "hindsight"),
        (BOND_MONTE_CARLO, (*BOND, NEGATIVE, 0.2), "positive forwards"),
    ],
)
def test_refusals_say_why(function, arguments, message):
    result = function(*arguments)
    if isinstance(result, list):
        (row,) = records(result)
        assert row["price"] == ""
        result = row["status"]
    assert message in result
