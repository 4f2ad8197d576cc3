"""`Holding`: what bonds pay their holder up to a horizon, and what is left of them there."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, some
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.terms import Bonds
from bondrv.core.rv.trades.outlook import Outlook


def with_fixings(flows: CashFlows, outlook: Outlook) -> CashFlows:
    """Each later coupon of a floater is set at its `index_rate`, or else by the outlook."""
    bonds = flows.bonds
    if not some(bonds.is_floater):
        return flows
    growth = outlook.growth(np.maximum(flows.start, flows.each(bonds.settle)), flows.date)
    index, stated = (growth - 1) / np.maximum(flows.accrual, 1e-12), flows.each(bonds.index_rate)
    return replace(flows, projected=np.where(np.isnan(stated), index, stated))


def settled_on(flows: CashFlows, rows: IntArray, dates: DateArray) -> Bonds:
    """Bond `rows[i]` as it stands on `dates[i]`, which is before its last flow."""
    bonds = replace(flows.bonds.take(rows), settle=dates)
    if not some(bonds.is_floater):
        return bonds
    fixing = flows.rate[flows.after(rows, dates)]
    return replace(bonds, coupon=np.where(bonds.is_floater, fixing, bonds.coupon))


@dataclass(frozen=True, eq=False)
class Holding:
    """Money is per 100 of the face outstanding at settlement."""

    flows: CashFlows  # to maturity, or to an earlier redemption by the horizon
    horizon: np.datetime64

    @classmethod
    def of(
        cls,
        bonds: Bonds,
        end: DateArray,
        redemption: FloatArray,
        horizon: np.datetime64,
        outlook: Outlook,
    ) -> "Holding":
        """Bonds that are redeemed on `end` if that is by the horizon, and otherwise run on."""
        early = end <= horizon
        end = np.where(early, end, bonds.maturity)
        flows = cash_flows(bonds, end, np.where(early, redemption, bonds.redemption))
        return cls(with_fixings(flows, outlook), horizon)

    @cached_property
    def repaid(self) -> BoolArray:
        return self.flows.end <= self.horizon

    @cached_property
    def alive(self) -> IntArray:
        """The bonds that are left at the horizon."""
        return (~self.repaid).nonzero()[0]

    @cached_property
    def later(self) -> CashFlows:
        """The flows of the `alive` bonds, to a buyer on the horizon."""
        return cash_flows(settled_on(self.flows, self.alive, self._horizons))

    @cached_property
    def face_left(self) -> FloatArray:
        """The share of each bond's face that is outstanding at the horizon."""
        return self.of_all(self.flows.outstanding[self._next_flow] / 100, 0.0)

    @cached_property
    def accrued(self) -> FloatArray:
        """At the horizon, per 100 then outstanding."""
        return self.of_all(self.later.accrued, 0.0)

    @cached_property
    def coupons(self) -> FloatArray:
        """One a flow. Who sells ex-dividend keeps the coupon that is paid after the horizon."""
        kept = self.flows.date <= self.horizon
        kept[self._next_flow] = self.later.ex_dividend
        return np.where(kept, self.flows.coupon, 0)

    @cached_property
    def paid_in_kind(self) -> FloatArray:
        """The face that each bond has gained by the horizon, in place of coupons."""
        return self.flows.total(self.flows.in_kind * (self.flows.date <= self.horizon))

    @cached_property
    def receipts(self) -> FloatArray:
        """Coupons and principal, one a flow."""
        return self.coupons + np.where(self.flows.date <= self.horizon, self.flows.principal, 0)

    def of_all(self, values: FloatArray, if_repaid: FloatArray | float = np.nan) -> FloatArray:
        """From a value for each `alive` bond to one for every bond."""
        every = np.full(len(self.flows), if_repaid)
        every[self.alive] = values
        return every

    def receipts_at_horizon(self, outlook: Outlook) -> FloatArray:
        """Each bond's receipts, reinvested; one that is paid after the horizon is discounted."""
        flows, paid = self.flows, self.receipts.nonzero()[0]
        date, owner = flows.date[paid], flows.owner[paid]
        if outlook.reinvestment_rate is None:
            growth = outlook.growth(np.minimum(date, self.horizon), np.maximum(date, self.horizon))
            growth = np.where(date > self.horizon, 1 / growth, growth)
        else:
            frequency = flows.bonds.frequency[owner]
            years = outlook.curve.time(self.horizon) - outlook.curve.time(date)
            growth = (1 + outlook.reinvestment_rate / frequency) ** (frequency * years)
        return np.bincount(owner, self.receipts[paid] * growth, len(flows)).astype(float)

    @property
    def _horizons(self) -> DateArray:
        return np.full(len(self.alive), self.horizon)

    @cached_property
    def _next_flow(self) -> IntArray:
        return self.flows.after(self.alive, self._horizons)
