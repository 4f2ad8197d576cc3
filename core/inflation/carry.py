"""What a financed linker earns up to a horizon whose index is known."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults
from bondrv.core.inflation.linkers import Linkers, money_per_point
from bondrv.core.inflation.money import payments, settlement_ratio
from bondrv.core.inflation.old_gilts import real_price


@dataclass(frozen=True, eq=False)
class Carry:
    carry: FloatArray  # money per 100
    forward_price: FloatArray  # as quoted
    breakeven: FloatArray  # a change of real yield
    faults: Faults
    doubts: Faults


def curve_repo(bonds: Bonds, curve: Curve, horizon: DateArray | np.datetime64) -> FloatArray:
    """The curve's simple rate up to the horizon."""
    until = np.full(len(bonds), horizon)
    gain = 1 / curve.discount_between(bonds.settle, until) - 1
    return gain * bonds.money_market_year / days_between(bonds.settle, until)


def linker_carry(linkers: Linkers, horizon: np.datetime64, repo: FloatArray) -> Carry:
    """`repo` is a simple rate for each bond."""
    everyone, index, size = linkers.real.flows, linkers.index, len(linkers.bonds)
    carry, forward, breakeven = np.full((3, size), np.nan)
    found = Carry(carry, forward, breakeven, Faults(linkers.ratio.faults), Faults())
    found.faults.add(
        everyone.end <= horizon, lambda i: f"repaid on {everyone.end[i]}, by the horizon: no carry"
    )
    found.faults.add(np.isnan(repo), "no carry: repo is blank")
    rows = (found.faults.good(size) & ~np.isnan(linkers.dirty)).nonzero()[0]
    if index is None or not len(rows):
        return found
    flows = everyone.take(rows)
    bonds, repo = flows.bonds, repo[rows] / flows.bonds.money_market_year
    later = cash_flows(replace(bonds, settle=np.full(len(rows), horizon)))
    ratio = settlement_ratio(later, index)

    # Who sells ex-dividend keeps the coupon that is paid after the horizon.
    until = np.where(later.ex_dividend, later.schedule.next_coupon, horizon)
    kept = ((flows.date <= flows.each(until)) & (flows.coupon != 0)).nonzero()[0]
    paid, owner = payments(flows, index, kept), flows.owner[kept]
    days = days_between(flows.date[kept], horizon)
    growth = (1 + repo[owner] * np.abs(days)) ** np.sign(days)
    coupons, reinvested = (
        np.bincount(owner, paid.coupon * each, len(rows)) for each in (1, growth)
    )

    owed = linkers.dirty[rows] * (1 + repo * days_between(bonds.settle, horizon))
    accrued, point = later.accrued * ratio.value, money_per_point(bonds, ratio.value)
    forward = (owed - reinvested - accrued) / point
    real = real_price(later.bonds, forward, index)
    sold = priced_at_clean(later.bonds, real.value)
    found.carry[rows] = coupons + linkers.quote.value[rows] * point + accrued - owed
    found.forward_price[rows], found.breakeven[rows] = forward, sold.yld - linkers.real.yld[rows]
    for faults, places in ((ratio, rows), (paid, rows[owner]), (real, rows), (sold, rows)):
        found.faults.merge(faults.faults, places)
    found.doubts.merge(ratio.doubts, rows)
    found.doubts.merge(paid.doubts, rows[owner])
    return found
