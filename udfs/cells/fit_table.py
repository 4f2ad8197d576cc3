"""`PricedTable`: a bond table made ready to fit or screen; and a screen as a table of cells."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import (
    Benchmark,
    fit_benchmark,
    is_benchmark,
    is_straight,
    years_to_workout,
)
from bondrv.core.curves.fits.fitters import TooFewError
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.faults import Faults, InputError
from bondrv.core.rv.screen import Screen
from bondrv.udfs.cells.bond_table import BondTable
from bondrv.udfs.cells.choices import read_flags
from bondrv.udfs.cells.fit_options import SORT
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.quotes import QuotedTable, read_quoted_table
from bondrv.udfs.cells.results import Table
from bondrv.udfs.cells.table import HeadedTable


@dataclass(frozen=True)
class PricedTable:
    """The table's good rows, worked out at mid. A row with no yield has a fault in `priced`."""

    quoted: QuotedTable
    priced: Priced
    fit: np.ndarray  # 1 for TRUE, 0 for FALSE, -1 for blank
    fit_weight: FloatArray

    @property
    def table(self) -> BondTable:
        return self.quoted.table

    def weights(self, by_default: BoolArray | bool = True) -> FloatArray:
        """How many bonds each counts as in a fit. The `fit` column overrules `by_default`."""
        usual = is_straight(self.table.bonds) & by_default
        return self.fit_weight * np.where(self.fit < 0, usual, self.fit)

    def benchmark(self, settings: FitSettings, by_default: BoolArray | bool = True) -> Benchmark:
        quoted = self.quoted
        weights = self.weights(is_benchmark(self.table.bonds, settings.model) & by_default)
        sides = (quoted.bid, quoted.ask) if quoted.two_sided else None
        try:
            return fit_benchmark(self.priced, settings, weights, sides)
        except TooFewError as error:
            reasons = Faults(self.priced.faults)
            reasons.merge(settings.range_faults(years_to_workout(self.priced)))
            reasons.add(
                weights == 0, "kept out of the fit; TRUE in a column headed fit lets one in"
            )
            raise explained(error, self.table.rows.status(reasons)) from None


def explained(error: TooFewError, statuses: list[str]) -> InputError:
    """Too few bonds, with the commonest reason why rows were left out."""
    reasons = Counter(status for status in statuses if status not in ("", "blank row"))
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


def read_priced_table(
    settle: np.datetime64,
    cells: Cells,
    options: Options,
    *more_fields: str,
    curve: Curve | None = None,
) -> PricedTable:
    """Terms, quotes and fit columns. Floaters are left out."""
    quoted = read_quoted_table(settle, cells, options, *more_fields, curve=curve)
    fit, weight, faults = read_fit_columns(quoted.table.sheet, options)
    faults = faults.take(quoted.table.rows.kept)
    faults.add(quoted.table.bonds.is_floater, "floating-rate: left out of a fixed-rate screen")
    quoted = quoted.without(faults)
    kept = quoted.table.rows.kept
    priced = priced_at_clean(quoted.table.bonds, quoted.mid)
    return PricedTable(quoted, priced, fit[kept], weight[kept])


def screen_table(
    bonds: PricedTable,
    screened: Screen,
    options: Options,
    more: Mapping[str, Any] | None = None,
    extra: Mapping[str, Any] | None = None,
) -> Table:
    """The columns of RICH_CHEAP, then `more`. These and `extra` hold the good rows only."""
    figures = {
        "model_price": screened.model_price,
        "model_yield": screened.model_yield,
        "cheap_bp": screened.cheap_bp,
        "price_gap": screened.model_price - bonds.quoted.mid,
        "z_score": screened.z_score,
        "rank": screened.rank,
        "signal": screened.signal,
    }
    return ranked_table(bonds, figures, screened.status, options, more, extra)


def ranked_table(
    bonds: PricedTable,
    figures: Mapping[str, Any],
    status: Faults,
    options: Options,
    more: Mapping[str, Any] | None = None,
    extra: Mapping[str, Any] | None = None,
) -> Table:
    """Each bond's terms and quote, `figures`, `status` and `more`; sorted by `rank` if asked."""
    table, rows = bonds.table, bonds.table.rows

    def scattered(columns: Mapping[str, Any] | None) -> dict[str, Any]:
        return {name: rows.scatter(values) for name, values in (columns or {}).items()}

    columns = {"id": table.id, "maturity": table.maturity, "coupon": table.coupon}
    columns |= scattered({"price": bonds.quoted.mid, "yield": bonds.priced.yld, **figures})
    columns |= {"status": np.array(rows.status(status), object)} | scattered(more)
    extra = scattered(extra)
    if options[SORT] == "input":
        return Table(columns, extra)
    order = columns["rank"].argsort(kind="stable")
    return Table(*({name: c[order] for name, c in part.items()} for part in (columns, extra)))
