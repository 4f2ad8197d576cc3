"""Business days of the bond and swap markets."""

from datetime import date
from enum import IntEnum
from functools import cache
from typing import Literal

import numpy as np

from bondrv.core.arrays import DateArray, IntArray

_YEARS = range(1970, 2101)


class Calendar(IntEnum):
    WEEKENDS = 0
    US = 1  # the bond market, as SIFMA recommends
    UK = 2
    TARGET = 3
    SWITZERLAND = 4
    NEW_ZEALAND = 5
    AUSTRALIA = 6
    CANADA = 7
    JAPAN = 8
    SOFR = 9  # US, and closed on every Good Friday


_FINANCIAL_CENTRES = {
    Calendar.UK: ("GB", "ENG", ("public",)),
    Calendar.SWITZERLAND: ("CH", "ZH", ("public",)),
    Calendar.NEW_ZEALAND: ("NZ", "WGN", ("public",)),
    Calendar.AUSTRALIA: ("AU", "NSW", ("public", "bank")),
    Calendar.CANADA: ("CA", "ON", ("public", "government", "optional")),
    Calendar.JAPAN: ("JP", None, ("public", "bank")),
}


def _us_holidays(calendar: Calendar) -> list[date]:
    import holidays

    # The bond market closes with the stock exchange, and on two more federal holidays.
    federal = holidays.country_holidays(
        "US", years=_YEARS, language="en_US", categories=("government",)
    )
    exchange = holidays.financial_holidays("NYSE", years=_YEARS, language="en_US")
    extra = [
        day
        for day, name in federal.items()
        if "Columbus" in name or ("Veterans" in name and (day.month, day.day) != (11, 10))
    ]
    # It stayed open on these days of mourning.
    stayed_open = {"2007-01-02", "2012-10-29", "2025-01-09"}
    if calendar == Calendar.US:
        # And it opens on a Good Friday that is the day of the monthly jobs report.
        stayed_open |= {
            day.isoformat()
            for day, name in exchange.items()
            if "Good Friday" in name and day.day <= 7 and day.year >= 1996
        }
    return [day for day in exchange if day.isoformat() not in stayed_open] + extra


def _holidays(calendar: Calendar) -> list[date]:
    import holidays  # slow to import, and most calls need no calendar

    if calendar in (Calendar.US, Calendar.SOFR):
        return _us_holidays(calendar)
    if calendar == Calendar.TARGET:
        return list(holidays.financial_holidays("ECB", years=_YEARS))
    country, region, categories = _FINANCIAL_CENTRES[calendar]
    closed = holidays.country_holidays(
        country, subdiv=region, years=_YEARS, categories=categories, language="en_US"
    )
    if calendar == Calendar.SWITZERLAND:
        return [*closed, *(date(year, 1, 2) for year in _YEARS)]  # the banks keep Berchtold's Day
    return [
        day
        for day, name in closed.items()
        if (calendar, name) != (Calendar.CANADA, "Easter Monday")
    ]


@cache
def business_days(calendar: Calendar) -> np.busdaycalendar:
    """For numpy's `busday_*` functions. Holidays are known from 1970 to 2100."""
    if calendar == Calendar.WEEKENDS:
        return np.busdaycalendar()
    return np.busdaycalendar(holidays=np.array(_holidays(calendar), dtype="M8[D]"))


def add_business_days(dates: DateArray, days: IntArray, calendars: IntArray) -> DateArray:
    """Each date moved by its own count of business days, in its own calendar.

    From a holiday, one day on is the next business day and one day back the last before it.
    """
    moved = dates.copy()
    for calendar in np.unique(calendars).tolist():
        rolls: tuple[Literal["preceding", "following"], ...] = ("preceding", "following")
        for roll, direction in zip(rolls, (days > 0, days <= 0), strict=True):
            rows = (calendars == calendar) & direction
            moved[rows] = np.busday_offset(
                dates[rows], days[rows], roll=roll, busdaycal=business_days(Calendar(calendar))
            )
    return moved
