"""Quotes in any measure: reading them, and turning them into clean prices."""

from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import priced_at_yield
from bondrv.core.bonds.yields import price_from_discount_rate
from bondrv.core.faults import Solved
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Option, Options, one_of
from bondrv.udfs.cells.prices import read_quoted_prices
from bondrv.udfs.cells.table import HeadedTable

QUOTE: Option[str | None] = Option(
    "quote",
    "The measure in which the table's bonds are quoted.",
    one_of("price", "dirty_price", "yield", "discount_rate"),
    None,
)
QUOTE_OPTIONS: tuple[Option[Any], ...] = (QUOTE,)


def read_quote_column(sheet: HeadedTable, field: str, measure: str, options: Options) -> Column:
    """A table's quotes, NaN where missing. A price of 0 is a missing quote."""
    if measure in ("yield", "discount_rate"):
        return sheet.rates(field, options)
    column = sheet.read(field, read_quoted_prices, options)
    column.values[column.values == 0] = np.nan
    return column.reject(column.values < 0, "is negative")


def clean_from_quote(measure: str, bonds: Bonds, quotes: FloatArray, options: Options) -> Solved:
    if measure == "yield":
        priced = priced_at_yield(bonds, quotes)
        return Solved(priced.clean, priced.faults)
    if measure == "discount_rate":
        return price_from_discount_rate(bonds, quotes)
    return Solved(quotes - cash_flows(bonds).accrued if measure == "dirty_price" else quotes)
