"""Spreads that are added to every rate of a curve: Z-spread, asset swap, discount margins."""

from collections.abc import Callable

import numpy as np

from bondrv.core.arrays import BP, FloatArray, running_sum, some
from bondrv.core.bonds.daycount import year_fraction
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.schedules import row_date_keys
from bondrv.core.bonds.terms import make_bonds
from bondrv.core.bonds.workouts import Priced
from bondrv.core.credit.survival import log_discount
from bondrv.core.curves.curve import CONTINUOUS
from bondrv.core.faults import Faults, Solved
from bondrv.core.solver import solve
from bondrv.core.spreads.valuation import Valuation

_WIDEST = 1e9


class Discounting:
    """Dirty price and its slope as a function of a spread, which must be above `lowest`."""

    def __init__(
        self,
        price: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
        lowest: FloatArray | float,
    ) -> None:
        self.price, self.lowest = price, lowest

    def dirty_price(self, spread: FloatArray) -> Solved:
        dirty, faults = self.price(spread)[0], Faults()
        failed = ~(np.isfinite(dirty) & (dirty > 0))
        faults.add(failed, lambda i: f"spread {spread[i] / BP:g} bp gives no price")
        return Solved(np.where(failed, np.nan, dirty), faults)

    def spread(self, priced: Priced, guess: FloatArray) -> Solved:
        target = np.log(priced.dirty)

        # The log of price is almost straight, so a last step of 1e-7 leaves an error near 1e-13.
        def residual(spread: FloatArray) -> tuple[FloatArray, FloatArray]:
            dirty, slope = self.price(spread)
            return np.log(dirty) - target, slope / dirty

        return solve(
            residual,
            np.where(guess > self.lowest, guess, 0),
            self.lowest,
            _WIDEST,
            failure=lambda i: f"no spread gives price {priced.clean[i]:.6g}; prices are per 100",
            tolerance=1e-7,
        )


def over_zero_rates(valuation: Valuation) -> Discounting:
    flows, amount, years = valuation.flows, valuation.amount, valuation.years
    compounding = valuation.market.compounding
    if compounding == CONTINUOUS:
        on_curve = amount * np.exp(valuation.log_discount)

        def continuous(spread: FloatArray) -> tuple[FloatArray, FloatArray]:
            values = on_curve * np.exp(flows.each(-spread) * years)
            return flows.total(values), -flows.total(values * years)

        return Discounting(continuous, -_WIDEST)

    frequency: FloatArray = np.full(len(flows), compounding or flows.bonds.frequency, float)
    # On a 30/360 axis a flow can be no time away, and then has no zero rate.
    exponent = np.minimum(flows.each(-frequency) * years, -1e-300)
    growth = np.exp(valuation.log_discount / exponent)

    def compounded(spread: FloatArray) -> tuple[FloatArray, FloatArray]:
        base = flows.each(spread / frequency)
        base += growth
        values = np.log(base)
        values *= exponent
        np.exp(values, out=values)
        values *= amount
        dirty = flows.total(values)
        values *= exponent
        values /= base
        return dirty, flows.total(values) / frequency

    return Discounting(compounded, -frequency * np.minimum.reduceat(growth, flows.first))


def z_spread(valuation: Valuation, priced: Priced) -> Solved:
    flows = valuation.flows
    zero = -valuation.log_discount[flows.last] / valuation.years[flows.last]
    guess = np.log1p(np.maximum(priced.yld, -0.5) / 2) * 2 - zero
    return over_zero_rates(valuation).spread(priced, guess)


def _period_by_period(
    valuation: Valuation, amount: FloatArray, interest: FloatArray
) -> Discounting:
    """Simple interest over each coupon period, at the index plus the spread."""
    flows, accrual = valuation.flows, valuation.accrual_ahead

    def price(spread: FloatArray) -> tuple[FloatArray, FloatArray]:
        growth = 1 + interest + flows.each(spread) * accrual
        # A running sum would carry one bond's NaN into the bonds after it.
        usable = np.isfinite(growth) & (growth > 0)
        growth[~usable] = 1
        values = amount * np.exp(-running_sum(np.log(growth), flows.offsets))
        values[~usable] = np.nan
        waits = running_sum(accrual / growth, flows.offsets)
        return flows.total(values), -flows.total(values * waits)

    lowest = np.maximum.reduceat(-(1 + interest) / accrual, flows.first)
    return Discounting(price, np.maximum(lowest, -_WIDEST))


def over_flat_index(valuation: Valuation) -> Discounting:
    flows = valuation.flows
    interest = flows.each(flows.bonds.index_rate) * valuation.accrual_ahead
    return _period_by_period(valuation, flows.amount, interest)


def over_forwards(valuation: Valuation) -> Discounting:
    return _period_by_period(valuation, valuation.amount, valuation.forward_interest)


def floating_annuity(valuation: Valuation) -> FloatArray:
    """The value of a spread of 1 a year on an asset swap's floating leg, per 100 of bond.

    The leg of a sinking bond is on the face outstanding at the start of each of its periods.
    """
    flows, market, curve = valuation.flows, valuation.market, valuation.curve
    settle = flows.bonds.settle
    terms = {"frequency": market.float_frequency, "end_of_month": flows.bonds.end_of_month}
    leg = cash_flows(make_bonds(settle, flows.end, np.zeros(len(flows)), **terms))
    start = np.maximum(leg.start, leg.each(settle))
    values = year_fraction(market.float_day_count, start, leg.date)
    values *= np.exp(log_discount(curve, leg.date))
    if flows.bonds.sinking is not None and some(flows.outstanding != 100):
        keys = row_date_keys(flows.owner, flows.date)
        period = keys.searchsorted(row_date_keys(leg.owner, start), side="right")
        values *= flows.outstanding[period] / 100
    return 100 * leg.total(values) / np.exp(log_discount(curve, settle))
