"""`QuotedTable`: a bond table with its quotes as clean prices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.spreads.measures import MEASURES, Unit
from bondrv.udfs.cells.bond_table import TERMS_TABLE_OPTIONS, BondTable, read_bond_table
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.headings import COLUMN_OPTIONS
from bondrv.udfs.cells.market import MARKET_FIELDS, market_data, table_market
from bondrv.udfs.cells.measures import QUOTE, QUOTE_OPTIONS, clean_at_quote, read_quote_column
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.prices import PRICE_UNIT

BOND_TABLE_OPTIONS: tuple[Option[Any], ...] = (*TERMS_TABLE_OPTIONS, PRICE_UNIT, *QUOTE_OPTIONS)


@dataclass(frozen=True)
class QuotedTable:
    """Clean prices of the table's good rows. A single price serves as both bid and ask."""

    table: BondTable
    bid: FloatArray
    ask: FloatArray
    two_sided: bool
    stale: Faults  # priced, but not fit to trade on, and why

    @property
    def mid(self) -> FloatArray:
        return (self.bid + self.ask) / 2

    def without(self, faults: Faults) -> "QuotedTable":
        if not faults:
            return self
        table, keep = self.table.without(faults)
        return replace(
            self, table=table, bid=self.bid[keep], ask=self.ask[keep], stale=self.stale.take(keep)
        )


def read_quoted_table(
    settle: np.datetime64,
    cells: Cells,
    options: Options,
    *more_fields: str,
    curve: Curve | None = None,
) -> QuotedTable:
    """Terms and quotes. A row with no quote falls back on `last_price`, and is marked stale.

    `curve` is the function's own curve argument, for quotes that are spreads.
    """
    measure = options[QUOTE] or ("discount_rate" if options[PRICE_UNIT] == "discount" else None)
    table = read_bond_table(
        settle, cells, options, *more_fields, *MARKET_FIELDS, *filter(None, [measure])
    )
    fields, measure = _quote_fields(table, measure, options)
    faults, stale = Faults(), Faults()
    sides = [_clean_prices(table, field, measure, options, faults, curve) for field in fields]
    bid, ask = sides[0], sides[-1]

    missing = (np.isnan(bid) | np.isnan(ask)) & faults.good(len(bid))
    if missing.any():
        last_faults = Faults()
        last = _clean_prices(table, "last_price", "price", options, last_faults)
        stale.add(missing & ~np.isnan(last), "stale: no live quote, so last_price is used")
        one_side = np.fmin(bid, ask)
        stale.add(missing & ~np.isnan(one_side), "stale: quoted on one side only")
        price = np.where(np.isnan(last), one_side, last)
        unpriced = f"no quote: {' and '.join(fields)} blank or 0"
        faults.add(missing & np.isnan(price), lambda row: last_faults.get(row, unpriced))
        bid, ask = np.where(missing, price, bid), np.where(missing, price, ask)
    stale.add(bid > ask + 1e-9, lambda i: f"crossed: bid {bid[i]:.6g} is above ask {ask[i]:.6g}")
    return QuotedTable(table, bid, ask, len(fields) == 2, stale).without(faults)


def _quote_fields(table: BondTable, measure: str | None, options: Options) -> tuple[list[str], str]:
    """The columns that hold the quote, and the measure that they are in."""
    sheet = table.sheet
    if COLUMN_OPTIONS["price"] in options:
        return ["price"], measure or "price"
    if measure and measure in sheet:
        return [measure], measure
    if "bid" in sheet and "ask" in sheet:
        return ["bid", "ask"], measure or "price"
    if measure not in (None, "price", "discount_rate"):
        raise InputError(
            f"quote={measure} needs a column headed {measure}, bid and ask, or price_column"
        )
    for field in ("price", "bid", "ask", "yield", "last_price"):
        if field in sheet:
            return [field], "yield" if field == "yield" else measure or "price"
    raise InputError(
        "bonds has no quote: head a column price, yield, or bid and ask; or use price_column"
    )


def _clean_prices(
    table: BondTable,
    field: str,
    measure: str,
    options: Options,
    faults: Faults,
    curve: Curve | None = None,
) -> FloatArray:
    """NaN where the quote is missing, or has a fault, which is added to `faults`."""
    column: Column = read_quote_column(table.sheet, field, measure, options)
    quotes, unreadable = table.kept(column)
    market = market_data(options, {}, curve)
    if MEASURES[measure].unit is Unit.SPREAD:  # a price needs none, and "Vol" may then be a volume
        market, market_faults = table_market(table, options, curve)
        unreadable.merge(market_faults)
    faults.merge(unreadable)
    quoted = (~np.isnan(quotes) & unreadable.good(len(quotes))).nonzero()[0]
    bonds = table.bonds if len(quoted) == len(quotes) else table.bonds.take(quoted)
    solved = clean_at_quote(measure, bonds, quotes[quoted], market.take(quoted))
    faults.merge(solved.faults, quoted)
    clean = np.full(len(quotes), np.nan)
    clean[quoted] = solved.value
    return clean
