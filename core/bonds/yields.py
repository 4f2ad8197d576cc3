"""Price from yield, yield from price, and the risk figures that follow from a yield.

A yield `quoted` is the figure that a screen shows. It differs from the one behind risk, spreads
and fits only where it would mislead them: Japan's simple yield, and Excel's final period.
"""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, every, some
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.discounting import moments_of
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.simple_interest import as_in_excel_yield, rate_scale, simple_interest
from bondrv.core.bonds.terms import Bonds, Kind
from bondrv.core.faults import Faults, Solved
from bondrv.core.solver import solve

# Bounds on log growth per coupon period: from all but -100% to beyond any distressed yield.
_LOWEST, _HIGHEST = -12.0, 25.0
_BUMP = 1e-5


@dataclass(frozen=True, eq=False)
class Risk:
    duration: FloatArray  # modified, years
    macaulay: FloatArray
    convexity: FloatArray  # years squared
    dv01: FloatArray  # per 100


def compounding_frequency(bonds: Bonds) -> FloatArray:
    """How often a year each bond's yield compounds."""
    return np.where(bonds.yield_frequency > 0, bonds.yield_frequency, bonds.frequency * 1.0)


def _log_growth(bonds: Bonds, rate: FloatArray) -> FloatArray:
    compounding = compounding_frequency(bonds)
    return np.log1p(rate * rate_scale(bonds) / compounding) * (compounding / bonds.frequency)


@np.errstate(all="ignore")
def dirty_price_from_yield(flows: CashFlows, rate: FloatArray, quoted: bool = False) -> Solved:
    """Dirty price per 100 at a yield, given as a decimal."""
    dirty = moments_of(flows)(_log_growth(flows.bonds, rate), 1)[0]
    dirty += flows.accrued - flows.yield_accrued
    simple = simple_interest(flows, quoted)
    if simple is not None:
        growth = simple.growth(rate)
        rises = simple.square * (simple.linear + 2 * simple.square * rate) < 0
        price = np.where((growth > 0) & ~rises, simple.payoff / growth + simple.shift, np.nan)
        dirty = np.where(simple.rows, price, dirty)
    failed = ~(np.isfinite(dirty) & (dirty > 0))
    faults = Faults.of(failed, lambda i: f"yield {rate[i]:.6g} gives no price; yields are decimals")
    return Solved(np.where(failed, np.nan, dirty), faults)


@np.errstate(all="ignore")
def yield_from_dirty_price(
    flows: CashFlows, dirty: FloatArray, quoted: bool = False, near: FloatArray | None = None
) -> Solved:
    """The yield of each bond, as a decimal compounded at its `compounding_frequency`.

    Yields that are `near` the answers only shorten the search.
    """
    bonds, simple = flows.bonds, simple_interest(flows, quoted)
    if quoted and simple is not None and some(bonds.excel):
        simple = as_in_excel_yield(flows, simple)
    clean = dirty - flows.accrued
    if simple is None:
        rate = _compound_yield(flows, clean, None, near)
    else:
        rate = clean if every(simple.rows) else _compound_yield(flows, clean, simple.rows, near)
        gain = simple.payoff / (dirty - simple.shift) - 1
        root = np.sqrt(simple.linear**2 + 4 * simple.square * gain)
        closed = np.where(
            simple.square > 0, 2 * gain / (simple.linear + root), gain / simple.linear
        )
        rate = np.where(simple.rows, np.where(dirty > simple.shift, closed, np.nan), rate)

    faults = Faults()
    # Excel alone lets a nominal period run out and still quotes a yield.
    left = flows.last_periods
    if simple is not None and not every(left > 0):
        left = np.where(simple.rows, simple.linear, left)
    if not every((left > 0) & np.isfinite(rate)):
        no_time = (left == 0) | ((left < 0) & ~bonds.excel)
        failed = no_time | ~np.isfinite(rate)
        faults.add(
            no_time,
            lambda i: (
                f"the day count leaves no time from settlement to {flows.end[i]}, so no yield"
            ),
        )
        faults.add(
            failed, lambda i: f"no yield gives price {clean[i]:.6g}; prices are clean, per 100"
        )
        rate[failed] = np.nan
    return Solved(rate, faults)


def _compound_yield(
    flows: CashFlows, clean: FloatArray, skip: BoolArray | None, near: FloatArray | None
) -> FloatArray:
    bonds, moments = flows.bonds, moments_of(flows)
    target = clean + flows.yield_accrued

    # The log of price is convex and almost straight in log growth, so Newton needs few steps.
    def residual(growth: FloatArray) -> tuple[FloatArray, FloatArray]:
        price, timed = moments(growth, 2)
        miss, slope = np.log(target / price), timed / price
        if skip is not None:
            miss[skip], slope[skip] = 0.0, 1.0
        return miss, slope

    if near is None or not every(np.abs(guess := _log_growth(bonds, near)) < 1):
        life, paid = np.maximum(flows.last_periods, 1e-3), 0.6 * clean + 0.4 * flows.redemption
        income = 100 * flows.current_rate / bonds.frequency + (flows.redemption - clean) / life
        guess = np.log1p(np.maximum(income / paid, -1 / (1 + life)))
    growth = solve(
        residual, guess, _LOWEST, _HIGHEST, failure="", rising=True, tolerance=1e-8
    ).value
    if not (some(bonds.yield_frequency) or some(bonds.coupon_dates)):
        return np.expm1(growth) * bonds.frequency
    compounding = compounding_frequency(bonds)
    return compounding * np.expm1(growth * (bonds.frequency / compounding)) / rate_scale(bonds)


@np.errstate(all="ignore")
def risk_from_yield(flows: CashFlows, rate: FloatArray) -> Risk:
    """Duration, convexity and DV01: the slopes of dirty price in the yield."""
    bonds, compounding = flows.bonds, compounding_frequency(flows.bonds)
    dirty, timed, timed_twice = moments_of(flows)(_log_growth(bonds, rate), 3)
    macaulay = timed / (dirty * bonds.frequency)
    mean_square = timed_twice / (dirty * bonds.frequency**2)
    growth = 1 / rate_scale(bonds) + rate / compounding
    duration = macaulay / growth
    convexity = (mean_square + macaulay / compounding) / growth**2

    if flows.yield_accrued is not flows.accrued:
        invoice = dirty + flows.accrued - flows.yield_accrued
        duration, convexity, dirty = (
            duration * dirty / invoice,
            convexity * dirty / invoice,
            invoice,
        )

    simple = simple_interest(flows)
    if simple is not None:
        growth = simple.growth(rate)
        value = simple.payoff / growth
        slope = (simple.linear + 2 * simple.square * rate) / growth
        share = value / (value + simple.shift)
        dirty = np.where(simple.rows, value + simple.shift, dirty)
        duration = np.where(simple.rows, share * slope, duration)
        bend = 2 * share * (slope**2 - simple.square / growth)
        convexity = np.where(simple.rows, bend, convexity)
        one_flow = (flows.counts - flows.ex_dividend <= 1) | (bonds.kind == Kind.BILL)
        macaulay = np.where(simple.rows & one_flow, simple.linear, macaulay)
    return Risk(duration, macaulay, convexity, duration * dirty * 1e-4)


def rate_duration(flows: CashFlows, rate: FloatArray, risk: Risk) -> FloatArray:
    """Modified duration where a floater's index moves with its yield: about the time to reset."""
    bonds = flows.bonds
    if not some(floating := bonds.is_floater | flows.runs_past_reset):
        return risk.duration
    # An ACT/360 index earns 365 days of a rise in each year of the yield.
    later = (flows.last_periods - flows.first_periods) / bonds.frequency * rate_scale(bonds)
    accrual = flows.total(flows.accrual * (flows.number > 0))
    years = np.divide(accrual, later, out=np.ones(len(bonds)), where=later > 0)
    prices = []
    for step in (-_BUMP, _BUMP):
        steps = bonds.coupon_steps
        if steps is not None:
            is_reset = steps.date >= bonds.float_date[steps.owner]
            steps = replace(steps, value=steps.value + is_reset * (step / years)[steps.owner])
        moved = replace(bonds, index_rate=flows.flat_index + step / years, coupon_steps=steps)
        prices.append(dirty_price_from_yield(replace(flows, bonds=moved), rate + step).value)
    slope = (prices[0] - prices[1]) / (_BUMP * (prices[0] + prices[1]))
    return np.where(floating, slope, risk.duration)


def price_from_discount_rate(bonds: Bonds, rate: FloatArray) -> Solved:
    """Price per 100 of a bill quoted by its bank discount rate."""
    years = days_between(bonds.settle, bonds.maturity) / bonds.money_market_year
    price = bonds.redemption * (1 - rate * years)
    faults = _not_bills(bonds)
    faults.add(~(price > 0), lambda i: f"discount rate {rate[i]:.6g} leaves no price")
    return Solved(np.where(faults.good(len(bonds)), price, np.nan), faults)


def discount_rate_from_price(bonds: Bonds, price: FloatArray) -> Solved:
    """A bill's bank discount rate, as a decimal."""
    years = days_between(bonds.settle, bonds.maturity) / bonds.money_market_year
    faults = _not_bills(bonds)
    rate = (1 - price / bonds.redemption) / years
    return Solved(np.where(faults.good(len(bonds)), rate, np.nan), faults)


def _not_bills(bonds: Bonds) -> Faults:
    long = days_between(bonds.settle, bonds.maturity) > 366
    return Faults.of(
        (bonds.coupon != 0) | bonds.is_floater | long,
        "a discount rate quotes only a bill: coupon 0, and a year or less to maturity",
    )
