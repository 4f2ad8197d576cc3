"""bondrv.frames gives the worksheet functions' figures, in pandas' terms."""

import inspect
import pickle
import warnings
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from bondrv import frames, udfs
from bondrv.udfs.cells.results import Block, Table
from bondrv.udfs.declaration import DECLARATIONS, FUNCTIONS
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS
from support.examples import example_arguments
from support.frames_stub import STUB, stub
from support.shared import market_file

SETTLE, MATURITY = "2026-12-15", "2036-12-15"
LISTS_OTHER_THINGS = {"RV_BOOK", "RV_PNL", "RV_TICKET"}  # it has an id column, but a row is a leg


def as_frame(rows):
    """Labels that are neither the rows' positions nor in order."""
    return pd.DataFrame(rows[1:], columns=rows[0], index=900 - 7 * np.arange(len(rows) - 1))


def as_shown(value):
    return "" if pd.isna(value) else value


@pytest.fixture
def bonds():
    return as_frame(EXAMPLE_INPUTS["Bonds"])


@pytest.mark.parametrize("name", sorted(DECLARATIONS.keys() - {"BONDRV_WHY"}))
def test_every_example_gives_the_cells_figures_and_no_warning(name):
    arguments = example_arguments(name)
    cells = FUNCTIONS[name](*arguments)
    with warnings.catch_warnings(action="error", category=frames.BondrvWarning):
        found = getattr(frames, name.lower())(*arguments)
    if DECLARATIONS[name].result is Table:
        rows = [list(found.columns), *([*map(as_shown, row)] for row in found.to_numpy(object))]
        assert rows == cells
        for _, column in found.items():
            assert column.dtype.kind != "O" or any(isinstance(each, str) for each in column)
    elif DECLARATIONS[name].result is Block or not isinstance(cells, list):
        assert found == cells and type(found) is type(cells)
    else:
        assert found.reshape(len(cells), -1).tolist() == cells


def takes_bonds(declared):
    return declared.result is Table and "bonds" in [each.name for each in declared.arguments]


@pytest.mark.parametrize("name", sorted(n for n, d in DECLARATIONS.items() if takes_bonds(d)))
def test_a_bond_keeps_its_label_in_every_table(name):
    declared, arguments = DECLARATIONS[name], example_arguments(name)
    place = [each.name for each in declared.arguments].index("bonds")
    bonds = arguments[place] = as_frame(arguments[place])
    function = getattr(frames, name.lower())
    found = function(*arguments, **{"sort": "input"} if "sort" in declared.options else {})
    if "id" not in found or name in LISTS_OTHER_THINGS:
        assert found.index.equals(pd.RangeIndex(len(found)))
        return
    assert found.index[: len(bonds)].tolist() == bonds.index.tolist()
    if "sort" in declared.options:
        ranked = function(*arguments, sort="cheapest")
        assert ranked.index.tolist() != found.index.tolist()
        pd.testing.assert_frame_equal(ranked.loc[found.index], found)


def test_single_values_give_a_plain_value_and_columns_an_array():
    assert frames.bond_yield(SETTLE, MATURITY, 0.04, 100) == pytest.approx(0.04, abs=1e-14)
    assert frames.bond_workout(SETTLE, MATURITY, 0.04, 100) == datetime(2036, 12, 15)
    assert frames.bond_yield(SETTLE, MATURITY, 0.04, pd.Series([100])).shape == (1,)
    assert frames.bond_yield(SETTLE, MATURITY, 0.04, []).shape == (0,)
    grid = frames.bond_price(SETTLE, MATURITY, [0.04, 0.05], [[0.04, 0.05, 0.06]])
    assert grid.shape == (2, 3) and grid.diagonal() == pytest.approx(100)
    by_option = frames.bond_yield(SETTLE, MATURITY, 0.04, 100, frequency=[1, 2, 4])
    assert by_option == pytest.approx([0.04] * 3)


def test_missing_input_is_nan_in_its_place_even_at_the_foot():
    prices = pd.Series([np.nan, 100, None, pd.NA], dtype="Float64")
    with warnings.catch_warnings(action="error"):
        found = frames.bond_yield(SETTLE, MATURITY, 0.04, prices)
        dates = frames.bond_workout(SETTLE, MATURITY, 0.04, prices)
        nothing = frames.bond_yield(SETTLE, MATURITY, 0.04, [np.nan, np.nan])
    assert found == pytest.approx([np.nan, 0.04, np.nan, np.nan], nan_ok=True)
    assert np.isnat(dates).tolist() == [True, False, True, True]
    assert np.isnan(nothing).tolist() == [True, True]


def test_a_bad_row_is_nan_and_a_warning_at_the_callers_line_says_why():
    with pytest.warns(frames.BondrvWarning, match='position 1: price "cheap"') as caught:
        found = frames.bond_yield(SETTLE, MATURITY, 0.04, [100, "cheap"])
    assert found == pytest.approx([0.04, np.nan], nan_ok=True)
    assert caught[0].filename == __file__
    with pytest.warns(frames.BondrvWarning) as caught:
        frames.bond_yield(SETTLE, MATURITY, 0.04, ["cheap"] * 1000)
    assert len(caught) == 6 and "995 more" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("arguments", "named", "cause"),
    [
        ((SETTLE, MATURITY, 0.04, "cheap"), {}, 'price "cheap"'),
        ((SETTLE, MATURITY, 0.04), {}, "price is blank"),
        (("someday", MATURITY, 0.04, [99, 100]), {}, 'settle "someday"'),
        ((None, MATURITY, 0.04, [99, 100]), {}, "settle is blank"),
        ((SETTLE, MATURITY, 0.04, [99, 100]), {"frequncy": 1}, "did you mean frequency"),
        ((SETTLE, MATURITY, 0.04, 100), {"errors": "text"}, "errors is for cells"),
        ((SETTLE, MATURITY, [0.04] * 3, [99, 100]), {}, "same size"),
    ],
)
def test_a_failed_call_raises_with_its_cause(arguments, named, cause):
    with pytest.raises(frames.BondrvError, match=cause):
        frames.bond_yield(*arguments, **named)


def test_series_in_different_orders_are_not_paired():
    coupon = pd.Series([0.02, 0.06], ["a", "b"])
    with pytest.raises(frames.BondrvError, match="coupon and yld have the same labels"):
        frames.bond_price(SETTLE, MATURITY, coupon, coupon[::-1])
    with pytest.raises(frames.BondrvError, match="coupon and redemption have the same labels"):
        frames.bond_price(SETTLE, MATURITY, coupon, 0.04, redemption=coupon[::-1] + 100)


def test_a_table_is_typed_and_keeps_bad_and_blank_rows(bonds):
    bonds = bonds.astype(object)
    bonds.loc[bonds.index[3], "maturity"] = "soon"
    bonds.loc[bonds.index[-2:]] = None
    found = frames.rich_cheap("2026-12-22", bonds, market="US_TREASURY")
    assert found.index.equals(bonds.index)
    assert found["maturity"].dtype.kind == "M" and found["cheap_bp"].dtype == float
    assert pd.api.types.is_string_dtype(found["signal"])
    assert found["cheap_bp"].isna().to_numpy().nonzero()[0].tolist() == [3, 58, 59]
    assert "soon" in found["status"].iloc[3] and found["status"].iloc[-1] == "blank row"


def test_labels_hold_under_title_rows_repeated_ids_and_chosen_columns(bonds):
    rows = [["Prices of the day"] * bonds.shape[1], *EXAMPLE_INPUTS["Bonds"]]
    titled = pd.DataFrame(rows, index=range(-2, len(bonds)))
    bonds = bonds.reset_index(drop=True)
    options = {"market": "US_TREASURY", "sort": "cheapest", "columns": ["maturity", "cheap_bp"]}
    found = frames.rich_cheap("2026-12-22", titled, **options)
    pd.testing.assert_frame_equal(found, frames.rich_cheap("2026-12-22", bonds, **options))
    assert list(found) == options["columns"] and found["cheap_bp"].is_monotonic_decreasing
    assert (found["maturity"] == bonds["maturity"].loc[found.index]).all()


def test_a_total_is_labelled_and_a_table_of_series_takes_their_index(bonds):
    curve = EXAMPLE_INPUTS["GovtCurve"]
    book = frames.bond_portfolio("2026-12-22", bonds[:3].assign(notional=1e6), curve, "US_TREASURY")
    assert book.index.tolist() == [*bonds.index[:3], "total"]
    assert book.loc["total", "notional"] == 3e6
    ratios = frames.convertible_ratios(pd.Series([110, 120, None], ["x", "y", "z"]), 50, 20)
    assert ratios.index.tolist() == ["x", "y", "z"]


@pytest.mark.parametrize("reading", [{}, {"header": None}, {"index_col": 0}])
def test_a_download_with_no_header_row_joins_on_the_right_bonds(reading):
    """Unless told, pandas takes FedInvest's first bond for the header."""
    quotes = pd.read_csv(market_file("fedinvest-2023-04-11.csv"), **reading)
    found = frames.rich_cheap("2023-04-11", quotes, market="UST", sort="cheapest")
    cusips = quotes.index if "index_col" in reading else quotes.iloc[:, 0]
    assert found["id"].loc[quotes.index].tolist() == cusips.tolist()
    assert "912796YU7" in found["id"].tolist()


def test_a_schedule_or_a_list_of_keys_is_not_a_column_of_bonds():
    calls = pd.DataFrame({"date": ["2028-12-15", "2029-12-15"], "price": [100, 100]})
    for schedule in (calls, calls.to_numpy().tolist(), calls[:1]):
        found = frames.bond_workout(SETTLE, MATURITY, 0.05, 104, calls=schedule)
        assert found == datetime(2028, 12, 15)
    curve, prices = udfs.CURVE_BUILD(SETTLE, [2, 10], [0.04, 0.04]), pd.Series([99, 98], ["a", "b"])
    rates = frames.bond_key_rates(SETTLE, MATURITY, 0.04, prices, curve, keys=[2, 5, 10])
    assert rates.index.tolist() == ["a", "b"]


def test_a_doubt_is_a_warning_and_under_strict_an_error():
    on_a_sunday = "2026-11-15", "2036-11-15", 0.04, 100
    with pytest.warns(frames.BondrvWarning, match="Sunday"):
        assert frames.bond_yield(*on_a_sunday) == pytest.approx(0.04)
    with pytest.raises(frames.BondrvError, match="Sunday"):
        frames.bond_yield(*on_a_sunday, strict=True)
    with pytest.warns(frames.BondrvWarning, match="looks like a yield"):
        assert np.isfinite(frames.bond_yield(SETTLE, MATURITY, 0.04, [100, 0.04])).all()


def test_an_argument_cannot_be_given_twice():
    with pytest.raises(TypeError, match="price twice"):
        frames.bond_yield(SETTLE, MATURITY, 0.04, 100, price=99)


def test_results_can_be_passed_back_in(bonds):
    def both(function, *arguments):
        return getattr(frames, function.lower())(*arguments), FUNCTIONS[function](*arguments)

    tree, cells = both("RATE_TREE", *example_arguments("RATE_TREE"))
    terms = example_arguments("BOND_TREE")[:3]
    assert udfs.BOND_ON_TREE(*terms, tree) == udfs.BOND_ON_TREE(*terms, cells)
    curve, cells = both("FIT_NS", "2026-12-22", bonds, "US_TREASURY")
    assert frames.curve_zero(curve, "5Y") == udfs.CURVE_ZERO(cells, "5Y")


def test_functions_have_help_and_can_go_to_other_processes():
    parameters = inspect.signature(frames.bond_yield).parameters
    assert {"settle", "price", "market"} <= parameters.keys()
    assert "Clean price per 100" in frames.bond_yield.__doc__
    assert pickle.loads(pickle.dumps(frames.bond_yield)) is frames.bond_yield


def test_the_types_for_editors_are_current():
    assert STUB.read_text(encoding="utf-8") == stub(), "run python tests/support/frames_stub.py"


QUOTES = pd.DataFrame(
    {
        "desk": "rates",
        "id": ["A", "B", "C"],
        "maturity": pd.to_datetime(["2030-02-15", "2032-05-15", "2036-11-15"]),
        "coupon": [0.04, 0.0425, 0.045],
        "price": [99.5, 100.25, 101.0],
        "notional": 1e6,
    }
)


def portfolio(table, settle="2026-12-22"):
    return frames.bond_portfolio(settle, table, EXAMPLE_INPUTS["GovtCurve"], "US_TREASURY")


@pytest.mark.parametrize("levels", [["desk", "id"], ["id", "maturity", "coupon"]])
def test_the_named_levels_of_a_multiindex_are_columns_and_stay_the_labels(levels):
    indexed = QUOTES.set_index(levels)
    found = portfolio(indexed)
    pd.testing.assert_frame_equal(
        found.reset_index(drop=True), portfolio(QUOTES).reset_index(drop=True)
    )
    assert found.index[:3].tolist() == indexed.index.tolist()
    assert (found.index.names, found.index[3][0]) == (levels, "total")


def test_a_level_with_no_name_is_only_a_label():
    assert portfolio(QUOTES.set_index("id", append=True))["id"].tolist() == [*"ABC", "total"]


def test_a_daily_period_is_a_date_wherever_it_stands():
    days = QUOTES["maturity"].dt.to_period("D")
    by_period = QUOTES.assign(maturity=days)
    expected = portfolio(QUOTES).to_numpy().tolist()
    for table in (by_period, by_period.set_index("maturity"), by_period.astype(object)):
        found = portfolio(table, pd.Period("2026-12-22", "D"))
        assert str(found.to_numpy().tolist()) == str(expected)
    yields = frames.bond_yield(SETTLE, QUOTES["maturity"], 0.04, 99)
    for column in (days, pd.PeriodIndex(days), days.tolist(), days.to_numpy()):
        assert frames.bond_yield(SETTLE, column, 0.04, 99).tolist() == yields.tolist()


def test_a_monthly_period_is_a_month_and_is_not_guessed_to_be_a_day():
    cpi = pd.DataFrame({"cpi": [300.0, 303.1]}, pd.period_range("2026-09", periods=2, freq="M"))
    # Three months back, and 14 of December's 31 days on.
    assert frames.cpi_reference(SETTLE, cpi) == pytest.approx(301.4, abs=1e-9)
    with pytest.raises(frames.BondrvError, match="2036-12 is not a date"):
        frames.bond_yield(SETTLE, pd.Period("2036-12", "M"), 0.04, 99)


def test_the_numbers_that_pandas_gives_to_columns_are_no_position():
    bonds, settle = EXAMPLE_INPUTS["Bonds"], EXAMPLE_INPUTS["Settle"]
    pairs = [[bonds[3][0], 1e6], [bonds[5][0], -2e6]]
    found = frames.rv_book(settle, bonds, pd.DataFrame(pairs), market="US_TREASURY")
    assert found["id"].tolist() == [pairs[0][0], pairs[1][0], "total"]
