"""A table of tenors and zero rates, which Nelson-Siegel and Svensson take in place of bonds."""

import numpy as np

from bondrv.core.arrays import BP
from bondrv.core.bonds.daycount import CONTINUOUS, DayCount, year_fraction
from bondrv.core.curves.fits.benchmark import fit_zero_rates
from bondrv.core.curves.fits.fitters import TooFewError
from bondrv.core.curves.fits.settings import FitSettings, Model
from bondrv.core.faults import InputError
from bondrv.udfs.blocks.curve_block import COMPOUNDING
from bondrv.udfs.blocks.fit_block import fit_block
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import BLANK_ROW, Block
from bondrv.udfs.cells.times import as_years_column, read_times
from bondrv.udfs.curves.fitted_bonds import explained, read_fit_columns
from bondrv.udfs.tables.headed import heading_key, read_table, rows_of
from bondrv.udfs.tables.headings import SPELLINGS
from bondrv.udfs.tables.quotes import BOND_TABLE_OPTIONS

_SPELLINGS = {
    "tenor": ("tenors", "term"),
    "rate": ("rates", "zerorate", "zero"),
    "fit": (),
    "fit_weight": (),
}
_TENOR_HEADINGS = {"tenor", *_SPELLINGS["tenor"]}
_MATURITY_HEADINGS = {"maturity", *SPELLINGS["maturity"]}
_COUPON_HEADINGS = {"coupon", *SPELLINGS["coupon"]} - {"rate"}
_HEADER_ROWS = 10


def holds_rates(cells: Cells) -> bool:
    """Whether the range is headed by a tenor, and not by a bond's terms."""
    for row in rows_of("bonds", cells)[:_HEADER_ROWS]:
        keys = {heading_key(cell) for cell in row if isinstance(cell, str)}
        if keys & (_MATURITY_HEADINGS | _COUPON_HEADINGS):
            return False
        if keys & _TENOR_HEADINGS:
            return True
    return False


def fit_rate_table(
    settle: np.datetime64, cells: Cells, settings: FitSettings, options: Options
) -> Block:
    if settings.model not in (Model.NS, Model.SVENSSON):
        raise InputError(
            f"bonds is a table of tenors, and model {settings.model.value} needs maturity, coupon "
            "and a quote: use FIT_NS, FIT_SVENSSON or CURVE_BUILD"
        )
    unused = [option for option in BOND_TABLE_OPTIONS if option is not COMPOUNDING]
    options.refuse(unused, "applies to bonds, not to a table of tenor and rate")
    sheet = read_table("bonds", cells, _SPELLINGS, ("tenor", "rate"))
    tenors, rates = sheet.read("tenor", read_times, options), sheet.rates("rate", options)
    years = as_years_column(
        tenors, settle, lambda dates: year_fraction(DayCount.ACT_365, settle, dates)
    ).values
    fit, weight, faults = read_fit_columns(sheet, options)
    no_input = tenors.blank & rates.blank
    faults.add(no_input, BLANK_ROW)
    faults.merge(tenors.required_faults())
    faults.merge(rates.reject(rates.values <= -1, "is -100% or less").required_faults())
    faults.add(years <= 0, "tenor 0 has no zero rate; short_rate pins the start of the curve")
    # Against min_years 0.25, "3M" is a quarter however many days it has.
    months, days = tenors.values["months"], tenors.values["days"]
    faults.merge(settings.range_faults(np.where((months > 0) & (days == 0), months / 12, years)))
    faults.add((fit == 0) | (weight == 0), "kept out by fit or fit_weight")

    used, frequency = faults.good(len(sheet)), options.get(COMPOUNDING, CONTINUOUS)
    years, given = years[used], rates.values[used]
    try:
        result = fit_zero_rates(settle, years, given, frequency, weight[used], settings)
    except TooFewError as error:
        raise explained(error, list(faults.values())) from None
    errors_bp = (given - result.curve.zero_rate(years)) / BP
    return fit_block(result, errors_bp, int((~used & ~no_input).sum()))
