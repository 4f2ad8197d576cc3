"""Flows discounted at one rate: their value, and their mean and mean square time."""

from collections.abc import Callable

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.bonds.flows import CashFlows

# From a log growth per coupon period: sum PV, sum PV*periods and, if asked, sum PV*periods^2.
Moments = Callable[[FloatArray, int], list[FloatArray]]

_FEW_FLOWS = 4000  # below this, summing flow by flow takes fewer steps than the annuity formula


def moments_of(flows: CashFlows) -> Moments:
    """A function of (log growth, how many moments)."""
    counts = flows.counts
    if flows.has_level_coupons and len(flows) == 1:
        first, periods, amount = _flows_of_one_bond(flows)
    elif flows.has_level_coupons and flows.offsets[-1] > _FEW_FLOWS:
        return _by_annuity(flows)
    else:
        first, periods, amount = flows.first, flows.periods, flows.amount

    def moments(growth: FloatArray, count: int) -> list[FloatArray]:
        values = growth.repeat(counts)
        values *= periods
        values = amount / np.exp(values, out=values)
        sums = [np.add.reduceat(values, first)]
        for _ in range(count - 1):
            values *= periods
            sums.append(np.add.reduceat(values, first))
        return sums

    return moments


def _flows_of_one_bond(flows: CashFlows) -> tuple[IntArray, FloatArray, FloatArray]:
    """`first`, `periods` and `amount` without the offsets that a batch needs to build them."""
    first, level, last = flows.level_amounts
    periods = np.arange(flows.counts[0]) + flows.first_periods
    amount = level.repeat(len(periods))
    amount[0], amount[-1], periods[-1] = first[0], last[0], flows.last_periods[0]
    return np.zeros(1, np.int64), periods, amount


def _by_annuity(flows: CashFlows) -> Moments:
    """The first flow, the last, and the level coupons between them as one annuity."""
    first_amount, level, last_amount = flows.level_amounts
    first_time, last_time = flows.first_periods, flows.last_periods
    between = np.maximum(flows.counts - 2.0, 1.0)
    level = level * (flows.counts > 2)

    def moments(growth: FloatArray, count: int) -> list[FloatArray]:
        growth = np.where(growth == 0, 1e-200, growth)
        span = growth * between
        gain, span_gain = np.expm1(growth), np.expm1(span)
        to_first = np.exp(-growth * first_time)
        first, last = first_amount * to_first, last_amount * np.exp(-growth * last_time)
        annuity = level * to_first * -np.expm1(-span) / gain
        sums = [first + annuity + last]
        if count > 1:
            mean = first_time + 1 + _lag(growth, gain) - between * _lag(span, span_gain)
            sums.append(first * first_time + annuity * mean + last * last_time)
        if count > 2:
            square = mean**2 + _scatter(growth, gain) - between**2 * _scatter(span, span_gain)
            sums.append(first * first_time**2 + annuity * square + last * last_time**2)
        return sums

    return moments


# The poles of these two cancel in an annuity's mean and variance, so they are taken out first;
# near zero a series stands in for the difference.


def _lag(x: FloatArray, gain: FloatArray) -> FloatArray:
    """1/(e^x - 1) - 1/x."""
    square = x * x
    series = x * (1 / 12 - square * (1 / 720 - square / 30240)) - 0.5
    return np.where(square < 1e-3, series, 1 / gain - 1 / x)


def _scatter(x: FloatArray, gain: FloatArray) -> FloatArray:
    """e^x/(e^x - 1)^2 - 1/x^2."""
    square = x * x
    series = square * (1 / 240 - square * (1 / 6048 - square / 172800)) - 1 / 12
    return np.where(square < 1e-2, series, (1 + 1 / gain) / gain - 1 / square)
