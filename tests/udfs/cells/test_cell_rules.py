"""The rules that every function follows, seen through the bond functions."""

from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bondrv.udfs import (
    BOND_CASHFLOWS,
    BOND_OAS,
    BOND_PRICE,
    BOND_WORKOUT,
    BOND_YIELD,
    BONDRV_HELP,
    BONDRV_VERSION,
    CURVE_BUILD,
)
from bondrv.udfs.declaration import DECLARATIONS
from support.sheets import column, flat

SETTLE, MATURITY = datetime(2026, 6, 15), datetime(2027, 6, 15)
JUNE = datetime(2030, 6, 15)


def zero_yield(price, frequency=2):
    return frequency * ((100 / price) ** (1 / frequency) - 1)


def read_maturity(cells, *options):
    return BOND_WORKOUT(SETTLE, cells, 0.05, 100, *options)


@pytest.mark.parametrize(
    "options",
    [
        ["EUR_CORP"],
        ["eur corp"],
        ["Frequency = 1; DAY COUNT=30E/360;"],
        ["frequency", 1.0],
        [[["frequency"]], [[1]]],
        [[["frequency", 1], [None, None], ["kind", "macaulay"], ["redemption", None]]],
        ["frequency=4", "frequency=1", "frequency=", None, "frequency", None],
        ["frequency=annual", "US_CORP"],
    ],
)
def test_the_forms_of_an_option(options):
    assert BOND_YIELD(SETTLE, MATURITY, 0, 90, *options) == approx(zero_yield(90, 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["frequncy=1"], 'unknown option "frequncy"; did you mean frequency?'),
        (["UK_GILTS"], "did you mean UK_GILT?"),
        ([[["frequncy", 1]]], "did you mean frequency?"),
        (["kind=macaulay"], "kind is not an option of BOND_YIELD"),
        (["frequency=3"], 'frequency "3" must be 1, 2, 4 or 12'),
        (["day_count=ACT/ACT ISDA"], "is not one of 30/360"),
        (["frequency"], "frequency needs a value"),
        (["frequency", "#REF!"], "frequency is an error: #REF!"),
        ([100, 2, 1, 2], "2 is not an option"),
        (["#N/A"], "an option is an error: #N/A"),
        (["calls=next year"], "is not a schedule"),
        (["margin=0.005"], "type basis points"),
        (["workout=soon"], "is not a date or worst"),
        ([["UK_GILT", "US_CORP"]], "needs two columns"),
    ],
)
def test_options_that_cannot_be_read(options, message):
    result = BOND_YIELD(SETTLE, MATURITY, 0, 90, *options)
    assert result.startswith("#N/A ")  # text would compare as greater than any number
    assert message in result
    assert BOND_YIELD(SETTLE, MATURITY, 0, 90, "errors=text", *options) == "#ERROR" + result[4:]


@pytest.mark.parametrize(
    "calls",
    [
        "2030-06-15@100, 2028-06-15@150",
        "Jun 15, 2028 @ 150; Jun 15, 2030 @ 100",
        "15.06.2028@150,5, 15.06.2030@100,0",
        [[datetime(2028, 6, 15), 150], [JUNE, 100], [None, None]],
        [["Call date", "Price"], [47649, 100]],
    ],
)
def test_the_forms_of_a_schedule(calls):
    assert BOND_WORKOUT(SETTLE, "2036-06-15", 0.05, 105, "calls", calls) == JUNE


def test_a_column_of_schedules_is_one_a_bond():
    calls = column(["2030-06-15@100", None, "junk", None])
    found = flat(BOND_WORKOUT(SETTLE, "2036-06-15", 0.05, column([105] * 4), "calls", calls))
    assert found[:2] + found[3:] == [JUNE, datetime(2036, 6, 15), datetime(2036, 6, 15)]
    assert found[2].startswith('#N/A calls "junk" is not a schedule')


@pytest.mark.parametrize(
    ("cell", "price"),
    [
        ("99-16", 99.5),
        ("99-16+", 99 + 16.5 / 32),
        ("99-162", 99 + 16.25 / 32),
        ("99'16", 99.5),
        ("99 1/2", 99.5),
        ("99½", 99.5),
        ("99-16¼", 99 + 16.25 / 32),
        ("99-3/4", 99.75),
        (" 99.5\xa0", 99.5),
        ("99,5", 99.5),
        ("99,500", 99.5),
        (Decimal("99.5"), 99.5),
        (np.float32(99.5), 99.5),
        ('="99.5"', 99.5),
        ("$99.50", 99.5),
        ("\uff19\uff19\uff0e\uff15", 99.5),
    ],
)
def test_spellings_of_a_price(cell, price):
    assert BOND_YIELD(SETTLE, MATURITY, 0, cell) == approx(zero_yield(price))


def test_32nds_written_like_decimals():
    found = BOND_YIELD(SETTLE, MATURITY, 0, 102.072, "price_unit=32nds")
    assert found == approx(zero_yield(102 + 7.25 / 32))
    assert "is not in 32nds" in BOND_YIELD(SETTLE, MATURITY, 0, 102.5, "price_unit=32nds")
    prices = [90 + n + n / 100 for n in range(1, 21)]
    assert "price_unit=32nds or price_unit=decimal" in BOND_YIELD(SETTLE, MATURITY, 0, prices)
    for settled in (
        BOND_YIELD(SETTLE, MATURITY, 0, prices, "price_unit=decimal"),
        BOND_YIELD(SETTLE, MATURITY, 0, prices[:19]),
    ):
        assert settled[0] == approx([zero_yield(91.01)])


def test_a_rate_argument_is_never_rescaled():
    assert BOND_PRICE(SETTLE, MATURITY, "4.5%", "4,5 %") == approx(100)
    assert BOND_PRICE(SETTLE, MATURITY, 4.5, "4.5%", "rate_unit=percent") == approx(100)
    assert BOND_PRICE(SETTLE, MATURITY, 4.5, 4.5, "rate_unit=decimal") == approx(100)
    found = flat(BOND_PRICE(SETTLE, MATURITY, [4.5, 0.125], 0.125))
    assert found[0].startswith("#N/A coupon 4.5 would be 450%: type 4.5% or 0.045")
    assert found[1] == approx(100)
    assert BOND_PRICE(SETTLE, MATURITY, 0.05, 4.5).startswith("#N/A yld 4.5 would be 450%")


@pytest.mark.parametrize(
    "cell",
    [
        JUNE,
        date(2030, 6, 15),
        47649,
        47649.75,
        "47649",
        np.datetime64("2030-06-15"),
        pd.Timestamp(JUNE),
        "2030-06-15",
        "2030/6/15",
        "2030-06-15T00:00:00Z",
        "15/06/2030",
        "6/15/2030",
        "15.6.30",
        "6/15/2030 12:00:00 AM",
        "15-Jun-30",
        "15JUN2030",
        "Jun 15, 2030",
        "Saturday, June 15th, 2030",
        "15 June 2030",
        20300615,
        "15062030",
        6152030,
    ],
)
def test_spellings_of_a_date(cell):
    assert read_maturity(cell) == JUNE


def test_day_and_month_order_is_judged_per_column():
    assert read_maturity(["01/02/2030", "15/06/2030"])[0] == [datetime(2030, 2, 1)]
    assert read_maturity(["01/02/2030", "06/15/2030"])[0] == [datetime(2030, 1, 2)]
    assert read_maturity("01/02/2030", "date_order=dmy") == datetime(2030, 2, 1)
    assert "date_order=dmy or date_order=mdy" in read_maturity(["01/02/2030", "03/04/2030"])
    assert "date_order=dmy or" in read_maturity(["01/02/2030", "15/06/2030", "06/15/2030"])[0][0]
    assert "not a date under date_order=mdy" in read_maturity("15/06/2030", "date_order=mdy")


@pytest.mark.parametrize("converted", [datetime(2030, 1, 2), 47485])
def test_a_column_damaged_by_pasting(converted):
    assert "damaged by pasting" in read_maturity([converted, "15/06/2030"])
    assert read_maturity([converted, JUNE, "15/06/2030"])[2] == [JUNE]


def test_one_bad_row_costs_the_others_nothing():
    maturities = [MATURITY, "2020-01-15", 5, "2030-02-30", "2300-01-01", None, *[MATURITY] * 8]
    prices = [*[90] * 5, None, "abc", "#DIV/0!", -2146826243, None, 0, True, "#N/A no bid", 90]
    found = flat(BOND_YIELD(SETTLE, column(maturities), 0, column(prices)))
    assert [found[0], found[-1]] == approx([zero_yield(90)] * 2)
    assert found[1:-1] == [
        "#N/A maturity 2020-01-15 is before settlement 2026-06-15",
        "#N/A maturity 5 is not a date; use a date cell, or text such as 2030-06-15",
        '#N/A maturity "2030-02-30" is not a day of the calendar',
        "#N/A maturity 2300-01-01 is over the limit of 200 years",
        "",
        '#N/A price "abc" is not a number',
        "#N/A price is an error: #DIV/0!",
        "#N/A price is an error: #SPILL!",
        "#N/A price is blank",
        "#N/A price 0 is no quote: a price must be above 0",
        "#N/A price TRUE is not a number",
        "#N/A price is an error: #N/A no bid",
    ]


def test_errors_as_text():
    assert BOND_YIELD(SETTLE, MATURITY, 0, "x", "errors=text") == '#ERROR price "x" is not a number'
    assert len(BOND_YIELD(SETTLE, MATURITY, 0, "#N/A " + "x" * 999)) == 255


def test_shapes_follow_the_input():
    assert BOND_YIELD(SETTLE, MATURITY, 0, [[90, 95]])[0] == approx(
        [zero_yield(90), zero_yield(95)]
    )
    grid = BOND_YIELD(SETTLE, MATURITY, 0, [[90, 95]], "frequency", [[1], [2]])
    assert flat(grid) == approx([zero_yield(p, f) for f in (1, 2) for p in (90, 95)])
    assert "price has 2 rows but maturity has 3" in BOND_YIELD(SETTLE, [MATURITY] * 3, 0, [90, 95])
    assert BOND_YIELD(SETTLE, [MATURITY] * 2, 0, [90, None])[1] == ["#N/A price is blank"]


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series, pd.DataFrame])
def test_python_containers(kind):
    assert flat(BOND_YIELD(SETTLE, MATURITY, 0, kind([90.0, 95.0]))) == approx(
        [zero_yield(90), zero_yield(95)]
    )


def test_whole_column_references():
    padding = [[None] for _ in range(1_048_574)]
    found = BOND_YIELD(SETTLE, [[MATURITY], [MATURITY], *padding], 0, [[90], [95], *padding])
    assert flat(found) == approx([zero_yield(90), zero_yield(95)])


def test_the_row_limit():
    assert "the limit is 200,000" in BOND_YIELD(SETTLE, MATURITY, 0, [[90.0]] * 200_002)


def test_choosing_columns():
    bond = SETTLE, MATURITY, 0.05
    assert BOND_CASHFLOWS(*bond, "columns=Principal, coupon; header=FALSE") == [
        [0, 2.5],
        [100, 2.5],
    ]
    assert "did you mean coupon?" in BOND_CASHFLOWS(*bond, "columns=cupon")
    assert BOND_CASHFLOWS(MATURITY, SETTLE, 0.05).startswith("#ERROR maturity 2026-06-15 is before")


def test_help_covers_every_function():
    assert len(BONDRV_HELP()) == len(DECLARATIONS) + 1
    for name, declaration in DECLARATIONS.items():
        rows = BONDRV_HELP(name.lower())
        assert all(description for _, _, description in rows), name
        assert not any(description.endswith("\u2026") for _, _, description in rows), name
        assert [row[1] for row in rows if row[0] == "argument"] == [
            a.name for a in declaration.arguments
        ]
        assert name in declaration.example
    assert [row[1] for row in BONDRV_HELP("rate_vol")[-2:]] == ["rate_vol", "CREDIT_LS"]
    assert "did you mean BOND_YIELD?" in BONDRV_HELP("BOND_YEILD")
    assert BONDRV_VERSION().count(".") == 2


def test_contract_amounts_may_be_written_as_percentages():
    terms = "sinking=2026-12-15@25%; redemption=102%; columns=principal; header=FALSE"
    assert flat(BOND_CASHFLOWS(SETTLE, MATURITY, 0.05, terms)) == approx([25, 75 * 1.02])
    assert "is too low" in BOND_CASHFLOWS(SETTLE, MATURITY, 0.05, "redemption", 1.02)


def test_mean_reversion_typed_in_percent():
    curve = CURVE_BUILD(SETTLE, 10, 0.04)
    found = BOND_OAS(
        SETTLE, JUNE, 0.05, 100, curve, 0.01, "rate_model=hull_white; mean_reversion=3"
    )
    assert found == "#N/A mean_reversion 3 is above 1: type 3% or 0.03"


def test_the_default_word_of_errors_can_be_typed():
    at_par = "2026-11-15", "2036-11-15", 0.04, 100
    assert BOND_YIELD(*at_par, "errors=text; errors=na") == pytest.approx(0.04)
