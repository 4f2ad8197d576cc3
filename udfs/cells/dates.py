"""Dates, from date cells, Excel serials and text."""

import re
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from bondrv.core.arrays import every
from bondrv.core.bonds.dates import EARLIEST, LATEST, PERPETUAL_DATE
from bondrv.core.caches import content_cache
from bondrv.core.faults import Code, Fault, InputError
from bondrv.udfs.cells.column import Column, UnreadableError, complete_column, parse_each
from bondrv.udfs.cells.from_pandas import without_period
from bondrv.udfs.cells.grid import FULL_WIDTH, Cells, shown, tidy
from bondrv.udfs.cells.numbers import parse_number
from bondrv.udfs.cells.options import Option, Options, one_of

DATE_ORDER: Option[str | None] = Option(
    "date_order", "dmy or mdy, for text such as 01/02/2030.", one_of("dmy", "mdy"), None
)

FIRST_SERIAL = 10_000  # 1927; anything lower is far more likely a count of years
EPOCH = date(1970, 1, 1).toordinal()
# The day, counted from 1970, whose serial is 0. A workbook may count from 1904.
DAY_ZERO_OF_1900, DAY_ZERO_OF_1904 = -25_569, -24_107
DAY_ZERO = ContextVar("day_zero", default=DAY_ZERO_OF_1900)
_FIRST, _LAST = int(EARLIEST.view(np.int64)), int(LATEST.view(np.int64))
_NO_DAY = np.iinfo(np.int64).min  # NaT

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
_TIME_OF_DAY = re.compile(
    r"[t ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of)?")
_PART = r"(\d{1,4}|[a-z]{3,9})"
_GAP = r"(?:[-/.,\s]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_THREE_PARTS = re.compile(_GAP.join([_PART] * 3) + r"\.?", re.ASCII)
_NUMBERED = re.compile(r"\s*(\d\d?)[-/.](\d\d?)[-/.](\d\d){1,2}\b", re.ASCII)
_NOT_A_DATE = Fault("is not a date; use a date cell, or text such as 2030-06-15", Code.NOT_A_DATE)


class _Reading(NamedTuple):
    """A cell as days since 1970 if the day comes first, and if the month does."""

    dmy: int | None
    mdy: int | None
    is_cell: bool = False  # a date cell or serial, which pasting may have turned round


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - EPOCH
    except ValueError:
        return None


def _from_digits(digits: str) -> _Reading:
    """20300615, or 15062030, whose leading zero a spreadsheet may have dropped."""
    digits = digits.zfill(8)
    if int(digits[4:6]) <= 12:
        day = _day(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
        return _Reading(day, day)
    first, second, year = int(digits[:2]), int(digits[2:4]), int(digits[4:])
    return _Reading(_day(year, second, first), _day(year, first, second))


def _from_number(number: float) -> _Reading:
    if 1_000_000 <= number < 100_000_000 and number == int(number):
        return _from_digits(str(int(number)))
    if not FIRST_SERIAL <= number <= _LAST - DAY_ZERO.get():
        raise UnreadableError(_NOT_A_DATE)
    day = int(number) + DAY_ZERO.get()
    return _Reading(day, day, is_cell=True)


def _from_text(text: str, first_year: int) -> _Reading:
    text = tidy(text)[:80].translate(FULL_WIDTH).lower()
    if re.fullmatch(r"\d{5}(\.\d+)?|\d{7,8}(\.0+)?", text, re.ASCII):
        return _from_number(float(text))
    return _from_parts(text, first_year)


@content_cache(10_000)  # a table's dates are read more than once, and each day's are much the same
def _from_parts(text: str, first_year: int) -> _Reading:
    text = _ORDINAL.sub("", _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text)))
    match = _THREE_PARTS.fullmatch(text)
    if match is None:
        raise UnreadableError(_NOT_A_DATE)
    first, second, third = match.groups()
    if first.isdigit() and len(first) == 4:
        year, orders = first, [(third, second)] * 2
    elif first.isdigit() and second.isdigit():
        year, orders = third, [(first, second), (second, first)]
    else:
        year, orders = third, [(first, second) if first.isdigit() else (second, first)] * 2
    if not (year.isdigit() and len(year) in (2, 4) and orders[0][0].isdigit()):
        raise UnreadableError(_NOT_A_DATE)
    full_year = int(year) if len(year) == 4 else first_year + (int(year) - first_year) % 100
    dmy, mdy = (
        _day(full_year, int(month) if month.isdigit() else MONTHS.get(month, 0), int(day))
        for day, month in orders
    )
    return _Reading(dmy, mdy)


def _reading(cell: Any, first_year: int) -> _Reading:
    cell = without_period(cell)
    if isinstance(cell, np.datetime64):
        cell = cell.astype("M8[D]").item()
    if isinstance(cell, date):
        reading = _Reading(cell.toordinal() - EPOCH, cell.toordinal() - EPOCH, is_cell=True)
    elif isinstance(cell, str):
        reading = _from_text(cell, first_year)
    else:
        try:
            reading = _from_number(parse_number(cell))
        except UnreadableError:
            raise UnreadableError(_NOT_A_DATE) from None
    day = reading.mdy if reading.dmy is None else reading.dmy
    if day is None:
        raise UnreadableError("is not a day of the calendar")
    if not _FIRST <= day <= _LAST:
        raise UnreadableError(f"is outside {EARLIEST} to {LATEST}")
    return reading


def _plain_day(cell: Any) -> int | None:
    if type(cell) is float and FIRST_SERIAL <= cell < 1e6:
        return int(cell) + DAY_ZERO.get()
    return cell.toordinal() - EPOCH if type(cell) in (datetime, date) else None


def _plain_days(cells: Sequence[Any]) -> Any:
    """Days since 1970 if the column is all date cells, all serials or all ISO text."""
    kinds = set(map(type, cells))
    if len(cells) == 1 and (day := _plain_day(cells[0])) is not None:
        return np.array([day], np.int64) if _FIRST <= day <= _LAST else None
    try:
        if kinds <= {datetime, date}:
            days = np.fromiter(map(date.toordinal, cells), np.int64, len(cells)) - EPOCH
        elif (
            kinds == {str} and set(map(len, cells)) == {10} and set("".join(cells)[7::10]) == {"-"}
        ):
            ordinals = map(date.toordinal, map(date.fromisoformat, cells))
            days = np.fromiter(ordinals, np.int64, len(cells)) - EPOCH
        elif kinds <= {float, int}:
            serials = np.array(cells, float)
            if not every((serials >= FIRST_SERIAL) & (serials < 1e6)):
                return None
            days = serials.astype(np.int64) + DAY_ZERO.get()
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return days if every((days >= _FIRST) & (days <= _LAST)) else None


def _column_order(name: str, cells: Sequence[Any], readings: list[_Reading | None]) -> str | None:
    """The order that the column's texts show. Raises where pasting has damaged the column."""
    day_first = [cell for cell, r in zip(cells, readings, strict=True) if r and r.mdy is None]
    month_first = [cell for cell, r in zip(cells, readings, strict=True) if r and r.dmy is None]
    if not day_first and not month_first:
        return None
    converted = [date.fromordinal((r.dmy or 0) + EPOCH) for r in readings if r and r.is_cell]
    texts = [cell for cell in day_first + month_first if isinstance(cell, str)]
    if texts and all(d.day <= 12 for d in converted) and any(d.day != d.month for d in converted):
        raise InputError(
            f"{name} was damaged by pasting: text such as {shown(texts[0])} stands among date "
            "cells whose days are all 12 or less, so their days and months are likely swapped. "
            "Paste it again as text"
        )
    return None if day_first and month_first else "dmy" if day_first else "mdy"


def has_numbered_date(cells: Iterable[Any]) -> bool:
    """Text such as 01/02/2030, which does not name its month."""
    return any(map(_NUMBERED.match, [cell for cell in cells if isinstance(cell, str)]))


def shown_order(texts: Iterable[str]) -> str | None:
    """dmy or mdy, if some of the dates among the texts can be read only so, and none otherwise."""
    pairs = {(int(m[1]), int(m[2])) for text in texts if (m := _NUMBERED.match(text))}
    orders = {"dmy" if a > b else "mdy" for a, b in pairs if 0 < min(a, b) <= 12 < max(a, b) <= 31}
    return orders.pop() if len(orders) == 1 else None


def read_dates(name: str, cells: Cells, options: Options, first_year: int = 1960) -> Column:
    """Dates, NaT where blank. A two-digit year lies in the century from `first_year`."""
    flat = cells.flat
    days = _plain_days(flat)
    if days is not None:
        return complete_column(name, cells, days.view("M8[D]"))

    readings, blank, faults = parse_each(name, flat, lambda cell: _reading(cell, first_year), None)
    own_order = _column_order(name, flat, readings)
    order = options[DATE_ORDER] or own_order
    days, unsettled = [_NO_DAY] * len(flat), []
    for row, reading in enumerate(readings):
        if reading is None:
            continue
        if reading.dmy == reading.mdy:
            days[row] = reading.dmy
            continue
        possible = {day for day in reading[:2] if day is not None}
        day = getattr(reading, order) if order else possible.pop() if len(possible) == 1 else None
        if day is not None:
            days[row] = day
        elif order:
            faults[row] = f"{name} {shown(flat[row])} is not a date under date_order={order}"
        else:
            faults[row] = Fault(
                f"{name} {shown(flat[row])} could be day or month first: "
                "add date_order=dmy or date_order=mdy",
                Code.AMBIGUOUS_DATE,
            )
            unsettled.append(row)
    if len(unsettled) > max(1, (~blank).sum() / 2):
        raise InputError(faults[unsettled[0]])
    values = np.array(days, np.int64).view("M8[D]")
    return Column(name, values, blank, faults, cells.shape, cells.height)


def read_future_dates(name: str, cells: Cells, options: Options) -> Column:
    """Dates such as maturities and calls, whose two-digit years run from 1990 to 2089."""
    return read_dates(name, cells, options, first_year=1990)


def read_maturities(name: str, cells: Cells, options: Options) -> Column:
    """Future dates, or the word "perpetual"."""
    column = read_future_dates(name, cells, options)
    flat = cells.flat if column.faults else ()
    for row in list(column.faults):
        if isinstance(flat[row], str) and tidy(flat[row]).lower() in ("perp", "perp.", "perpetual"):
            column.values[row] = PERPETUAL_DATE
            del column.faults[row]
    return column


def read_date(name: str, cells: Cells, options: Options) -> np.datetime64:
    """One date."""
    return read_dates(name, cells, options).one()
