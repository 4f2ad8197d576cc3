"""QuantLib as the outside reference."""

from datetime import date

import QuantLib as ql

DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.USA),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
}


def ql_date(day):
    return ql.Date(day.day, day.month, day.year)


def py_date(day):
    return date(day.year(), day.month(), day.dayOfMonth())


def ql_schedule(start, maturity, frequency, first=None, last=None):
    """Unadjusted dates rolled back from maturity, on month ends if it is one."""
    return ql.Schedule(
        ql_date(start),
        ql_date(maturity),
        ql.Period(12 // frequency, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        ql.Date.isEndOfMonth(ql_date(last or maturity)),
        ql_date(first) if first else ql.Date(),
        ql_date(last) if last else ql.Date(),
    )


def ql_fixed_bond(settle, maturity, coupon, frequency=2, day_count="ACT/ACT"):
    """A regular bond, issued well before `settle`."""
    schedule = ql_schedule(date(settle.year - 2, 1, 1), maturity, frequency)
    return ql.FixedRateBond(0, 100.0, schedule, [coupon], DAY_COUNTS[day_count])


def clean_price(price):
    return ql.BondPrice(price, ql.BondPrice.Clean)
