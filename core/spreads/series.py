"""The prices of many plain bonds as power series in their Z-spreads.

Coupons fall on the same day of every so many months. A running sum along each such run of dates
values any bond's coupons in two look-ups, whatever their number.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.dates import date_in_month, days_between, month_and_day
from bondrv.core.bonds.daycount import CONTINUOUS
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.grid import CouponGrid
from bondrv.core.caches import content_cache, lazy
from bondrv.core.curves.curve import Curve
from bondrv.core.spreads.valuation import Valuation, growth_by_day

_TERMS = 21  # enough for 400 bp either way over 30 years, and for 800 bp over 10
_SLOPE_TERMS = 12  # a slope only steers the solver
_LAST_TERM = 1e-14  # as a share of the price
_DAYS = 32  # places for a month's days: an even number, so that they can be summed in pairs
_FEWEST_FLOWS = 40_000  # fewer are quicker to value one by one


@dataclass(frozen=True, eq=False)
class Series:
    coefficients: FloatArray  # a row a power and a column a bond

    @lazy
    def reach(self) -> FloatArray:
        """The spread, either way, within which each price is exact; NaN if there is none."""
        first, last = self.coefficients[0], np.abs(self.coefficients[-1])
        return (_LAST_TERM * first / last) ** (1 / (_TERMS - 1))

    def price(self, spread: FloatArray) -> Iterator[FloatArray]:
        """The dirty price, and then its slope."""
        value = self.coefficients[-1].copy()
        for coefficient in self.coefficients[-2::-1]:
            value *= spread
            value += coefficient
        yield value
        slope = np.zeros(len(spread))
        for power in range(_SLOPE_TERMS, 0, -1):
            slope *= spread
            slope += power * self.coefficients[power]
        yield slope

    def rough_spread(self, dirty: FloatArray) -> FloatArray:
        """The series of the log of price, reversed to its third term."""
        first, second, third = self.coefficients[1:4] / self.coefficients[0]
        square = second / first - first / 2
        cube = third / first - second + first * first / 3
        linear = np.log(dirty / self.coefficients[0]) / first
        return linear * (1 - linear * (square - linear * (2 * square * square - cube)))


def has_series(valuation: Valuation) -> bool:
    flows = valuation.flows
    return (
        flows.offsets[-1] >= _FEWEST_FLOWS
        and valuation.market.compounding != CONTINUOUS
        and type(flows.schedule.grid) is CouponGrid
        and flows.has_level_coupons
        and flows.share_settlement_and_frequency
    )


def series_of(valuation: Valuation) -> Series:
    flows = valuation.flows
    compounding = valuation.market.compounding or int(flows.bonds.frequency[0])
    return _series(flows, valuation.curve, compounding)


@content_cache(2)  # scenarios that move only the spread share one
def _series(flows: CashFlows, curve: Curve, compounding: int) -> Series:
    grid, settle = flows.schedule.grid, flows.bonds.settle[:1]
    step, today = int(grid.step[0]), month_and_day(settle)[0]
    end_month, end_day = month_and_day(flows.end)
    years = int(end_month.max() - today[0]) // 12 + 1
    # A column is one run of dates: a day of the month, in every `step`-th month.
    months = today + np.arange(12 * years)[:, None]
    dates = date_in_month(months, np.arange(_DAYS) + 1).reshape(-1, _DAYS * step)

    def place(month: IntArray, day: IntArray) -> IntArray:
        return (np.minimum(month - today, 12 * years - 1) * _DAYS + day - 1).astype(np.intp)

    month = grid.month + flows.schedule.first_index * step
    first, last = place(month, grid.day), place(end_month, end_day)
    last_coupon = first + np.maximum(flows.counts - 2, 0) * dates.shape[1]
    first_amount, level, last_amount = flows.level_amounts

    days = np.maximum(days_between(settle, dates), 0).astype(np.intp)
    growth, exponent = (each[days] for each in growth_by_day(curve, settle[0], compounding, years))
    fall = 1 / (compounding * growth)
    # Each date's discount factor, which becomes one derivative in the spread after another.
    factor, ratio = np.exp(exponent * np.log(growth)), exponent * fall
    coefficients = np.empty((_TERMS, len(flows)))
    for power, row in enumerate(coefficients):
        summed = factor.view(complex).cumsum(axis=0).view(float)  # two columns for the price of one
        np.multiply(level, summed.take(last_coupon) - summed.take(first), out=row)
        row += first_amount * factor.take(first)
        row += last_amount * factor.take(last)
        row *= 1 / factorial(power)
        factor *= ratio
        ratio -= fall
    return Series(coefficients)
