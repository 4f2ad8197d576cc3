"""Bonds on the textbook tree, which has one step a coupon."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import DateArray, FloatArray, IntArray
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults
from bondrv.core.options.binomial import (
    MAX_LEVELS,
    RateTree,
    root_values,
    tree_from_discounts,
    values_backward,
)
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.rights import Events, holds


@dataclass(frozen=True, eq=False)
class CouponSteps:
    """What `values_backward` needs of a batch: a row a bond, a column a step, padded at the end."""

    bonds: Bonds
    dates: DateArray  # on which each step ends
    dt: FloatArray
    payments: FloatArray  # leaving out the coupons that a node fixes
    calls: FloatArray  # at the start of each step; NaN where there is none
    puts: FloatArray
    fixed_face: FloatArray
    fixed_accrual: FloatArray

    def discounts(self, curve: Curve) -> FloatArray:
        """The curve's discount factors from settlement to the end of each step."""
        to_ends = curve.discount(curve.time(self.dates.ravel())).reshape(self.dates.shape)
        return to_ends / curve.discount(curve.time(self.bonds.settle))[:, None]

    def coupons(self, level: int, rates: FloatArray) -> FloatArray:
        """The floating coupon that each node of a level fixes; 0 for other bonds."""
        bonds, accrual = self.bonds, self.fixed_accrual[:, level, None]
        free = (
            rates * self.dt[:, level, None]
            + np.nan_to_num(bonds.floating_margin)[:, None] * accrual
        )
        floored = np.fmax(free, bonds.floor[:, None] * accrual)
        return np.fmin(floored, bonds.cap[:, None] * accrual) * self.fixed_face[:, level, None]

    def values_on(self, tree: RateTree, spread: FloatArray) -> Iterator[FloatArray]:
        """Each level's dirty values, from the last back to the root."""
        coupons = self.coupons if self.fixed_face.any() else None
        return values_backward(
            tree, self.payments, coupons=coupons, spread=spread, calls=self.calls, puts=self.puts
        )


def coupon_step_faults(events: Events) -> Faults:
    """The bonds that the tree cannot hold without moving a date."""
    bonds, faults = events.bonds, Faults()
    periods = cash_flows(bonds).schedule
    cure = "; leave steps out to use the fine lattice"
    faults.add(
        periods.start != bonds.settle,
        lambda i: f"steps=coupon needs settlement on a coupon date, not {bonds.settle[i]}{cure}",
    )
    faults.add(
        (periods.first_length != 1) | (periods.last_length != 1),
        f"steps=coupon needs regular coupon periods{cure}",
    )
    faults.add(
        holds(bonds, "calls") & (bonds.call_notice > 0), f"steps=coupon takes no call_notice{cure}"
    )
    faults.add(
        np.diff(events.offsets) != periods.counts + 1,
        f"steps=coupon needs calls and puts on coupon dates{cure}",
    )
    faults.add(periods.counts > MAX_LEVELS, f"steps=coupon takes {MAX_LEVELS:,} coupons{cure}")
    return faults


def coupon_steps(events: Events, rows: IntArray) -> CouponSteps:
    """The steps of the given bonds, which must have no `coupon_step_faults`."""
    counts = np.diff(events.offsets)[rows, None] - 1
    level = np.arange(counts.max(initial=1))
    live = level < counts
    start = events.offsets[rows, None] + np.minimum(level, counts - 1)
    call, put = events.call[start], events.put[start]
    bonds = events.bonds.take(rows)
    return CouponSteps(
        bonds,
        events.date[start + 1],
        live / bonds.frequency[:, None],
        live * events.cash[start + 1],
        np.where(live & np.isfinite(call), call, np.nan),
        np.where(live & np.isfinite(put), put, np.nan),
        live * events.fixed_face[start],
        events.fixed_accrual[start],
    )


class CouponTree:
    """Some bonds of a batch, each on its own calibrated tree."""

    def __init__(self, events: Events, rows: IntArray, curve: Curve, model: RateModel) -> None:
        self._events, self._rows = events, rows
        steps = coupon_steps(events, rows)
        self._tree = tree_from_discounts(
            steps.discounts(curve), steps.dt, model.vol, lognormal=not model.is_normal
        )
        self.faults = self._tree.faults

    def held_value(self, spread: FloatArray, among: IntArray) -> FloatArray:
        """Dirty prices if no right is exercised today. The spread joins every node's rate."""
        steps = coupon_steps(self._events, self._rows[among])
        steps.calls[:, 0] = steps.puts[:, 0] = np.nan
        tree = RateTree(steps.dt, lambda level: self._tree.rates(level)[among])
        return root_values(steps.values_on(tree, spread))
