"""The quotes and options of `CURVE_BUILD`."""

import numpy as np

from bondrv.core.bonds.daycount import DayCount
from bondrv.core.curves.bootstrap import CurveBuilder
from bondrv.core.curves.nodes import Interpolation
from bondrv.udfs.cells.choices import parse_choice
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.curve_block import parse_compounding
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.node_block import INTERPOLATIONS, node_block
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Option, Options, one_cell, one_of
from bondrv.udfs.cells.rates import read_rate_column
from bondrv.udfs.cells.results import Block
from bondrv.udfs.cells.terms import parse_day_count
from bondrv.udfs.cells.times import times_as_dates

QUOTE_TYPE: Option[str] = Option(
    "quote_type", "par (default), zero or discount.", one_of("par", "zero", "discount"), "par"
)
CURVE_FREQUENCY: Option[int] = Option(
    "curve_frequency",
    "Par coupons a year, or the compounding of zero rates: 1, 2 (default), 4, 12 or continuous.",
    one_cell(parse_compounding),
    2,
)
CURVE_DAY_COUNT: Option[DayCount] = Option(
    "curve_day_count",
    "The curve's time axis: ACT/365 (default), ACT/360, ACT/ACT, 30/360 or 30E/360.",
    one_cell(parse_day_count),
    DayCount.ACT_365,
)
INTERPOLATION: Option[Interpolation] = Option(
    "interpolation",
    "log_linear (default; in discount factors), linear_zero or monotone_cubic.",
    one_cell(lambda cell: parse_choice(cell, INTERPOLATIONS)),
    Interpolation.LOG_LINEAR,
)
BUILD_OPTIONS = (QUOTE_TYPE, CURVE_FREQUENCY, CURVE_DAY_COUNT, INTERPOLATION)


def block_from_quotes(
    settle: np.datetime64, tenors: Column, rates: Cells, options: Options
) -> Block:
    kind = options[QUOTE_TYPE]
    read = read_numbers if kind == "discount" else read_rate_column
    dates, quotes = times_as_dates(tenors.all(), settle), read("rates", rates, options).all()
    builder = CurveBuilder(
        settle, options[CURVE_FREQUENCY], options[CURVE_DAY_COUNT], options[INTERPOLATION]
    )
    build = {
        "par": builder.from_par_yields,
        "zero": builder.from_zero_rates,
        "discount": builder.from_discount_factors,
    }[kind]
    order = dates.argsort()
    return node_block(kind, build(dates[order], quotes[order]), [])
