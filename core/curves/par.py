"""Instruments that are worth par at their quoted rate: par bonds, and swaps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray, offsets_from_counts, ragged_ranges
from bondrv.core.bonds.dates import date_in_month, days_between, month_and_day
from bondrv.core.bonds.daycount import DayCount, year_fraction


@dataclass(frozen=True, eq=False)
class ParInstruments:
    """Flat arrays with an offset a row. A row's rate is `sum(principal*DF) / sum(accrual*DF)`."""

    dates: DateArray  # ascending within a row
    accrual: FloatArray
    principal: FloatArray
    offsets: IntArray

    @property
    def last_dates(self) -> DateArray:
        return self.dates[self.offsets[1:] - 1]

    def rates(self, discount: FloatArray) -> FloatArray:
        """Each row's par rate, given the discount factors at `dates`."""
        starts = self.offsets[:-1]
        annuity = np.add.reduceat(self.accrual * discount, starts)
        return np.add.reduceat(self.principal * discount, starts) / annuity


def accrued_share(
    previous: DateArray, settle: np.datetime64, following: DateArray, day_count: DayCount
) -> FloatArray:
    """The share of a coupon period that has run: by actual days, unless the axis is 30/360."""
    actual = days_between(previous, settle) / days_between(previous, following)
    if day_count not in (DayCount.THIRTY_360, DayCount.THIRTY_E_360):
        return actual
    run = year_fraction(day_count, previous, settle)
    return run / year_fraction(day_count, previous, following)


def _rolled_back(
    settle: np.datetime64, maturity: DateArray, step: int
) -> tuple[IntArray, IntArray, IntArray]:
    """Each bond's last month, its coupons' day of the month, and how many are still due."""
    (first_month,), (first_day,) = month_and_day(np.atleast_1d(settle))
    month, day = month_and_day(maturity)
    # Six months from 31 August ends on 28 February, and must roll back to the 31st.
    day = np.where(date_in_month(month, first_day) == maturity, first_day, day)
    coupons = (month - first_month) // step
    coupons += date_in_month(month - step * coupons, day) > settle
    return month, day, coupons


def par_rates(
    settle: np.datetime64,
    maturity: DateArray,
    frequency: int,
    day_count: DayCount,
    discount: Callable[[DateArray], FloatArray],
) -> FloatArray:
    """The rates of `par_bonds`, under a discount function of dates.

    Bonds that pay on the same days share one running sum, so no flows are laid out.
    """
    if not len(maturity):
        return np.empty(0)
    step = 12 // frequency
    month, day, coupons = _rolled_back(settle, maturity, step)
    before = month - step * coupons
    first = before.min()
    months = first + np.arange(((month.max() - first) // step + 1) * step)
    days, column = np.unique(day, return_inverse=True)
    dates = date_in_month(months.repeat(len(days)), np.tile(days, len(months)))
    due = np.where(dates > settle, discount(np.maximum(dates, settle)), 0)
    at = (month - first) * len(days) + column
    sums = due.reshape(-1, step * len(days)).cumsum(axis=0).ravel()[at]
    previous, following = date_in_month(before, day), date_in_month(before + step, day)
    annuity = (sums - accrued_share(previous, settle, following, day_count)) / frequency
    return (1 - due[at]) / annuity


def par_bonds(
    settle: np.datetime64, maturity: DateArray, frequency: int, day_count: DayCount
) -> ParInstruments:
    """Bonds with level coupons rolled back from `maturity`, which must be after `settle`.

    Each row opens with the purchase on `settle`, at 1 plus accrued interest.
    """
    step = 12 // frequency
    month, day, coupons = _rolled_back(settle, maturity, step)
    counts = coupons + 1
    offsets = offsets_from_counts(counts)
    starts = offsets[:-1]
    months = month.repeat(counts) + step * ragged_ranges(-coupons, counts)
    dates = date_in_month(months, day.repeat(counts))
    accrual, principal = np.full(len(dates), 1 / frequency), np.zeros(len(dates))
    accrual[starts] *= -accrued_share(dates[starts], settle, dates[starts + 1], day_count)
    principal[starts], principal[offsets[1:] - 1] = 1.0, -1.0
    dates[starts] = settle
    return ParInstruments(dates, accrual, principal, offsets)
