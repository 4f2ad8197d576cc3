"""`Basket`: the quotes and settings from which a screen is computed and its workbook is built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import bondrv.workbooks.samples as samples
from bondrv.core.faults import InputError
from bondrv.udfs import FIT_CURVE
from bondrv.udfs.cells.grid import as_cells
from bondrv.udfs.cells.headings import find_bond_columns
from bondrv.udfs.cells.options import parse_options
from bondrv.udfs.declaration import DECLARATIONS
from bondrv.workbooks.kit import Area, Sheet

MAX_WORKBOOK_ROWS = 20_000
_LEAST_ROWS, _LEAST_COLUMNS = 500, 16


@dataclass(frozen=True)
class Basket:
    settle: datetime
    rows: list[list[Any]]  # as a sheet would hold them, title rows and all
    source: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    def call(self, function: Callable[..., Any], *more: Any, **options: Any) -> list[list[Any]]:
        """`function(settle, rows, *more)` under the settings, each as if typed. Failure raises."""
        return succeeded(function(self.settle, self.rows, *more, *self.typed(**options)))

    def typed(self, **options: Any) -> list[Any]:
        return [part for pair in {**self.settings, **options}.items() for part in pair]

    def narrowed_to(self, function: str) -> "Basket":
        """With only the settings that the function takes."""
        accepted = DECLARATIONS[function].options
        return replace(self, settings={n: v for n, v in self.settings.items() if n in accepted})

    def fitted_curve(self) -> list[list[Any]]:
        """As in the workbook: from a range of settings, so those of the screen are passed over."""
        return succeeded(FIT_CURVE(self.settle, self.rows, *self._as_range()))

    def check_fits_a_workbook(self) -> None:
        if len(self.rows) > MAX_WORKBOOK_ROWS:
            raise InputError(
                f"{self.source} has {len(self.rows):,} rows, and a workbook takes at most "
                f"{MAX_WORKBOOK_ROWS:,}: write a .csv instead"
            )

    def write(self, sheet: Sheet, name: str, header_row: int | None) -> Area:
        """The rows as a yellow table that fills the sheet, with room to grow."""
        self.check_fits_a_workbook()
        height = max(_LEAST_ROWS, (len(self.rows) * 5 // 400 + 1) * 100)
        width = max(_LEAST_COLUMNS, len(self.rows[0]) + 4)
        sheet.frozen_rows = 1 if header_row == 0 else 0
        return sheet.input_table("A1", self.rows, name, height, width, header_row=header_row)

    def bond_header_row(self) -> int | None:
        """Where the bonds' header is; None if they are recognised without one."""
        options = parse_options("", DECLARATIONS["FIT_CURVE"].options, self._as_range())
        headings = find_bond_columns(as_cells("bonds", self.rows), options).headings
        return next((at for at, row in enumerate(self.rows) if row is headings), None)

    def _as_range(self) -> list[Any]:
        return [[list(pair) for pair in self.settings.items()]]


def succeeded(result: Any) -> list[list[Any]]:
    if isinstance(result, str):
        raise InputError(result.removeprefix("#ERROR "))
    return result


def sample_treasuries() -> Basket:
    return Basket(samples.SETTLE, samples.treasuries(), samples.LABEL, {"market": "US_TREASURY"})
