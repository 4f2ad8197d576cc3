"""The lengths of coupon periods, measured in regular periods."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import ByRow, DateArray, FloatArray, IntArray, every, some
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.daycount import DayCount, days_360
from bondrv.core.bonds.grid import CouponGrid, Place
from bondrv.core.bonds.terms import Bonds

COUNTS_30 = np.array([day_count.label.startswith("30") for day_count in DayCount])


@dataclass(frozen=True, eq=False)
class Periods(ByRow):
    """The coupon periods left after settlement. Only the first and the last can be odd."""

    grid: CouponGrid
    first_index: IntArray  # of the first flow on the grid
    counts: IntArray  # flows left, the one at the end included
    start: DateArray  # interest runs from here
    elapsed: FloatArray  # from `start` to settlement
    first_length: FloatArray
    last_length: FloatArray
    next_coupon: DateArray  # as scheduled, whatever the workout
    next_length: FloatArray


def remaining_periods(bonds: Bonds, end: DateArray) -> Periods:
    """The periods from each bond's settlement to `end`, its maturity or a workout date."""
    to_maturity = end is bonds.maturity or every(end == bonds.maturity)
    if to_maturity and every(np.isnat(bonds.last_coupon)) and every(np.isnat(bonds.first_coupon)):
        grid = CouponGrid.through(bonds.maturity, bonds)
        now = grid.locate(bonds.settle)
        if not (some(bonds.issue_date > now.before) or some(bonds.business_day)):
            whole = np.ones(len(bonds))
            elapsed = _length(bonds, grid, Place(now.before, *now[1:]), now)
            return Periods(
                grid, now.index + 1, -now.index, now.before, elapsed, whole, whole, now.after, whole
            )
    return _periods_with_stubs(bonds, end)


def _periods_with_stubs(bonds: Bonds, end: DateArray) -> Periods:
    grid = CouponGrid.of(bonds)
    now, finish = grid.locate(bonds.settle), grid.locate(end)
    has_first = ~np.isnat(bonds.first_coupon)
    first = np.where(has_first, bonds.first_coupon, bonds.settle)
    first_paid = grid.locate(first).index
    if some(bonds.business_day):  # `first_coupon` may be given as scheduled, or as moved
        first_paid = np.maximum(first_paid, grid.unmoved().locate(first).index)
    first_index = np.maximum(now.index + 1, first_paid)

    def last_index_before(place: Place) -> IntArray:
        index = place.index - place.on_grid
        return np.where(np.isnat(bonds.last_coupon), index, np.minimum(index, 0))

    last_index = last_index_before(finish)
    counts = np.maximum(last_index - first_index + 1, 0) + 1

    previous = grid.date(np.where(np.isnat(bonds.last_coupon), now.index, np.minimum(now.index, 0)))
    in_first = (bonds.issue_date > previous) | (has_first & (now.index < first_paid))
    start = grid.locate(
        np.where(in_first & ~np.isnat(bonds.issue_date), bonds.issue_date, previous)
    )

    more_coupons = first_index <= last_index_before(grid.locate(bonds.maturity))
    next_coupon = grid.locate(np.where(more_coupons, grid.date(first_index), bonds.maturity))
    next_length = _length(bonds, grid, start, next_coupon)
    last_start = grid.locate(np.where(counts > 1, grid.date(last_index), start.date))
    last_length = _length(bonds, grid, last_start, finish)
    return Periods(
        grid,
        first_index,
        counts,
        start.date,
        _length(bonds, grid, start, now),
        np.where(counts > 1, next_length, last_length),
        last_length,
        next_coupon.date,
        next_length,
    )


def _length(bonds: Bonds, grid: CouponGrid, start: Place, end: Place) -> FloatArray:
    """Regular periods from `start` to `end`, by each bond's day count."""
    thirty = COUNTS_30[bonds.day_count]
    whole = end.index - start.index
    by_thirty = by_actual = np.empty(0)
    if some(thirty):
        european = bonds.day_count == int(DayCount.THIRTY_E_360)
        # A bond that pays on the 28th of every month has no month-end coupon in February.
        days = days_360(start.date, end.date, european, bonds.excel | (grid.day > 28), bonds.excel)
        level = start.on_grid & end.on_grid & (bonds.business_day == 0)
        by_thirty = np.where(level, whole, days * bonds.frequency / 360)
        if every(thirty):
            return by_thirty
    by_actual = whole + _share_of_period(bonds, end)
    if start.date is not start.before:
        by_actual -= _share_of_period(bonds, start)
    return np.where(thirty, by_thirty, by_actual) if len(by_thirty) else by_actual


def _share_of_period(bonds: Bonds, place: Place) -> FloatArray:
    days_in_period = days_between(place.before, place.after)
    if some(bonds.excel):
        for day_count, year in ((DayCount.ACT_360, 360), (DayCount.ACT_365, 365)):
            nominal = bonds.excel & (bonds.day_count == day_count)
            days_in_period = np.where(nominal, year / bonds.frequency, days_in_period)
    return days_between(place.before, place.date) / days_in_period
