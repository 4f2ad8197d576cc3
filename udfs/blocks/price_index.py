"""A price index and its seasonal factors, from cells as their publishers lay them out."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.dates import month_and_day
from bondrv.core.faults import InputError
from bondrv.core.inflation.index import PriceIndex, month_name
from bondrv.udfs.cells.column import UnreadableError
from bondrv.udfs.cells.dates import DATE_ORDER, MONTHS, read_dates
from bondrv.udfs.cells.grid import Cells, error_in, shown, text_of
from bondrv.udfs.cells.numbers import parse_number, read_numbers
from bondrv.udfs.cells.options import Option, Options

CPI_HELP = "The monthly price index, not seasonally adjusted: a range of months and values."

_YEAR_FIRST = re.compile(r"(?P<year>[12]\d{3})[-/. ]*m?(?P<month>\d\d?|[a-z]{3,9})")
_YEAR_LAST = re.compile(r"(?P<month>\d\d?(?=[-/. ])|[a-z]{3,9})[-/. ]*(?P<year>[12]\d{3}|\d\d)")
_LONGER_PERIOD = re.compile(r"[12]\d{3}([- ]*[qhs][1-4]|[- ]*m13)?")
_A_DAY = re.compile(r"\d{5}(\.\d+)?|\d{8}|\w+[-/., ]+\w+[-/., ]+\d+([t ]\d\d?:\d\d.*)?")
_NO_MONTH, _AS_DATE, _UNKNOWN = -1, -2, -3
_LIKELY_FACTORS = 0.9, 1.1


def _running_month(year: int, month: int) -> int:
    return 12 * (year - 1600) + month - 1


@lru_cache(maxsize=4096)
def _month_in(text: str) -> int:
    text = text.lower()
    if _LONGER_PERIOD.fullmatch(text):
        return _NO_MONTH
    if _A_DAY.fullmatch(text) and any(map(str.isdigit, text[:-4])):
        return _AS_DATE
    if match := _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text):
        year, word = int(match["year"]), match["month"]
        month = int(word) if word.isdigit() else MONTHS.get(word, 0)
        year = year if year > 99 else 1960 + (year - 60) % 100
        if 1 <= month <= 12 and 1900 <= year < 2400:
            return _running_month(year, month)
    return _UNKNOWN


def _months(name: str, labels: Sequence[Any], options: Options) -> IntArray:
    months = np.array(
        [
            _running_month(cell.year, cell.month)
            if isinstance(cell, date) and cell == cell
            else _month_in(text_of(cell)[:40])
            for cell in labels
        ],
        np.intp,
    )
    if len(dated := (months == _AS_DATE).nonzero()[0]):
        cells = Cells.of_column([labels[row] for row in dated.tolist()])
        # Where the day is always the first, only one order gives a row for each month.
        orders = [Options({DATE_ORDER.name: Cells([[order]], 1, 1)}) for order in ("dmy", "mdy")]
        readings = [
            np.where(np.isnat(days), _UNKNOWN, month_and_day(days)[0])
            for each in ([options] if DATE_ORDER in options else orders)
            for days in [read_dates(name, cells, each).values]
        ]
        months[dated] = max(readings, key=lambda found: len(set(found.tolist()) - {_UNKNOWN}))
    return months


def _year_by_month(rows: Sequence[Sequence[Any]]) -> list[tuple[str, Any]] | None:
    """The entries of a grid with years down and months across; None for any other layout."""
    for number, row in enumerate(rows[:20] if len(rows[0]) > 12 else ()):
        if [MONTHS.get(text_of(cell).lower()) for cell in row[1:13]] == list(range(1, 13)):
            return [
                (f"{text_of(year[0])}-{month}", year[month])
                for year in rows[number + 1 :]
                for month in range(1, 13)
            ]
    return None


def _is_number(cell: Any) -> bool:
    with suppress(UnreadableError):
        return bool(np.isfinite(parse_number(cell)))
    return False


def read_price_index(name: str, cells: Cells, options: Options) -> PriceIndex | None:
    """Titles, years and quarters are passed over. A blank or a zero is a missing print."""
    rows = cells.rows if cells.header is None else [cells.header, *cells.rows]
    if not rows:
        return None
    if error := error_in(rows[0][0]):
        raise InputError(f"{name} is an error: {error}")
    if cells.width < 2:
        raise InputError(
            f"{name} needs two columns, of months and values, and not {shown(rows[0][0])}"
        )
    entries = _year_by_month(rows) or rows
    months = _months(name, [row[0] for row in entries], options)
    monthly = (months >= 0).nonzero()[0]
    if not len(monthly):
        raise InputError(
            f"{name} has no months in its first column: give dates, or such as 2026-03"
        )
    for row in (months == _UNKNOWN).nonzero()[0].tolist():
        if row > monthly[0] and _is_number(entries[row][1]):
            raise InputError(
                f"{name} has a value beside {shown(entries[row][0])}, which is no month"
            )

    months = months[monthly]
    levels = Cells.of_column([entries[row][1] for row in monthly.tolist()])
    values = read_numbers(name, levels, options).take(
        np.minimum(np.arange(len(months)), len(levels.flat))
    )
    values.reject(values.values < 0, "is negative: give the level of the index, not its change")
    for row, fault in values.faults.items():
        raise InputError(f"{fault} ({month_name(months[row])})")
    printed = values.values > 0
    if not printed.any():
        raise InputError(f"{name} has months, but no values in its second column")
    return PriceIndex.of(months[printed], values.values[printed])


def _read_seasonality(name: str, cells: Cells, options: Options) -> FloatArray:
    """Twelve factors from January: bare, or the last column of a table."""
    texts = text_of(cells.single(name)).split(",") if cells.is_single else []
    last = [row[-1] for row in cells.rows] if cells.width == 2 else texts or cells.flat
    last = last[1:] if len(last) == 13 and not _is_number(last[0]) else last
    if len(last) != 12:
        raise InputError(f"{name} needs twelve factors from January, or CPI_SEASONALITY's table")
    factors = read_numbers(name, Cells.of_column(last), options)
    low, high = _LIKELY_FACTORS
    odd = (factors.values < low) | (factors.values > high)
    found: FloatArray = factors.reject(odd, "is no seasonal factor, which is near 1").all()
    if cells.width == 2:
        labels = [text_of(row[0]).lower() for row in cells.rows[-12:]]
        order = [int(label) if label.isdigit() else MONTHS.get(label, 0) for label in labels]
        return found[np.argsort(order)] if sorted(order) == list(range(1, 13)) else found
    return found


CPI = Option.or_none("cpi", CPI_HELP, read_price_index)
SEASONALITY = Option.or_none(
    "seasonality",
    "The index's seasonal factors: CPI_SEASONALITY's table, or twelve from January.",
    _read_seasonality,
)
