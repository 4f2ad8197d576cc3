"""`CashFlows`: what each bond of a batch pays after settlement."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import (
    BoolArray,
    DateArray,
    FloatArray,
    IntArray,
    offsets_from_counts,
    ragged_ranges,
    running_sum,
    some,
)
from bondrv.core.bonds.calendars import add_business_days
from bondrv.core.bonds.dates import date_in_month, days_between
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.bonds.periods import Periods, remaining_periods
from bondrv.core.bonds.schedules import MAX_FLOWS, row_date_keys
from bondrv.core.bonds.terms import Bonds
from bondrv.core.caches import lazy
from bondrv.core.faults import refuse_beyond

_DAYS_IN_YEAR = np.array(
    [{DayCount.ACT_360: 360, DayCount.ACT_365: 365}.get(day_count, 0) for day_count in DayCount]
)


@dataclass(frozen=True)
class CashFlows:
    """Flat arrays, one entry a flow, with an offset per bond; each is built when first used.

    Money is per 100 of the face outstanding at settlement. Every bond has at least one flow, and
    one on each coupon date even where it is zero. Dates are not moved off holidays.
    """

    bonds: Bonds
    end: DateArray  # a bond's maturity or workout date
    redemption: FloatArray  # the price at which principal is repaid on `end`
    schedule: Periods
    projected: FloatArray | None = None  # a floater's index, one a flow, in place of `index_rate`

    def __len__(self) -> int:
        return len(self.end)

    def take(self, rows: IntArray) -> "CashFlows":
        """The flows of the given bonds, in that order; rows may repeat."""
        taken = cash_flows(self.bonds.take(rows), self.end[rows], self.redemption[rows])
        if self.projected is None:
            return taken
        entries = ragged_ranges(self.offsets[rows], self.counts[rows])
        return replace(taken, projected=self.projected[entries])

    def total(self, values: FloatArray) -> FloatArray:
        """Sum over each bond's flows, along the first axis."""
        return np.add.reduceat(values, self.first)

    def each(self, values: np.ndarray) -> np.ndarray:
        """A value a bond, repeated for each of its flows."""
        refuse_beyond(MAX_FLOWS, int(self.offsets[-1]), "cash flows")
        return values.repeat(self.schedule.counts, axis=0)

    # One entry a bond.

    @property
    def counts(self) -> IntArray:
        return self.schedule.counts

    @lazy
    def offsets(self) -> IntArray:
        return offsets_from_counts(self.counts)

    @lazy
    def first(self) -> IntArray:
        return self.offsets[:-1]

    @lazy
    def last(self) -> IntArray:
        return self.offsets[1:] - 1

    @lazy
    def ex_dividend(self) -> BoolArray:
        """Whether the next coupon goes to the seller."""
        bonds, days = self.bonds, self.bonds.ex_dividend_days
        if not some(days):
            return np.zeros(len(self), dtype=bool)
        last_cum = self.schedule.next_coupon - days.astype("m8[D]")
        business = (bonds.ex_dividend_business & (days > 0)).nonzero()[0]
        last_cum[business] = add_business_days(
            self.schedule.next_coupon[business], -days[business], bonds.calendar[business]
        )
        return bonds.settle > last_cum

    @lazy
    def current_rate(self) -> FloatArray:
        """The coupon rate of the period that holds settlement."""
        steps = self.bonds.coupon_steps
        if steps is None:
            return self.bonds.coupon
        stepped = steps.latest(np.arange(len(self)), self.schedule.start)[1]
        return np.where(np.isnan(stepped), self.bonds.coupon, stepped)

    @lazy
    def accrued(self) -> FloatArray:
        """Accrued interest, negative when ex-dividend."""
        bonds, schedule = self.bonds, self.schedule
        years = self._years(schedule.elapsed, bonds.settle)
        if some(bonds.day_count >= int(DayCount.ACT_365_CANADA)):
            years = self._level_coupon_years(years)
        return 100.0 * self.current_rate * years - self._seller_coupon

    @lazy
    def yield_accrued(self) -> FloatArray:
        """Accrued interest as the yield formula has it: Canada's is ACT/ACT, unlike its invoice."""
        canadian = self.bonds.day_count == int(DayCount.ACT_365_CANADA)
        if not some(canadian):
            return self.accrued
        years = self.schedule.elapsed / self.bonds.frequency
        return np.where(
            canadian, 100 * self.current_rate * years - self._seller_coupon, self.accrued
        )

    @lazy
    def first_periods(self) -> FloatArray:
        """Coupon periods from settlement to the first flow."""
        return self.schedule.first_length - self.schedule.elapsed

    @lazy
    def last_periods(self) -> FloatArray:
        """Coupon periods from settlement to the last flow."""
        return self.first_periods + (self.schedule.last_length + (self.counts - 2)) * self._several

    @lazy
    def has_level_coupons(self) -> bool:
        """Whether, in every bond, only the first and the last flow differ from the rest."""
        bonds = self.bonds
        schedules = bonds.sinking is not None or bonds.coupon_steps is not None
        return not schedules and self._days_in_year is None and not some(bonds.is_floater)

    @lazy
    def level_amounts(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """With level coupons: the first flow, a regular one and the last. A lone flow is last."""
        level = self.bonds.coupon / self.bonds.frequency * 100
        first = level * self.schedule.first_length - self._seller_coupon
        several = self._several
        last = np.where(several, level * self.schedule.last_length, first) + self.redemption
        return first * several, level, last

    @property
    def last_amount(self) -> FloatArray:
        return self.level_amounts[2] if self.has_level_coupons else self.amount[self.last]

    # One entry a flow.

    @lazy
    def owner(self) -> IntArray:
        return self.each(np.arange(len(self)))

    @lazy
    def number(self) -> IntArray:
        """0 for a bond's first flow, 1 for its second."""
        starts = self.each(self.first)
        return np.subtract(np.arange(len(starts)), starts, out=starts)

    @lazy
    def date(self) -> DateArray:
        grid = self.schedule.grid
        months = self.each(grid.step)
        months *= self.number
        months += self.each(grid.month + self.schedule.first_index * grid.step)
        dates = date_in_month(months, self.each(grid.day))
        dates[self.last] = self.end
        return dates

    @lazy
    def start(self) -> DateArray:
        """Where the flow's coupon period starts."""
        starts = np.roll(self.date, 1)
        starts[self.first] = self.schedule.start
        return starts

    @lazy
    def periods(self) -> FloatArray:
        """Time from settlement in coupon periods: the exponent of the yield formula."""
        periods = self.each(self.first_periods)
        periods += self.number
        periods[self.last] = self.last_periods
        return periods

    @lazy
    def accrual(self) -> FloatArray:
        """The length of the flow's coupon period in years, by the bond's day count."""
        schedule, frequency = self.schedule, self.bonds.frequency
        years = self.each(1 / frequency)
        years[self.last] = schedule.last_length / frequency
        years[self.first] = schedule.first_length / frequency
        if self._days_in_year is not None:
            by_day = days_between(self.start, self.date) / self.each(self._days_in_year)
            years = np.where(np.isnan(by_day), years, by_day)
        return years

    @lazy
    def rate(self) -> FloatArray:
        """The annual coupon rate of the flow's period."""
        bonds = self.bonds
        rate = self.each(bonds.coupon)
        if bonds.coupon_steps is not None:
            stepped = bonds.coupon_steps.latest(self.owner, self.start)[1]
            rate = np.where(np.isnan(stepped), rate, stepped)
        if some(bonds.is_floater):
            # With no index given, it is taken to stay where the current coupon puts it.
            flat = np.where(
                np.isnan(bonds.index_rate), bonds.coupon - bonds.margin, bonds.index_rate
            )
            index = self.each(flat) if self.projected is None else self.projected
            floating = np.fmax(index + self.each(bonds.margin), self.each(bonds.floor))
            floating = np.fmin(floating, self.each(bonds.cap))
            rate = np.where(self.each(bonds.is_floater) & (self.number > 0), floating, rate)
        return rate

    @lazy
    def outstanding(self) -> FloatArray:
        """Face outstanding during the flow's period."""
        if self.bonds.sinking is None:
            return self.each(np.full(len(self), 100.0))
        return np.maximum(100 - running_sum(self._sunk, self.offsets) + self._sunk, 0)

    @lazy
    def coupon(self) -> FloatArray:
        face = 100.0 if self.bonds.sinking is None else self.outstanding
        coupon = self.rate * self.accrual
        coupon *= face
        coupon[self.first] -= self._seller_coupon
        return coupon

    @lazy
    def principal(self) -> FloatArray:
        if self.bonds.sinking is None:
            principal = self.each(np.zeros(len(self)))
            principal[self.last] = self.redemption
            return principal
        principal = self._sunk.copy()
        left = np.maximum(self.outstanding[self.last] - principal[self.last], 0)
        principal[self.last] += left * self.redemption / 100
        return principal

    @lazy
    def amount(self) -> FloatArray:
        if not self.has_level_coupons:
            return self.coupon + self.principal
        first, level, last = self.level_amounts
        amount = self.each(level)
        amount[self.first], amount[self.last] = first, last
        return amount

    @lazy
    def _several(self) -> BoolArray:
        return self.counts > 1

    @lazy
    def _sunk(self) -> FloatArray:
        """Sinking instalments, which are repaid at par."""
        sinking, sunk = self.bonds.sinking, self.each(np.zeros(len(self)))
        if sinking is not None:
            owner = sinking.owner
            past = sinking.date <= self.bonds.settle[owner]
            left = 100 - np.bincount(owner, sinking.value * past, minlength=len(self))
            due = ~past & (sinking.date <= self.end[owner])
            flow = row_date_keys(self.owner, self.date).searchsorted(
                row_date_keys(owner[due], sinking.date[due])
            )
            np.add.at(sunk, flow, 100 * sinking.value[due] / left[owner[due]])
        return sunk

    @lazy
    def _days_in_year(self) -> FloatArray | None:
        """360 or 365 for a bond that accrues by the day, else NaN; None if none does."""
        bonds = self.bonds
        days = _DAYS_IN_YEAR[bonds.day_count]
        return np.where((days > 0) & ~bonds.excel, days, np.nan) if some(days) else None

    def _years(self, length: FloatArray, until: DateArray) -> FloatArray:
        """Years of interest from the start of the current period, which are `length` periods."""
        years = length / self.bonds.frequency
        if self._days_in_year is None:
            return years
        by_day = days_between(self.schedule.start, until) / self._days_in_year
        return np.where(np.isnan(by_day), years, by_day)

    def _level_coupon_years(self, years: FloatArray) -> FloatArray:
        """Canada and Japan accrue by the day towards a level coupon."""
        bonds, schedule = self.bonds, self.schedule
        full = schedule.next_length / bonds.frequency
        forward = days_between(schedule.start, bonds.settle) / 365
        backward = full - days_between(bonds.settle, schedule.next_coupon) / 365
        canada = np.where(forward < full, forward, backward)
        japan = np.minimum(forward, full)
        years = np.where(bonds.day_count == DayCount.ACT_365_CANADA, canada, years)
        return np.where(bonds.day_count == DayCount.ACT_365_JAPAN, japan, years)

    @lazy
    def _seller_coupon(self) -> FloatArray | float:
        if not some(self.bonds.ex_dividend_days):
            return 0.0
        years = self._years(self.schedule.next_length, self.schedule.next_coupon)
        return self.current_rate * years * 100 * self.ex_dividend


def cash_flows(
    bonds: Bonds, end: DateArray | None = None, redemption: FloatArray | None = None
) -> CashFlows:
    """Flows to maturity, or to `end` with principal repaid there at `redemption`.

    The bonds must have no `term_faults`.
    """
    end = bonds.maturity if end is None else end
    redemption = bonds.redemption if redemption is None else redemption
    return CashFlows(bonds, end, redemption, remaining_periods(bonds, end))
