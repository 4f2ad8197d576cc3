"""Price from yield, yield from price, and the risk figures that follow from a yield."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, every, some
from bondrv.core.bonds.calendars import add_business_days
from bondrv.core.bonds.dates import add_months, days_between
from bondrv.core.bonds.daycount import days_without_leap_days
from bondrv.core.bonds.discounting import moments_of
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.markets import YieldRule
from bondrv.core.bonds.terms import Bonds, Kind
from bondrv.core.faults import Faults, Solved
from bondrv.core.solver import solve

# Bounds on log growth per coupon period: from all but -100% to beyond any distressed yield.
_LOWEST, _HIGHEST = -12.0, 25.0


@dataclass(frozen=True)
class Risk:
    duration: FloatArray  # modified, years
    macaulay: FloatArray
    convexity: FloatArray  # years squared
    dv01: FloatArray  # per 100


class _SimpleInterest(NamedTuple):
    """Bonds whose price is `payoff / (1 + linear*y + square*y^2) + shift`."""

    rows: BoolArray
    payoff: FloatArray
    linear: FloatArray
    square: FloatArray
    shift: FloatArray

    def growth(self, rate: FloatArray) -> FloatArray:
        return 1 + rate * (self.linear + rate * self.square)


def compounding_frequency(bonds: Bonds) -> FloatArray:
    """How often a year each bond's yield compounds."""
    return np.where(bonds.yield_rule == int(YieldRule.ANNUAL), 1.0, bonds.frequency)


def _simple_interest(flows: CashFlows) -> _SimpleInterest | None:
    """Final periods, bills and Japan's simple yield; None if the batch has none of them."""
    bonds = flows.bonds
    bill = bonds.kind == int(Kind.BILL)
    if not (some(bill) or some(bonds.yield_rule) or some(flows.counts <= 2)):
        return None
    japanese = (bonds.yield_rule == int(YieldRule.JAPAN_SIMPLE)) & ~bill
    # Where the next coupon goes to the seller, the flow after it may be the only one left.
    final = bonds.final_simple & (flows.counts - flows.ex_dividend <= 1)
    rows = final | bill | japanese
    if not some(rows):
        return None
    payoff = flows.last_amount
    linear = flows.last_periods / bonds.frequency
    square, shift = np.zeros(len(flows)), flows.accrued - flows.yield_accrued
    money_market = final & (bonds.yield_rule >= int(YieldRule.MONEY_MARKET_END))
    if some(money_market):
        paid = add_business_days(flows.end, np.zeros(len(flows), np.int64), bonds.calendar)
        paid = np.where(bonds.yield_rule == YieldRule.MONEY_MARKET_END_ROLLED, paid, flows.end)
        linear = np.where(money_market, days_between(bonds.settle, paid) / 365, linear)
        shift = np.where(money_market, 0, shift)
    if some(bill):
        # A US bill's bond-equivalent yield compounds once at six months; others are money-market.
        us = bonds.short_zeros_are_bills
        us_year = days_between(bonds.settle, add_months(bonds.settle, 12))
        years = days_between(bonds.settle, flows.end) / np.where(
            us, us_year, bonds.money_market_year
        )
        linear = np.where(bill, years, linear)
        square = np.where(bill & us & (years > 0.5), (years - 0.5) / 2, square)
    if some(japanese):
        years = days_without_leap_days(bonds.settle, flows.end) / 365
        years = np.where(years < 1, days_between(bonds.settle, flows.end) / 365, years)
        payoff = np.where(japanese, 100 * flows.current_rate * years + flows.redemption, payoff)
        linear, shift = np.where(japanese, years, linear), np.where(japanese, flows.accrued, shift)
    return _SimpleInterest(rows, payoff, linear, square, shift)


def _log_growth(bonds: Bonds, rate: FloatArray) -> FloatArray:
    compounding = compounding_frequency(bonds)
    return np.log1p(rate / compounding) * (compounding / bonds.frequency)


@np.errstate(all="ignore")
def dirty_price_from_yield(flows: CashFlows, rate: FloatArray) -> Solved:
    """Dirty price per 100 at a street yield, given as a decimal."""
    dirty = moments_of(flows)(_log_growth(flows.bonds, rate), 1)[0]
    dirty += flows.accrued - flows.yield_accrued
    simple = _simple_interest(flows)
    if simple is not None:
        growth = simple.growth(rate)
        rises = simple.square * (simple.linear + 2 * simple.square * rate) < 0
        price = np.where((growth > 0) & ~rises, simple.payoff / growth + simple.shift, np.nan)
        dirty = np.where(simple.rows, price, dirty)
    faults = Faults()
    failed = ~(np.isfinite(dirty) & (dirty > 0))
    faults.add(failed, lambda i: f"yield {rate[i]:.6g} gives no price; yields are decimals")
    return Solved(np.where(failed, np.nan, dirty), faults)


@np.errstate(all="ignore")
def yield_from_dirty_price(flows: CashFlows, dirty: FloatArray) -> Solved:
    """Street yield of each bond, as a decimal compounded at its coupon frequency."""
    bonds, simple = flows.bonds, _simple_interest(flows)
    clean = dirty - flows.accrued
    if simple is None:
        rate = _compound_yield(flows, clean, None)
    else:
        rate = clean if every(simple.rows) else _compound_yield(flows, clean, simple.rows)
        gain = simple.payoff / (dirty - simple.shift) - 1
        root = np.sqrt(simple.linear**2 + 4 * simple.square * gain)
        closed = np.where(
            simple.square > 0, 2 * gain / (simple.linear + root), gain / simple.linear
        )
        rate = np.where(simple.rows, np.where(dirty > simple.shift, closed, np.nan), rate)

    faults = Faults()
    # Excel alone lets a nominal period run out and still quotes a yield.
    left = flows.last_periods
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


def _compound_yield(flows: CashFlows, clean: FloatArray, skip: BoolArray | None) -> FloatArray:
    bonds, moments = flows.bonds, moments_of(flows)
    target = clean + flows.yield_accrued

    # The log of price is convex and almost straight in log growth, so Newton needs few steps.
    def residual(growth: FloatArray) -> tuple[FloatArray, FloatArray]:
        price, timed = moments(growth, 2)
        miss, slope = np.log(target / price), timed / price
        if skip is not None:
            miss[skip], slope[skip] = 0.0, 1.0
        return miss, slope

    life = np.maximum(flows.last_periods, 1e-3)
    income = 100 * flows.current_rate / bonds.frequency + (flows.redemption - clean) / life
    guess = np.log1p(np.maximum(income / (0.6 * clean + 0.4 * flows.redemption), -1 / (1 + life)))
    growth = solve(
        residual, guess, _LOWEST, _HIGHEST, failure="", rising=True, tolerance=1e-8
    ).value
    if not some(bonds.yield_rule):
        return np.expm1(growth) * bonds.frequency
    compounding = compounding_frequency(bonds)
    return compounding * np.expm1(growth * (bonds.frequency / compounding))


@np.errstate(all="ignore")
def risk_from_yield(flows: CashFlows, rate: FloatArray) -> Risk:
    """Duration, convexity and DV01: the slopes of dirty price in the yield as quoted."""
    bonds, compounding = flows.bonds, compounding_frequency(flows.bonds)
    dirty, timed, timed_twice = moments_of(flows)(_log_growth(bonds, rate), 3)
    macaulay = timed / (dirty * bonds.frequency)
    mean_square = timed_twice / (dirty * bonds.frequency**2)
    growth = 1 + rate / compounding
    duration = macaulay / growth
    convexity = (mean_square + macaulay / compounding) / growth**2

    if flows.yield_accrued is not flows.accrued:
        invoice = dirty + flows.accrued - flows.yield_accrued
        duration, convexity, dirty = (
            duration * dirty / invoice,
            convexity * dirty / invoice,
            invoice,
        )

    simple = _simple_interest(flows)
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
    faults = Faults()
    long = days_between(bonds.settle, bonds.maturity) > 366
    faults.add(
        (bonds.coupon != 0) | bonds.is_floater | long,
        "a discount rate quotes only a bill: coupon 0, and a year or less to maturity",
    )
    return faults
