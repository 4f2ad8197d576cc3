"""Linkers' quotes with the season taken out, so that one curve can run through them."""

from dataclasses import replace

import numpy as np

from bondrv.core.faults import Faults, InputError
from bondrv.core.inflation.indexation import off_scale
from bondrv.core.inflation.linkers import out_of_season
from bondrv.core.inflation.seasons import seasonal_factors
from bondrv.udfs.blocks.price_index import CPI, SEASONALITY
from bondrv.udfs.cells.options import Options
from bondrv.udfs.tables.linkers import of_the_index
from bondrv.udfs.tables.quotes import QuotedTable

REAL_CURVE_OPTIONS = (CPI, SEASONALITY)


def seasonally_adjusted(table: QuotedTable, options: Options) -> QuotedTable:
    """By `seasonality`, else by the factors of `cpi` as far as settlement knew it."""
    index, factors, bonds = options[CPI], options[SEASONALITY], table.bonds
    if index is None and factors is None:
        return table
    if not bonds.is_linker.any():
        options.doubt(REAL_CURVE_OPTIONS, "has no effect: bonds has no linker that is used")
        return table
    served, doubts = of_the_index(bonds), Faults()
    if not served.any():
        doubts.add(
            bonds.is_linker,
            "not seasonally adjusted: the linkers are in several currencies; give base_cpi for "
            "those that the index is of",
        )
        return table.doubted(doubts)
    if index is not None:
        doubts = off_scale(bonds, index).where(served)
        served = served & doubts.good(len(bonds))
    if factors is None:
        assert index is not None
        try:
            factors = seasonal_factors(index, int(index.last_known(bonds.settle).min()))
        except InputError as error:
            doubts.add(served, f"not seasonally adjusted: {error}")
            return table.doubted(doubts)
    rows, clean, season = served.nonzero()[0], table.quotes.mid, np.full(table.rows.size, np.nan)
    clean[rows], season[table.rows.kept[rows]] = out_of_season(
        bonds.take(rows), clean[rows], factors
    )
    return replace(table.restated(clean), season=season).doubted(doubts)
