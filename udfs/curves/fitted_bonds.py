"""A bond table made ready to fit or screen."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.curves.fits.fitters import TooFewError
from bondrv.core.faults import Code, Faults, InputError
from bondrv.udfs.blocks.price_index import CPI
from bondrv.udfs.cells.choices import read_flags, read_texts
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import BLANK_ROW
from bondrv.udfs.curves.seasons import seasonally_adjusted
from bondrv.udfs.tables.bond_table import BondTable
from bondrv.udfs.tables.headed import HeadedTable
from bondrv.udfs.tables.lattice_options import VOL
from bondrv.udfs.tables.linkers import LinkerRows
from bondrv.udfs.tables.quotes import QuotedTable, read_quoted_table


def explained(error: TooFewError, statuses: list[str]) -> InputError:
    """Too few bonds, with the commonest reason why rows were left out."""
    reasons = Counter(status for status in statuses if status and status is not BLANK_ROW)
    if not reasons:
        return InputError(f"{error}: add more, or use a simpler model")
    reason = reasons.most_common(1)[0][0]
    return InputError(f"{error}. Rows not fitted: {reasons.total()}, such as: {reason}")


def read_fit_columns(sheet: HeadedTable, options: Options) -> tuple[np.ndarray, FloatArray, Faults]:
    """`fit` and `fit_weight` of every row, and the faults in them."""
    fit, weight, faults = np.full(len(sheet), -1), np.ones(len(sheet)), Faults()
    if "fit" in sheet:
        flags = sheet.read("fit", read_flags, options)
        fit, faults = flags.values, flags.faults
    if "fit_weight" in sheet:
        numbers = sheet.read("fit_weight", read_numbers, options)
        faults.merge(numbers.reject(numbers.values < 0, "is negative; 0 leaves a row out").faults)
        weight = np.where(numbers.blank, 1.0, numbers.values)
    return fit, weight, faults


@contextmanager
def explaining(table: BondTable) -> Iterator[None]:
    """Adds to a fit's lack of bonds why the table's rows were left out."""
    try:
        yield
    except TooFewError as error:
        if error.unfitted is None:
            raise
        raise explained(error, table.rows.status(error.unfitted)) from None


def read_candidates(
    settle: np.datetime64,
    cells: Cells,
    options: Options,
    *more_fields: str,
    curve: Curve | None = None,
    grouped: bool = False,
    every_currency: bool = False,
    linkers: LinkerRows = LinkerRows.LEFT_OUT,
) -> tuple[QuotedTable, Candidates]:
    """Terms, quotes and fit columns. Floaters are left out.

    Far-off yields are suspected within their rating. A caller that has `grouped` the bonds in its
    own way does that itself, by `Candidates.among_peers`.
    """
    table = read_quoted_table(
        settle,
        cells,
        options,
        *more_fields,
        curve=curve,
        every_currency=every_currency,
        linkers=linkers,
        index=options[CPI],
    )
    table = seasonally_adjusted(table, options)
    fit, weight, faults = read_fit_columns(table.sheet, options)
    faults = faults.take(table.rows.kept)
    faults.add(
        table.bonds.is_floater, "floating-rate: left out of a fixed-rate screen", Code.OTHER_KIND
    )
    table = table.without(faults)
    priced, kept = priced_at_clean(table.bonds, table.quotes.mid), table.rows.kept
    candidates = Candidates(priced, table.quotes, fit[kept], weight[kept], has_vol(table, options))
    if not grouped:
        candidates = candidates.among_peers(_rating_groups(table, options))
    return replace(table, quotes=candidates.quotes), candidates


def has_vol(table: BondTable, options: Options) -> bool:
    return VOL in options or VOL.name in table.sheet


def _rating_groups(table: BondTable, options: Options) -> IntArray:
    """A number for each rating of the good rows."""
    if "rating" not in table.sheet:
        return np.zeros(len(table.bonds), np.intp)
    ratings = table.kept(table.sheet.read("rating", read_texts, options))[0]
    return np.unique(ratings.astype(str), return_inverse=True)[1]
