"""Each bond's regular coupon dates, real or notional."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, IntArray, every, some
from bondrv.core.bonds.calendars import rolled
from bondrv.core.bonds.dates import date_in_month, days_between, month_and_day, month_length
from bondrv.core.bonds.markets import CouponDates
from bondrv.core.bonds.terms import Bonds

_HALF_YEAR = 182  # days: 26 weeks


class Place(NamedTuple):
    """A date within the regular period that starts at grid date `index`."""

    date: DateArray
    index: IntArray  # type: ignore[assignment]
    before: DateArray
    after: DateArray

    @property
    def on_grid(self) -> BoolArray:
        return self.date == self.before


@dataclass(frozen=True, eq=False)
class CouponGrid:
    """Each bond's regular coupon dates, real or notional, numbered from an anchor at 0."""

    month: IntArray
    day: IntArray  # 31 for month ends
    step: IntArray

    @staticmethod
    def through(anchor: DateArray, bonds: Bonds) -> "CouponGrid":
        month, day = month_and_day(anchor)
        step, rule = 12 // bonds.frequency, bonds.coupon_dates
        month_end = day == month_length(month)
        if not (some(rule) or some(bonds.business_day)):
            day[bonds.end_of_month & month_end] = 31
            return CouponGrid(month, day, step)
        february = (rule == CouponDates.FEBRUARY_28) & (month % 12 == 1)
        rule = np.where(february & (day == 29), CouponDates.MONTHS, rule)
        day[bonds.end_of_month & (month_end | (february & (day == 28)))] = 31
        return _IrregularGrid(
            month, day, step, rule, bonds.business_day, bonds.calendar, bonds.maturity
        )

    @classmethod
    def of(cls, bonds: Bonds) -> "CouponGrid":
        """Anchored on the last regular coupon, or on a first coupon that is off that cycle."""
        no_last, no_first = np.isnat(bonds.last_coupon), np.isnat(bonds.first_coupon)
        grid = cls.through(np.where(no_last, bonds.maturity, bonds.last_coupon), bonds)
        if every(no_first):
            return grid
        first = np.where(no_first, bonds.maturity, bonds.first_coupon)
        off_cycle = ~no_first & ~grid.locate(first).on_grid & ~grid.unmoved().locate(first).on_grid
        if not some(off_cycle):
            return grid
        # A month end that both dates can share (28 August and 28 February) is no change of cycle.
        shared = replace(grid.unmoved(), day=month_and_day(first)[1])
        anchor = grid.unmoved().date(np.zeros_like(grid.month))
        agrees = shared.locate(first).on_grid & shared.locate(anchor).on_grid
        forward = cls.through(first, bonds)
        moved = off_cycle & ~agrees & no_last
        day = np.where(off_cycle & agrees, shared.day, np.where(moved, forward.day, grid.day))
        return replace(grid, month=np.where(moved, forward.month, grid.month), day=day)

    def take(self, rows: IntArray) -> "CouponGrid":
        return CouponGrid(self.month[rows], self.day[rows], self.step[rows])

    def unmoved(self) -> "CouponGrid":
        """Before `business_day` has moved any date."""
        return self

    def date(self, index: IntArray) -> DateArray:
        return date_in_month(self.month + index * self.step, self.day)

    def dates(self, first: IntArray, counts: IntArray, number: IntArray) -> DateArray:
        """A run of dates for each bond, from its index `first`; `number` counts within a run."""
        months = self.step.repeat(counts)
        months *= number
        months += (self.month + first * self.step).repeat(counts)
        return date_in_month(months, self.day.repeat(counts))

    def locate(self, dates: DateArray) -> Place:
        month, day = month_and_day(dates)
        early = day < np.minimum(self.day, month_length(month))
        index: IntArray = (month - early - self.month) // self.step
        month = self.month + index * self.step
        before, after = date_in_month(month, self.day), date_in_month(month + self.step, self.day)
        return Place(dates, index, before, after)


@dataclass(frozen=True, eq=False)
class _IrregularGrid(CouponGrid):
    """A grid on which some dates are not the same day of every month."""

    rule: IntArray  # a `CouponDates`
    business_day: IntArray
    calendar: IntArray
    maturity: DateArray  # is never moved

    def take(self, rows: IntArray) -> "_IrregularGrid":
        return _IrregularGrid(*(column[rows] for column in vars(self).values()))

    def unmoved(self) -> "_IrregularGrid":
        return replace(self, business_day=self.business_day * 0)

    def date(self, index: IntArray) -> DateArray:
        month = self.month + index * self.step
        february = (self.rule == CouponDates.FEBRUARY_28) & (month % 12 == 1)
        dates = date_in_month(month, np.where(february, np.minimum(self.day, 28), self.day))
        if some(by_days := self.rule == CouponDates.EVERY_182_DAYS):
            dates = np.where(by_days, self._anchor + (_HALF_YEAR * index).astype("m8[D]"), dates)
        if not some(self.business_day):
            return dates
        moved = rolled(dates, self.business_day, self.calendar)
        return np.where(np.maximum(dates, moved) < self.maturity, moved, dates)

    def dates(self, first: IntArray, counts: IntArray, number: IntArray) -> DateArray:
        return self.take(np.arange(len(counts)).repeat(counts)).date(first.repeat(counts) + number)

    def locate(self, dates: DateArray) -> Place:
        index = np.where(
            self.rule == CouponDates.EVERY_182_DAYS,
            days_between(self._anchor, dates) // _HALF_YEAR,
            super().locate(dates).index,
        ).astype(np.intp)
        # No rule moves a date by as much as a period.
        index += self.date(index + 1) <= dates
        index -= self.date(index) > dates
        return Place(dates, index, self.date(index), self.date(index + 1))

    @property
    def _anchor(self) -> DateArray:
        return date_in_month(self.month, self.day)
