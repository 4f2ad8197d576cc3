"""Every function through xlwings' own Windows dispatcher, against the direct call."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from bondrv import udfs
from bondrv.addin.examples import difference
from bondrv.addin.excel.vba import vba_modules
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks import formulas
from bondrv.workbooks.example_inputs import EXAMPLE_INPUTS
from bondrv.workbooks.native_functions import NATIVE_FUNCTIONS, as_rows
from support.dispatcher import (
    DIVIDED_BY_ZERO,
    MISSING,
    NOT_AVAILABLE,
    SPILL,
    Reference,
    as_com,
    running_dispatcher,
)

SETTLE, MATURITY = as_com(date(2026, 12, 22)), as_com(date(2036, 11, 15))
YIELD = udfs.BOND_YIELD("2026-12-22", "2036-11-15", 0.0425, 99.5)


@pytest.fixture(scope="module")
def excel():
    with running_dispatcher() as dispatcher:
        yield dispatcher


@pytest.fixture(scope="module")
def inputs():
    return dict(EXAMPLE_INPUTS)


def passed(node, excel, inputs):
    """A part of a formula as Excel would hand it to the function around it."""
    if isinstance(node, formulas.Reference):
        return Reference(as_com(inputs[node.text]))
    if isinstance(node, formulas.Constant):
        value = as_com(node.value)
        return value[0] if isinstance(value, tuple) and len(value) == 1 else value
    arguments = [passed(each, excel, inputs) for each in node.arguments]
    if node.function in DECLARATIONS:
        return as_com(excel.call(node.function, *arguments))
    return as_com(NATIVE_FUNCTIONS[node.function](*map(as_sheet, arguments)))


def as_sheet(value):
    value = value.value if isinstance(value, Reference) else value
    if not isinstance(value, tuple):
        return value
    return list(map(list, value if isinstance(value[0], tuple) else [value]))


@pytest.mark.parametrize("name", sorted(DECLARATIONS))
def test_example_matches_the_direct_call(excel, inputs, name):
    example = DECLARATIONS[name].example
    expected = as_rows(formulas.evaluate(example, inputs))
    shown = as_rows(as_sheet(passed(formulas.parse(example), excel, inputs)))
    assert not str(expected[0][0]).startswith("#")
    assert (len(shown), len(shown[0])) == (len(expected), len(expected[0]))
    assert difference(shown, expected) == ""
    cells = [cell for row in shown for cell in row]
    assert {type(cell) for cell in cells} <= {float, str, bool, datetime}  # what COM can carry
    assert all(len(cell) <= 255 for cell in cells if isinstance(cell, str))


def test_our_wrappers_have_the_signatures_that_xlwings_would_write(excel):
    def signatures(code):
        return sorted(re.findall(r"^Function .*\)", code, re.MULTILINE))

    ours = signatures(vba_modules()["bondrv_functions"])
    assert len(ours) == len(DECLARATIONS)
    assert ours == signatures(excel.own_wrappers())


@pytest.mark.parametrize(
    ("code", "text"), [(NOT_AVAILABLE, "#N/A"), (DIVIDED_BY_ZERO, "#DIV/0!"), (SPILL, "#SPILL!")]
)
def test_an_error_cell_is_reported_and_costs_only_its_row(excel, code, text):
    prices = Reference(((99.5,), (code,), (99.5,)))
    assert excel.call("BOND_YIELD", SETTLE, MATURITY, 0.0425, prices) == [
        [YIELD],
        [f"#N/A price is an error: {text}"],
        [YIELD],
    ]


def test_an_error_among_the_options_is_not_read_as_blank(excel):
    shown = excel.call("BOND_YIELD", SETTLE, MATURITY, 0.0425, 99.5, "frequency", NOT_AVAILABLE)
    assert "frequency is an error: #N/A" in shown


def test_a_currency_cell_is_a_number(excel):
    assert excel.call("BOND_YIELD", SETTLE, MATURITY, 0.0425, Reference(Decimal("99.5"))) == YIELD


def test_a_computed_date_is_a_serial(excel):
    assert excel.call("BOND_YIELD", 46378.0, Reference(MATURITY), 0.0425, 99.5) == YIELD


def test_a_date_returns_as_a_com_date(excel):
    shown = excel.call("BOND_WORKOUT", SETTLE, MATURITY, 0.0425, 99.5)
    assert shown == datetime(2036, 11, 15, tzinfo=UTC)


def test_omitted_arguments(excel):
    assert excel.call("BONDRV_HELP", MISSING) == udfs.BONDRV_HELP()
    assert excel.call("BOND_YIELD", SETTLE, MATURITY, 0.0425, 99.5, MISSING, "US_CORP") == YIELD
    assert excel.call("BOND_YIELD", SETTLE, MATURITY, MISSING, 99.5) == "#N/A coupon is blank"


def test_an_empty_cell_is_not_zero(excel):
    shown = excel.call("BOND_YIELD", SETTLE, MATURITY, Reference(None), 99.5)
    assert shown == "#N/A coupon is blank"


def test_a_row_stays_a_row(excel):
    assert excel.call("BOND_YIELD", SETTLE, MATURITY, 0.0425, (99.5, 99.5)) == [YIELD, YIELD]


def test_a_whole_column_spills_only_its_filled_rows(excel):
    prices = Reference(((99.5,),) * 2 + ((None,),) * (1_048_576 - 2))
    assert excel.call("BOND_YIELD", SETTLE, MATURITY, 0.0425, prices) == [[YIELD], [YIELD]]
