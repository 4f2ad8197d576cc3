"""Principal components, factor durations and yield volatility."""

import csv
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import hadamard

from bondrv.udfs import (
    BOND_DURATION,
    BOND_KEY_RATES,
    CURVE_BUILD,
    CURVE_FACTORS,
    CURVE_VOL,
    FACTOR_DURATIONS,
)
from support.shared import cases, market_file
from support.sheets import columns, records

TENORS = ["2Y", "5Y", "10Y"]
SHAPES = [["factor", *TENORS], ["level", 1, 1, 1], ["slope", -1, 0, 1]]


def history(yields, spacing="B", tenors=TENORS):
    dates = pd.date_range("2024-01-01", periods=len(yields), freq=spacing).date
    return [
        ["date", *tenors],
        *([day, *row] for day, row in zip(dates, yields.tolist(), strict=True)),
    ]


def walk(size=40):
    return 0.04 + np.random.default_rng(1).normal(0, 5e-4, (size, 3)).cumsum(axis=0)


def loadings(table, tenors=TENORS):
    return np.array([columns(table)[tenor] for tenor in tenors]).T


@pytest.fixture(scope="module")
def treasury():
    with market_file("treasury-par-2023.csv").open(encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("sign", [1, -1])
def test_planted_factors_come_back_with_the_stated_signs(sign):
    planted = np.array([[6, 6, 6], [-2, 0, 2], [0.5, -1, 0.5]]) * 1e-4
    shocks = sign * hadamard(16)[:, 1:4] * np.sqrt(15 / 16)  # uncorrelated, of sample variance 1
    yields = 0.04 + np.vstack([np.zeros(3), shocks @ planted]).cumsum(axis=0)
    table = CURVE_FACTORS(history(yields))
    assert loadings(table) == pytest.approx(planted, abs=1e-14)
    assert columns(table)["explained"] == pytest.approx(np.array([108, 8, 1.5]) / 117.5)
    assert columns(table)["factor"] == ["level", "slope", "curvature"]
    assert columns(table)["observations"] == [16] * 3


def test_treasury_components_match_a_singular_value_decomposition(treasury):
    tenors = treasury[0][3:]
    changes = np.diff(np.array([row[3:] for row in treasury[:0:-1]], float) / 100, axis=0)
    _, singular, vectors = np.linalg.svd(changes - changes.mean(axis=0), full_matrices=False)
    expected = vectors[:3] * singular[:3, None] / np.sqrt(len(changes) - 1)
    table = CURVE_FACTORS(treasury)
    found = loadings(table, tenors)
    assert found * np.sign(found[:, -1:] * expected[:, -1:]) == pytest.approx(expected, abs=1e-14)
    assert columns(table)["explained"] == pytest.approx(singular[:3] ** 2 / (singular**2).sum())
    assert (found[0] > 0).all()
    assert columns(table)["status"] == [""] * 3


def test_a_component_that_is_one_bill_is_not_passed_off_as_slope(treasury):
    level, slope, _ = records(CURVE_FACTORS(treasury, "min_years=0; max_years=20"))
    assert "30 Yr" not in level
    assert abs(slope["1 Mo"]) > 10 * abs(slope["20 Yr"])
    assert level["status"] == ""
    assert "not shaped like slope" in slope["status"]


def test_treasury_volatility_matches_pandas(treasury):
    frame = pd.read_csv(market_file("treasury-par-2023.csv"), index_col=0, parse_dates=True)
    table, oldest_first = columns(CURVE_VOL(treasury)), frame.sort_index() / 100
    assert table["vol"] == pytest.approx(list(oldest_first.pct_change().std() * 252**0.5))
    assert table["normal_vol"] == pytest.approx(list(oldest_first.diff().std() * 252**0.5))
    assert CURVE_VOL(frame) == CURVE_VOL(treasury)


def test_order_repeats_titles_and_empty_columns_change_nothing():
    header, *rows = history(walk())
    shuffled = [rows[at] for at in np.random.default_rng(2).permutation(len(rows))] + rows[:3]
    untidy = [["Par yields"], [], ["Date", 10, "30Y", 2, "5Y"]]
    untidy += [[day, long, None, short, middle] for day, short, middle, long in shuffled]
    assert CURVE_FACTORS([*untidy, [], ["Source: a vendor"]]) == CURVE_FACTORS([header, *rows])


def test_a_hole_in_the_dates_is_not_one_days_move():
    yields = walk()
    yields[20:] += 0.02
    header, *rows = history(yields)
    later = [[day + timedelta(700), *row] for day, *row in rows[20:]]
    table = columns(CURVE_VOL([header, *rows[:20], *later]))
    assert table["observations"] == [38] * 3
    assert max(table["normal_vol"]) < 0.01


@pytest.mark.parametrize(
    ("spacing", "periods"), [("B", 252), ("D", 365), ("W", 52), ("BME", 12), ("QE", 4), ("YE", 1)]
)
def test_periods_are_judged_from_the_dates(spacing, periods):
    rows = history(walk(), spacing)
    assert CURVE_VOL(rows) == CURVE_VOL(rows, periods_per_year=periods)
    assert columns(CURVE_VOL(rows))["observations"] == [39] * 3
    assert CURVE_VOL(rows) != CURVE_VOL(rows, periods_per_year=100)


def test_worked_yield_volatility():
    case = cases("term-structure")["ts-11"]
    changes = case["inputs"]["stdev_of_proportional_yield_changes"] * np.array([0, 1, 0, -1])
    (row,) = records(CURVE_VOL(history(0.05 * (1 + changes).cumprod()[:, None], "ME", ["3M"])))
    assert row["periods_per_year"] == case["inputs"]["observations_per_year"]
    expected = case["expected"]["annualised_volatility"]
    assert row["vol"] == pytest.approx(expected, abs=case["tolerance"])


def test_one_bad_tenor_costs_only_its_own_volatility():
    rows = history(walk())
    whole = records(CURVE_VOL(rows))
    rows[3][1], rows[5][2] = -0.001, "#REF!"
    negative, spoilt, good = records(CURVE_VOL(rows))
    assert negative["vol"] == spoilt["vol"] == spoilt["normal_vol"] == ""
    assert negative["normal_vol"] > 0
    assert "not above zero on 2024-01-03" in negative["status"]
    assert "#REF! (5Y on 2024-01-05)" in spoilt["status"]
    assert good == whole[2]
    assert "#REF! (5Y on 2024-01-05)" in CURVE_FACTORS(rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (None, "history is blank"),
        (history(walk())[1:], "include the header row"),
        (history(walk())[:1], "no rows under its header"),
        ([row[1:] for row in history(walk())], "dates in the first column"),
        (history(walk(), tenors=["1Y", "12M", "2Y"]), "two columns for the tenor"),
        (history(walk(), tenors=["1Y", "2Y", "10 Yeers"]), '"10 Yeers"'),
        (history(walk(2)), "needs at least 3"),
        (history(walk(4)), "3 changes"),
        (history(np.full((9, 3), 0.04)), "no variation"),
        ([*history(walk()), [date(2024, 1, 2), 0.01, 0.01, 0.01]], "different rows for 2024-01-02"),
        ([*history(walk()), [None, 0.01, 0.01, 0.01]], "history date is blank"),
    ],
)
def test_histories_with_no_factors(rows, message):
    result = CURVE_FACTORS(rows)
    assert result.startswith("#ERROR")
    assert message in result


def test_worked_key_rate_and_factor_durations():
    case = cases("term-structure")["ts-12"]
    given, expected = case["inputs"], case["expected"]
    years, values = given["zero_maturities_years"], given["market_values"]
    maturities = [date(2026 + each, 12, 22) for each in years]
    durations = BOND_DURATION("2026-12-22", maturities, 0, 90, "kind=macaulay")
    key_rates = [years, *np.diag(np.ravel(durations)).tolist()]

    shapes = [["factor", *years], *([name, *row] for name, row in given["factor_shapes"].items())]
    moves = list(given["factor_moves"].values())
    (row,) = records(FACTOR_DURATIONS(key_rates, shapes, market_values=values, moves=moves))
    names = ["effective_duration", *(f"{name}_duration" for name in given["factor_shapes"])]
    wanted = [expected[name] for name in [*names, "first_order_return"]]
    assert list(row.values())[:5] == pytest.approx(wanted, abs=case["tolerance"])

    one_key_each = [["factor", *years], ["a", 1, 0, 0], ["b", 0, 1, 0], ["c", 0, 0, 1]]
    (row,) = records(FACTOR_DURATIONS(key_rates, one_key_each, market_values=values))
    found = [row[name] for name in "abc"]
    assert found == pytest.approx(expected["key_rate_durations"], abs=case["tolerance"])


def test_shapes_are_read_at_the_keys_and_bad_rows_keep_their_reason():
    key_rates = [
        ["id", "1Y", "7.5Y", "30Y", "status"],
        ["A", 1, 2, 4, ""],
        ["B", "", "", "", "price is blank"],
        ["C", 1, "#N/A", 1, ""],
    ]
    good, failed, spoilt = records(FACTOR_DURATIONS(key_rates, SHAPES))
    assert good == {"id": "A", "duration": 7, "level": 7, "slope": 4, "status": ""}
    assert (failed["level"], failed["status"]) == ("", "price is blank")
    assert (spoilt["slope"], spoilt["status"]) == ("", "key_rates is an error: #N/A (at 7.5Y)")
    assert "row 2 of key_rates" in FACTOR_DURATIONS(key_rates, SHAPES, market_values=[1, 1, 1])


def test_a_par_bond_takes_each_shape_at_its_own_maturity():
    curve = CURVE_BUILD("2026-12-22", 30, 0.04, "quote_type=zero; curve_day_count=30/360")
    maturities = ["2036-12-22", "2028-12-22", "2020-12-22"]
    key_rates = BOND_KEY_RATES("2026-12-22", maturities, 0.04, 100, curve, "shift=1")
    long, short, matured = records(FACTOR_DURATIONS(key_rates, SHAPES))
    assert [long["level"], long["slope"]] == pytest.approx([(1 - 1.02**-20) / 0.04] * 2, abs=1e-5)
    assert short["slope"] == pytest.approx(-(1 - 1.02**-4) / 0.04, abs=1e-5)
    assert "before settlement" in matured["status"]


def test_durations_to_estimated_factors_add_up_to_the_variance_of_returns():
    yields, key_rates = walk(), [0.3, 1.5, 6.0]
    (row,) = records(FACTOR_DURATIONS([TENORS, key_rates], CURVE_FACTORS(history(yields))))
    variance = sum(row[name] ** 2 for name in ("level", "slope", "curvature"))
    assert variance == pytest.approx(np.var(np.diff(yields, axis=0) @ key_rates, ddof=1))


@pytest.mark.parametrize(
    ("shapes", "options", "message"),
    [
        (SHAPES, {"moves": "1,2,3"}, "3 values for 2 factors"),
        (SHAPES, {"market_values": [1]}, "1 values for 2 rows"),
        (SHAPES, {"market_values": [1, -1]}, "add up to zero"),
        ([row[1:] for row in SHAPES], {}, "no factor column"),
        ([*SHAPES, ["Level", 1, 1, 1]], {}, 'the name "Level"'),
        ([*SHAPES, ["twist", 1, None, 1]], {}, "factors is blank (at 5Y)"),
    ],
)
def test_bad_factor_input(shapes, options, message):
    assert message in FACTOR_DURATIONS([TENORS, [1, 2, 3], [0, 0, 9]], shapes, **options)
