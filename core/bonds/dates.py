"""Calendar arithmetic on arrays of days. Tables replace numpy's slow month conversions."""

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray

EARLIEST = np.datetime64("1900-03-01", "D")  # Excel's serials are wrong before this
LATEST = np.datetime64("2399-12-31", "D")
MAX_YEARS = 200
PERPETUAL_DATE = LATEST + np.timedelta64(1, "D")  # the maturity of a bond that has none

# Month 0 is January 1600; the margins leave room to step beyond EARLIEST and LATEST.
_MONTH_START = np.arange("1600-01", "2800-02", dtype="M8[M]").astype("M8[D]").view(np.int64)
_FIRST_DAY = _MONTH_START[:1]
_MONTH_EVE = _MONTH_START - 1
_DAYS = np.dtype("M8[D]")
_MONTH_LENGTH = np.diff(_MONTH_START)
_MONTH_OF_DAY = np.arange(len(_MONTH_LENGTH), dtype=np.int16).repeat(_MONTH_LENGTH.astype(np.intp))


def month_and_day(dates: DateArray) -> tuple[IntArray, IntArray]:
    """A running month number (0 modulo 12 is January) and the day of the month."""
    days = dates.view(np.int64)
    month = _MONTH_OF_DAY.take(np.asarray(days - _FIRST_DAY, np.intp), mode="clip").astype(np.intp)
    return month, days - _MONTH_EVE[month]


def month_length(month: IntArray) -> IntArray:
    return _MONTH_LENGTH.take(month, mode="clip")


def date_in_month(month: IntArray, day: IntArray | int) -> DateArray:
    """That day of the running month, or its last day if the month is shorter."""
    days = np.minimum(day, month_length(month))
    days += _MONTH_EVE.take(month, mode="clip")
    return days.view(_DAYS)


def add_months(
    dates: DateArray, months: IntArray | int, end_of_month: BoolArray | bool = False
) -> DateArray:
    """The same day some months on. With `end_of_month`, a month end stays a month end."""
    month, day = month_and_day(dates)
    day = np.where(end_of_month & (day == month_length(month)), 31, day)
    return date_in_month(month + months, day)


def years_between(start: DateArray | np.datetime64, end: DateArray) -> FloatArray:
    """Years of 365.25 days, for a chart's axis or a rough weight."""
    return days_between(start, end) / 365.25


def days_between(start: DateArray | np.datetime64, end: DateArray | np.datetime64) -> IntArray:
    return np.asarray(end - start).view(np.int64)
