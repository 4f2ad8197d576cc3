"""Coupon dates, and the lengths of coupon periods, measured in regular periods."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, every, some
from bondrv.core.bonds.dates import date_in_month, days_between, month_and_day, month_length
from bondrv.core.bonds.daycount import DayCount, days_360
from bondrv.core.bonds.terms import Bonds

_COUNTS_30 = np.array([day_count.label.startswith("30") for day_count in DayCount])


class Place(NamedTuple):
    """A date within the regular period that starts at grid date `index`."""

    date: DateArray
    index: IntArray  # type: ignore[assignment]
    before: DateArray
    after: DateArray

    @property
    def on_grid(self) -> BoolArray:
        return self.date == self.before


@dataclass(frozen=True)
class CouponGrid:
    """Each bond's regular coupon dates, real or notional, numbered from an anchor at 0."""

    month: IntArray
    day: IntArray  # 31 for month ends
    step: IntArray

    @classmethod
    def through(cls, anchor: DateArray, bonds: Bonds) -> "CouponGrid":
        month, day = month_and_day(anchor)
        day[bonds.end_of_month & (day == month_length(month))] = 31
        return cls(month, day, 12 // bonds.frequency)

    @classmethod
    def of(cls, bonds: Bonds) -> "CouponGrid":
        """Anchored on the last regular coupon, or on a first coupon that is off that cycle."""
        no_last, no_first = np.isnat(bonds.last_coupon), np.isnat(bonds.first_coupon)
        grid = cls.through(np.where(no_last, bonds.maturity, bonds.last_coupon), bonds)
        if every(no_first):
            return grid
        first = np.where(no_first, bonds.maturity, bonds.first_coupon)
        off_cycle = ~no_first & ~grid.locate(first).on_grid
        if not some(off_cycle):
            return grid
        # A month end that both dates can share (28 August and 28 February) is no change of cycle.
        shared = cls(grid.month, month_and_day(first)[1], grid.step)
        anchor = grid.date(np.zeros_like(grid.month))
        agrees = shared.locate(first).on_grid & shared.locate(anchor).on_grid
        forward = cls.through(first, bonds)
        moved = off_cycle & ~agrees & no_last
        day = np.where(off_cycle & agrees, shared.day, np.where(moved, forward.day, grid.day))
        return cls(np.where(moved, forward.month, grid.month), day, grid.step)

    def take(self, rows: IntArray) -> "CouponGrid":
        return CouponGrid(self.month[rows], self.day[rows], self.step[rows])

    def date(self, index: IntArray) -> DateArray:
        return date_in_month(self.month + index * self.step, self.day)

    def locate(self, dates: DateArray) -> Place:
        month, day = month_and_day(dates)
        early = day < np.minimum(self.day, month_length(month))
        index: IntArray = (month - early - self.month) // self.step
        month = self.month + index * self.step
        before, after = date_in_month(month, self.day), date_in_month(month + self.step, self.day)
        return Place(dates, index, before, after)


@dataclass(frozen=True)
class Periods:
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
        if not some(bonds.issue_date > now.before):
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
    first_paid = grid.locate(np.where(has_first, bonds.first_coupon, bonds.settle)).index
    first_index = np.maximum(now.index + 1, first_paid)

    def last_index_before(place: Place) -> IntArray:
        index = place.index - place.on_grid
        return np.where(np.isnat(bonds.last_coupon), index, np.minimum(index, 0))

    last_index = last_index_before(finish)
    counts = np.maximum(last_index - first_index + 1, 0) + 1

    previous = grid.date(np.where(np.isnat(bonds.last_coupon), now.index, np.minimum(now.index, 0)))
    in_first = (bonds.issue_date > previous) | (bonds.settle < bonds.first_coupon)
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
    thirty = _COUNTS_30[bonds.day_count]
    whole = end.index - start.index
    by_thirty = by_actual = np.empty(0)
    if some(thirty):
        european = bonds.day_count == int(DayCount.THIRTY_E_360)
        # A bond that pays on the 28th of every month has no month-end coupon in February.
        days = days_360(start.date, end.date, european, bonds.excel | (grid.day > 28), bonds.excel)
        by_thirty = np.where(start.on_grid & end.on_grid, whole, days * bonds.frequency / 360)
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
