"""`QuotedTable`: a bond table with its quotes as clean prices."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, IntArray
from bondrv.core.bonds.doubtful import price_doubts
from bondrv.core.bonds.inferred_workouts import Inferred
from bondrv.core.bonds.quotes import Quotes
from bondrv.core.bonds.suspects import contradicted_yields
from bondrv.core.bonds.terms import OLD_LAG
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.doubts import MARK, Doubts, doubt
from bondrv.core.faults import Code, Fault, Faults, InputError, commonest_fault
from bondrv.core.inflation.index import PriceIndex
from bondrv.core.inflation.indexation import has_old_lag
from bondrv.core.inflation.old_gilts import quoted_price, real_price, stale_index_doubts
from bondrv.core.inflation.rules import indexed_price_doubts
from bondrv.core.spreads.benchmarks import Treasuries
from bondrv.core.spreads.measures import MEASURES, Unit
from bondrv.core.spreads.valuation import MarketData
from bondrv.udfs.blocks.curve_block import CURVE
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.dates import DATE_ORDER
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.numbers import DECIMAL_MARK, read_numbers
from bondrv.udfs.cells.options import Option, Options
from bondrv.udfs.cells.prices import PRICE_UNIT
from bondrv.udfs.cells.rates import RATE_UNIT, percent_twice
from bondrv.udfs.cells.spread_quotes import SpreadPrices
from bondrv.udfs.tables.benchmarks import BENCHMARKS, benchmarks_of, clean_over, treasuries_in
from bondrv.udfs.tables.bond_table import TERMS_TABLE_OPTIONS, BondTable, read_bond_table
from bondrv.udfs.tables.callables import suspect_yields
from bondrv.udfs.tables.finding import TERMS
from bondrv.udfs.tables.inferred import workouts_in
from bondrv.udfs.tables.linkers import LinkerRows, of_the_index
from bondrv.udfs.tables.market_data import MARKET_FIELDS, market_data, table_market
from bondrv.udfs.tables.measures import QUOTE, QUOTE_OPTIONS, clean_at_quote, read_quote_column
from bondrv.udfs.tables.quote_columns import (
    doubt_a_price_passed_over,
    doubt_the_date,
    quote_fields,
    stated_measure,
)
from bondrv.udfs.tables.settlement import SETTLE_BY
from bondrv.udfs.tables.terms import MARKET

BOND_TABLE_OPTIONS: tuple[Option[Any], ...] = (
    *TERMS_TABLE_OPTIONS,
    PRICE_UNIT,
    *QUOTE_OPTIONS,
    BENCHMARKS,
)
# For functions whose curve is an argument.
ON_CURVE_OPTIONS = tuple(option for option in BOND_TABLE_OPTIONS if option is not CURVE)

STALE_QUOTE = "stale_quote"  # a row is stale while its price, yield or bid equals this column


@dataclass(frozen=True, eq=False)
class QuotedTable(BondTable):
    quotes: Quotes  # of the good rows
    given: FloatArray  # as stated, price or yield: the bids, then the asks, by place in the input
    # Where linkers' `quotes` are restated; by place in the input.
    quote_scale: FloatArray | None = None  # the price as quoted, over that in `quotes`
    season: FloatArray | None = None  # what adjusting for it added to the yield; else NaN
    inferred: BoolArray | None = None  # whose workouts are; by place in the input

    def restated(self, mid: FloatArray) -> Self:
        """With each good row's bid and ask scaled to another mid."""
        factor = mid / self.quotes.mid
        scale = np.ones(self.rows.size) if self.quote_scale is None else self.quote_scale.copy()
        scale[self.rows.kept] /= factor
        quotes = replace(self.quotes, bid=self.quotes.bid * factor, ask=self.quotes.ask * factor)
        return replace(self, quotes=quotes, quote_scale=scale)

    def as_quoted(self, prices: FloatArray) -> FloatArray:
        """The good rows' prices, from the terms of `quotes` to those of the table."""
        return prices if self.quote_scale is None else prices * self.quote_scale[self.rows.kept]

    def in_season(self, yields: FloatArray) -> FloatArray:
        """The same for their yields."""
        return (
            yields if self.season is None else yields - np.nan_to_num(self.season[self.rows.kept])
        )

    @property
    def unadjusted_linkers(self) -> BoolArray:
        """The good rows whose quotes still hold the season."""
        return self.bonds.is_linker & (self.season is None or np.isnan(self.season[self.rows.kept]))

    def doubted(self, doubts: Faults) -> Self:
        """A doubted row is not fit to trade on."""
        table = super().doubted(doubts)
        stale = table.quotes.stale.plus(table.rows.doubts.take(table.rows.kept))
        return replace(table, quotes=replace(table.quotes, stale=stale))

    def _keeping(self, keep: IntArray) -> Self:
        return replace(super()._keeping(keep), quotes=self.quotes.take(keep))


def read_quoted_table(
    settle: np.datetime64,
    cells: Cells,
    options: Options,
    *more_fields: str,
    curve: Curve | None = None,
    every_currency: bool = False,
    linkers: LinkerRows = LinkerRows.LEFT_OUT,
    index: PriceIndex | None = None,
    when_issued: bool = False,
) -> QuotedTable:
    """Terms and quotes. A row with no quote falls back on `last_price`, and is marked stale.

    `curve` is the function's own curve argument, for quotes that are spreads. Linkers' quotes come
    back as real prices, for which an old gilt needs its `index`.
    """
    more_fields = (
        *more_fields,
        *MARKET_FIELDS,
        STALE_QUOTE,
        *filter(None, [stated_measure(options)]),
    )
    table = read_bond_table(
        settle,
        cells,
        options,
        *more_fields,
        every_currency=every_currency,
        linkers=linkers,
        when_issued=when_issued,
        curve=curve,
    )
    fields, measure = quote_fields(table.sheet, options)
    if fields == ["yield"] and QUOTE not in options:
        doubt_a_price_passed_over(table.sheet)
    if "quote_date" in table.sheet:
        doubt_the_date(table, options)
    faults, stale = Faults(), Faults()
    columns = [read_quote_column(table.sheet, field, measure, options) for field in fields]
    sides = _clean_sides(table, columns, measure, options, faults, curve)
    bid, ask = sides[0], sides[-1]

    missing = (np.isnan(bid) | np.isnan(ask)) & faults.good(len(bid))
    if missing.any():
        last_faults = Faults()
        last_prices = read_quote_column(table.sheet, "last_price", "price", options)
        last = _clean_sides(table, [last_prices], "price", options, last_faults)[0]
        stale.add(
            missing & ~np.isnan(last), "stale: no live quote, so last_price is used", Code.STALE
        )
        one_side = np.fmin(bid, ask)
        stale.add(missing & ~np.isnan(one_side), "stale: quoted on one side only", Code.STALE)
        price = np.where(np.isnan(last), one_side, last)
        unpriced = Fault(f"no quote: {' and '.join(fields)} blank or 0", Code.NO_QUOTE)
        faults.add(missing & np.isnan(price), lambda row: last_faults.get(row, unpriced))
        bid, ask = np.where(missing, price, bid), np.where(missing, price, ask)
    stale.add(
        bid > ask + 1e-9,
        lambda i: f"crossed: bid {bid[i]:.6g} is above ask {ask[i]:.6g}",
        Code.CROSSED,
    )
    quotes = Quotes(bid, ask, len(fields) == 2, stale)
    given = np.array([columns[0].values, columns[-1].values])
    if STALE_QUOTE in table.sheet:
        marked = table.sheet.read(STALE_QUOTE, read_numbers, options).values
        quotes = quotes.with_left_over((np.abs(given[0] - marked) < 1e-10)[table.rows.kept])
    terms = {name: getattr(table, name) for name in table.__dataclass_fields__}
    quoted = QuotedTable(**terms, quotes=quotes, given=given).without(faults)
    if quoted.bonds.is_linker.any():
        quoted = _in_real_prices(quoted, measure, index)
    if inferred := workouts_in(quoted, quoted.quotes, measure, options):
        quoted = _to_inferred_workouts(quoted, inferred)
    quoted = quoted.doubted(price_doubts(quoted.bonds, quoted.quotes.mid))
    if RATE_UNIT in options:
        is_yield = measure == "yield"
        yields = priced_at_clean(quoted.bonds, quoted.quotes.mid).yld if is_yield else None
        quoted = quoted.doubted(percent_twice(quoted.bonds.coupon, yields, options))
    suspect = quoted.suspect.take(quoted.rows.kept)
    if "yield" in table.sheet and measure != "yield":
        suspect.merge(_contradicted(quoted, options))
    if measure == "yield":
        suspect.merge(suspect_yields(quoted, quoted.quotes, fields, options))
    return replace(quoted, quotes=quoted.quotes.suspecting(suspect))


def requoted(table: QuotedTable, changed: BoolArray, options: Options) -> QuotedTable:
    """With clean prices made afresh for the good rows whose terms have `changed`."""
    fields, measure = quote_fields(table.sheet, options)
    if measure == "price" or not changed.any():
        return table
    columns = [read_quote_column(table.sheet, field, measure, options) for field in fields]
    sides = _clean_sides(table, columns, measure, options, Faults())
    quotes, use = table.quotes, changed & ~np.isnan(sides[0] + sides[-1])
    bid, ask = np.where(use, sides[0], quotes.bid), np.where(use, sides[-1], quotes.ask)
    return replace(table, quotes=replace(quotes, bid=bid, ask=ask))


def treasuries_for(table: BondTable, quotes: Quotes, options: Options) -> Treasuries | None:
    """Those of `benchmarks`, or else those among the table's good rows."""
    if BENCHMARKS not in options:
        return treasuries_in(table, quotes)
    return read_treasuries(table.date, options)


def read_treasuries(date: np.datetime64, options: Options) -> Treasuries:
    """The table of `benchmarks`. It shares the call's units and `terms`, but no bond's terms."""
    cells = options[BENCHMARKS]
    shared = RATE_UNIT, PRICE_UNIT, DATE_ORDER, DECIMAL_MARK, SETTLE_BY
    assert cells is not None

    def read(*more: Option[Any]) -> QuotedTable:
        own = options.only(*shared, *more).with_default(MARKET, "US_TREASURY")
        return read_quoted_table(date, cells, own, "settle")

    with Doubts() as doubts:
        try:
            table = None
            if TERMS in options:
                with suppress(InputError):  # the terms may be those of the bonds alone
                    table = read(TERMS)
            table = table or read()
        except InputError as error:
            raise InputError(f"benchmarks: {str(error).removeprefix('bonds ')}") from None
        finally:
            raised, doubts.of_call, doubts.of_rows = doubts.of_call, [], []
    for message in raised:
        doubt(f"benchmarks: {message.removeprefix(MARK)}")
    return require_treasuries(table)


def require_treasuries(table: QuotedTable) -> Treasuries:
    if (found := treasuries_in(table, table.quotes)) is None:
        why = commonest_fault(table.rows.status()) or "none is named as one"
        raise InputError(f"benchmarks has no US Treasury with a price: {why}")
    return found


def _to_inferred_workouts(table: QuotedTable, inferred: Inferred) -> QuotedTable:
    """A fixed-to-float bond is no longer suspect once it has its date."""
    kept, (is_dated, floats) = table.rows.kept, np.zeros((2, table.rows.size), bool)
    is_dated[kept], floats[kept] = ~np.isnat(inferred.date), inferred.floats
    suspect = table.suspect.where(~floats)
    suspect.merge(inferred.undated, kept)
    return replace(table, bonds=inferred.ending(table.bonds), suspect=suspect, inferred=is_dated)


def _in_real_prices(table: QuotedTable, measure: str, index: PriceIndex | None) -> QuotedTable:
    bonds, mid, faults = table.bonds, table.quotes.mid, Faults()
    if measure not in ("price", "yield"):
        faults.add(bonds.is_linker, f"inflation-linked: quote a price or a yield, not {measure}")
        return table.without(faults)
    if measure == "price":
        table = table.doubted(indexed_price_doubts(bonds))
        bonds, mid = table.bonds, table.quotes.mid
    if not (old := has_old_lag(bonds)).any():
        return table
    table = replace(table, bonds=replace(bonds, cpi_lag=np.where(old, OLD_LAG, bonds.cpi_lag)))
    bonds = replace(bonds, base_cpi=np.where(of_the_index(bonds), bonds.base_cpi, np.nan))
    if measure == "price":
        real = real_price(bonds, mid, index)
        table = table.restated(real.value).without(real.faults)
    else:
        scale = table.rows.scatter(quoted_price(bonds, mid, index).value / mid)
        table = replace(table, quote_scale=scale)
    return table.doubted(stale_index_doubts(table.bonds, index))


def _contradicted(table: QuotedTable, options: Options) -> Faults:
    """The rows whose price is at odds with the table's own yield."""
    try:
        stated = table.kept(table.sheet.rates("yield", options))[0]
    except InputError:  # the column is only a check, so it may not fail the call
        return Faults()
    priced = priced_at_clean(table.bonds, table.quotes.mid)
    stated = np.where(table.bonds.is_floater, np.nan, stated)
    return contradicted_yields(priced, table.quotes, stated, table.sheet.heading("yield"))


def with_market(
    table: QuotedTable, options: Options, measures: Iterable[str], curve: Curve | None = None
) -> tuple[QuotedTable, MarketData]:
    """The rows whose market data for `measures` can be read, and that data."""
    market, faults = table_market(table, options, curve, measures)
    if not faults:
        return table, market
    return table.without(faults), market.take(faults.good(len(table.quotes.bid)).nonzero()[0])


def _clean_sides(
    table: BondTable,
    columns: list[Column],
    measure: str,
    options: Options,
    faults: Faults,
    curve: Curve | None = None,
) -> list[FloatArray]:
    """Spreads to the benchmark come last, since the Treasuries may be among the other rows."""
    sides, spreads = [], []
    for column in columns:
        over = column.is_spread if isinstance(column, SpreadPrices) else measure == "tsy_spread"
        spreads.append(np.where(over, column.values, np.nan)[table.rows.kept])
        others = replace(column, values=np.where(over, np.nan, column.values))
        rest = "price" if measure == "tsy_spread" else measure
        sides.append(_clean_prices(table, others, rest, options, faults, curve))
    if np.isnan(spreads).all():
        return sides
    quotes = Quotes(sides[0], sides[-1], len(sides) == 2, Faults())
    treasuries = treasuries_for(table, quotes, options)
    benchmarks = benchmarks_of(table, treasuries, options)
    if treasuries is None and np.isnan([*sides, benchmarks.yld]).all():
        raise InputError(commonest_fault(benchmarks.faults.values()))
    for side, spread in zip(sides, spreads, strict=True):
        solved = clean_over(benchmarks, table.bonds, spread, options[CURVE] or curve)
        faults.merge(solved.faults)
        np.copyto(side, solved.value, where=~np.isnan(spread))
    return sides


def _clean_prices(
    table: BondTable,
    column: Column,
    measure: str,
    options: Options,
    faults: Faults,
    curve: Curve | None = None,
) -> FloatArray:
    """NaN where the quote is missing, or has a fault, which is added to `faults`."""
    quotes, unreadable = table.kept(column)
    market = market_data(options, {}, curve)
    if MEASURES[measure].unit is Unit.SPREAD:  # a price needs none, and "Vol" may then be a volume
        market, market_faults = table_market(table, options, curve, [measure])
        unreadable.merge(market_faults)
    faults.merge(unreadable)
    quoted = (~np.isnan(quotes) & unreadable.good(len(quotes))).nonzero()[0]
    bonds = table.bonds if len(quoted) == len(quotes) else table.bonds.take(quoted)
    solved = clean_at_quote(measure, bonds, quotes[quoted], market.take(quoted))
    faults.merge(solved.faults, quoted)
    clean = np.full(len(quotes), np.nan)
    clean[quoted] = solved.value
    return clean
