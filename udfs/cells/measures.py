"""Quotes in any measure: their names and units on the sheet, and their clean prices."""

from typing import Any

import numpy as np

from bondrv.core.arrays import BP, FloatArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.faults import Solved
from bondrv.core.spreads.convert import clean_price_at
from bondrv.core.spreads.measures import MEASURES, QUOTES, Unit
from bondrv.core.spreads.valuation import MarketData
from bondrv.udfs.cells.choices import nearest
from bondrv.udfs.cells.column import Column, UnreadableError
from bondrv.udfs.cells.grid import key_of
from bondrv.udfs.cells.market import MARKET_OPTIONS
from bondrv.udfs.cells.numbers import read_spreads
from bondrv.udfs.cells.options import Option, Options, one_cell
from bondrv.udfs.cells.prices import read_quoted_prices
from bondrv.udfs.cells.table import HeadedTable

MEASURE_NAMES = {name: name for name in MEASURES} | {
    "yield_basis": "bond_basis",
    "yield_spread": "bond_basis",
}
_BY_LETTERS = {spelling.replace("_", ""): name for spelling, name in MEASURE_NAMES.items()}
_BY_LETTERS |= {"cleanprice": "price", "dm": "discount_margin", "modifiedduration": "duration"}
# Near in meaning but not in spelling. They are not accepted, as they also imply a workout.
_HINTS = dict.fromkeys(("ytm", "ytw", "ytc"), "yield")


def parse_measure(cell: Any) -> str:
    """A measure's name, however it is hyphenated."""
    key = key_of(cell)
    name = _BY_LETTERS.get(key.replace("_", "").replace("-", ""))
    if name is None:
        near = _HINTS.get(key) or nearest(key, MEASURES, 0.0)
        raise UnreadableError(f"is not a measure; did you mean {near}?")
    return name


def parse_quote(cell: Any) -> str:
    """The name of a measure that fixes a price."""
    name = parse_measure(cell)
    if name not in QUOTES:
        raise UnreadableError("is an output only: quote a price, a yield or a spread")
    return name


QUOTE: Option[str | None] = Option(
    "quote",
    "The measure in which the table's bonds are quoted, such as yield or z_spread.",
    one_cell(parse_quote),
    None,
)
QUOTE_OPTIONS: tuple[Option[Any], ...] = (QUOTE, *MARKET_OPTIONS)


def on_sheet(measure: str, values: Any) -> Any:
    """The core's decimals as the sheet shows them: spreads in basis points."""
    return values / BP if MEASURES[measure].unit is Unit.SPREAD else values


def read_quote_column(sheet: HeadedTable, field: str, measure: str, options: Options) -> Column:
    """A table's quotes, NaN where missing. A price of 0 is a missing quote."""
    unit = MEASURES[measure].unit
    if unit is Unit.RATE:
        return sheet.rates(field, options)
    if unit is Unit.SPREAD:
        return sheet.read(field, read_spreads, options)
    column = sheet.read(field, read_quoted_prices, options)
    column.values[column.values == 0] = np.nan
    return column.reject(column.values < 0, "is negative")


def clean_at_quote(measure: str, bonds: Bonds, quotes: FloatArray, market: MarketData) -> Solved:
    """Clean prices from quotes in the sheet's units."""
    scale = BP if MEASURES[measure].unit is Unit.SPREAD else 1
    return clean_price_at(measure, bonds, quotes * scale, market)
