"""A quoted bond table together with its market data."""

from collections.abc import Iterable

from bondrv.core.curves.curve import Curve
from bondrv.core.spreads.valuation import MarketData
from bondrv.udfs.cells.market import table_market
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.quotes import QuotedTable


def with_market(
    quoted: QuotedTable, options: Options, measures: Iterable[str], curve: Curve | None = None
) -> tuple[QuotedTable, MarketData]:
    """The rows whose market data for `measures` can be read, and that data."""
    market, faults = table_market(quoted.table, options, curve, measures)
    if not faults:
        return quoted, market
    return quoted.without(faults), market.take(faults.good(len(quoted.bid)).nonzero()[0])
