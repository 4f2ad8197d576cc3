"""Tables with a column for each tenor: a history of curves, key-rate durations, factor shapes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.column import Column, UnreadableError
from bondrv.udfs.cells.grid import Cells, error_in, key_of, shown, text_of
from bondrv.udfs.cells.numbers import parse_number
from bondrv.udfs.cells.times import parse_tenor
from bondrv.udfs.tables.headed import TITLE_ROWS, rows_of

MAX_TENORS = 400

_RISKS = ("dv01", "cs01")  # headings that have a digit, and are no misspelt tenor
_TRIMMINGS = re.compile(r"^(krd[_ ]*|dv01[_ ]+)|\s*\(?%\)?$")


@dataclass(frozen=True, eq=False)
class TenorTable:
    name: str
    headings: Sequence[Any]
    body: Sequence[Sequence[Any]]
    places: list[int]  # of the tenor columns, shortest tenor first
    years: FloatArray

    @property
    def labels(self) -> list[str]:
        """The tenors' headings; a bare number gains its unit, so that it stays a heading."""
        texts = (text_of(self.headings[place]) for place in self.places)
        return [f"{text}Y" if text.replace(".", "", 1).isdigit() else text for text in texts]

    @property
    def holds_dv01s(self) -> bool:
        return all(map(_is_dv01, self.labels))

    @property
    def cells(self) -> Cells:
        """The cells under the tenors."""
        rows = [[row[place] for place in self.places] for row in self.body]
        return Cells(rows, len(rows), len(self.places))

    def column(self, *headings: str) -> list[Any] | None:
        """The first column with one of these headings."""
        for place, heading in enumerate(self.headings):
            if key_of(heading) in headings:
                return [row[place] for row in self.body]
        return None

    def grid(self, column: Column) -> FloatArray:
        """The values read from `cells`, as rows by tenors."""
        return column.values.reshape(len(self.body), len(self.places))

    def row_faults(self, faults: Faults) -> Faults:
        """The first fault in each row, from the faults of `cells`."""
        by_row, labels = Faults(), self.labels
        for entry in sorted(faults):
            row, tenor = divmod(entry, len(labels))
            by_row.setdefault(row, f"{faults[entry]} (at {labels[tenor]})")
        return by_row


def _is_dv01(heading: Any) -> bool:
    return key_of(heading).startswith("dv01_")


def _heading_years(cell: Any) -> float | None:
    text = _TRIMMINGS.sub("", text_of(cell).lower())
    years = 0.0
    if tenor := parse_tenor(text):
        years = tenor[0] / 12 + tenor[1] / 365
    else:
        # Only whole months count, so that a row of figures is not taken for a missing header.
        with suppress(UnreadableError):
            months = 12 * parse_number(text, None, small=True)
            years = round(months) / 12 if abs(months - round(months)) < 0.005 else 0.0
    return years if 0 < years <= MAX_YEARS else None


def read_tenor_table(name: str, cells: Cells) -> TenorTable:
    """Columns whose heading is not a tenor are ignored, unless it looks like a misspelt one."""
    rows = rows_of(name, cells)
    titles = rows[:TITLE_ROWS]
    top = next((at for at, row in enumerate(titles) if any(map(_heading_years, row))), 0)
    headings, tenors = rows[top], dict[float, int]()
    has_durations = any(_heading_years(cell) and not _is_dv01(cell) for cell in headings)
    for place, cell in enumerate(headings):
        if key_of(cell) in _RISKS or (has_durations and _is_dv01(cell)):
            continue
        years = _heading_years(cell)
        if years in tenors:
            raise InputError(f"{name} has two columns for the tenor {shown(cell)}: keep one")
        if years:
            tenors[years] = place
        elif error_in(cell) or re.search(r"\d", text_of(cell)):
            raise InputError(
                f"{name} has {shown(cell)} among its headings: include the header row, "
                "with tenors such as 3M and 10Y"
            )
    if not tenors:
        raise InputError(f"{name} has no tenors, such as 3M and 10Y, in a header row: include one")
    if len(tenors) > MAX_TENORS:
        raise InputError(f"{name} has {len(tenors):,} tenors; the limit is {MAX_TENORS}")
    if top + 1 == len(rows):
        raise InputError(f"{name} has no rows under its header")
    ascending = sorted(tenors)
    places = [tenors[years] for years in ascending]
    return TenorTable(name, headings, rows[top + 1 :], places, np.array(ascending))
