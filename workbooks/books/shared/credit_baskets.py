"""`CreditBasket`: rated bonds, their benchmark and their target spreads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bondrv.udfs as udfs
import bondrv.workbooks.samples.markets as samples
from bondrv.core.faults import InputError
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.curves.zero_rate_fits import holds_rates
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.udfs.tables.headed import HeadedTable, read_table
from bondrv.workbooks.books.shared.baskets import Basket

_RATE_HEADINGS = {
    "tenor": ("tenors", "term", "years", "maturity"),
    "rate": ("rates", "yield", "paryield", "parrate", "swaprate", "zerorate", "discountfactor"),
}
_LARGEST_DECIMAL_RATE = 0.2


@dataclass(frozen=True)
class CreditBasket:
    bonds: Basket
    benchmark: Basket  # bonds to fit, or tenors and rates
    shapes: list[list[Any]] | None = None  # None: calibrated to the bonds

    @cached_property
    def rates(self) -> HeadedTable | None:
        return rate_table(self.benchmark.rows)

    @cached_property
    def curve(self) -> list[list[Any]]:
        basket, rates = self.benchmark, self.rates
        try:
            if rates is None:
                return basket.call(udfs.FIT_CURVE)
            quotes = (list(rates.cells(field).flat) for field in _RATE_HEADINGS)
            return DECLARATIONS["CURVE_BUILD"].cells_or_raise(
                basket.settle, *quotes, *basket.typed()
            )
        except InputError as error:
            hint = "its options are set as benchmark.NAME=VALUE"
            raise InputError(f"benchmark {basket.source}: {error} ({hint})") from None

    def call(self, function: Any, **options: Any) -> list[list[Any]]:
        return self.bonds.call(function, self.curve, shapes=self.shapes, **options)


def rate_table(rows: list[list[Any]]) -> HeadedTable | None:
    """The tenors and rates in a benchmark's rows; None if they hold bonds."""
    cells = as_cells("benchmark", rows)
    if cells.width > 2 and not holds_rates(cells):
        return None
    return read_table("benchmark", cells, _RATE_HEADINGS, tuple(_RATE_HEADINGS))


def settings_in_heading(rates: HeadedTable) -> dict[str, str]:
    """What the rates' heading says, since CURVE_BUILD does not see it."""
    heading = rates.heading("rate").lower()
    kind = next((kind for kind in ("swap", "zero", "discount") if kind in heading), "par")
    settings = {"quote_type": kind}
    sizes = [abs(cell) for cell in rates.cells("rate").flat if isinstance(cell, float)]
    if "%" in heading and max(sizes, default=0) > _LARGEST_DECIMAL_RATE:
        settings["rate_unit"] = "percent"
    return settings


def sample_credit() -> CreditBasket:
    settings = {"market": "US_CORP", "min_z": 1.0}
    return CreditBasket(
        Basket(samples.SETTLE, samples.corporates(), samples.LABEL, settings),
        Basket(samples.SETTLE, samples.government_quotes(), samples.LABEL),
        samples.spread_shapes(),
    )
