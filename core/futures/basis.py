"""Bonds bought on repo and delivered into a future. Money is per 100 of face."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.workouts import Priced
from bondrv.core.bonds.yields import yield_from_dirty_price
from bondrv.core.caches import lazy
from bondrv.core.faults import InputError
from bondrv.core.futures.contracts import Future


@dataclass(frozen=True, eq=False)
class Carried:
    """Bonds held from settlement to a delivery day."""

    later: CashFlows  # as they settle on that day
    break_even: FloatArray  # the clean price on that day that repays them, if money were free
    loan: FloatArray  # the sum borrowed times the years for which it is, less coupons received

    @classmethod
    def to(cls, spot: Priced, delivery: DateArray | np.datetime64) -> "Carried":
        flows, bonds = spot.flows, spot.flows.bonds
        delivery = np.full(len(bonds), delivery)
        later = cash_flows(replace(bonds, settle=delivery))
        # A seller who delivers ex-dividend keeps the next coupon too.
        kept_until = np.where(later.ex_dividend, later.schedule.next_coupon, delivery)
        coupons = flows.coupon * (flows.date <= flows.each(kept_until))
        lent = spot.dirty * days_between(bonds.settle, delivery)
        lent -= flows.total(coupons * days_between(flows.date, flows.each(delivery)))
        break_even = spot.dirty - flows.total(coupons) - later.accrued
        return cls(later, break_even, lent / bonds.money_market_year)

    def forward_price(self, repo: FloatArray) -> FloatArray:
        return self.break_even + repo * self.loan

    def implied_repo(self, price: FloatArray) -> FloatArray:
        return (price - self.break_even) / self.loan

    def forward(self, repo: FloatArray) -> Priced:
        dirty = self.forward_price(repo) + self.later.accrued
        solved = yield_from_dirty_price(self.later, dirty)
        return Priced(self.later, dirty, solved.value, solved.faults)


def latest_delivery(
    future: Future, settle: np.datetime64, choice: str | np.datetime64
) -> np.datetime64:
    """The last day that `choice` leaves open. It is best, first, last or a date."""
    first, last = future.first_delivery, future.last_delivery
    if isinstance(choice, np.datetime64):
        if not first <= choice <= last or future.business_day(choice, 0) != choice:
            days = (
                f"on {first} only" if first == last else f"on business days from {first} to {last}"
            )
            raise InputError(f"delivery {choice}: {future.name} is delivered {days}")
        day = choice
    else:
        day = first if choice == "first" else last
    if day <= settle:
        raise InputError(f"delivery on {day} is not after settlement {settle}: choose a later day")
    return day


def best_delivery(future: Future, spot: Priced, repo: FloatArray) -> DateArray:
    """The first day or the last, as suits each bond's seller. `repo` is NaN where not known."""
    first, last = future.first_delivery, future.last_delivery
    days = np.where(spot.flows.bonds.settle < first, first, last)
    if (days == last).all():
        return days
    early, late = (Carried.to(spot, each).forward_price(repo) for each in (days, last))
    return np.where(early < late, days, last)


@dataclass(frozen=True, eq=False)
class Basis:
    """A basket against one futures price."""

    settle: np.datetime64  # of every bond but those that are not issued yet
    spot: Priced
    carried: Carried
    factor: FloatArray
    future_price: float
    repo: FloatArray  # NaN where it is not known
    live: BoolArray  # the bonds whose price may be traded on; at least one

    @property
    def delivery(self) -> DateArray:
        return self.carried.later.bonds.settle

    @lazy
    def converted(self) -> FloatArray:
        return self.future_price * self.factor

    @property
    def invoice(self) -> FloatArray:
        return self.converted + self.carried.later.accrued

    @property
    def gross(self) -> FloatArray:
        return self.spot.clean - self.converted

    @property
    def net(self) -> FloatArray:
        return self.carried.forward_price(self.repo) - self.converted

    @lazy
    def implied_repo(self) -> FloatArray:
        return self.carried.implied_repo(self.converted)

    @lazy
    def order(self) -> IntArray:
        """The live bonds, the cheapest to deliver first."""
        rows = self.live.nonzero()[0]
        return rows[(-self.implied_repo[rows]).argsort(kind="stable")]

    @property
    def cheapest(self) -> int:
        return int(self.order[0])

    @property
    def rank(self) -> FloatArray:
        rank = np.full(len(self.factor), np.nan)
        rank[self.order] = np.arange(len(self.order)) + 1
        return rank

    @lazy
    def financing(self) -> FloatArray:
        """Repo; where that is not known, the rate that the future implies for the cheapest bond."""
        return np.where(np.isnan(self.repo), self.implied_repo[self.cheapest], self.repo)

    @lazy
    def forward(self) -> Priced:
        return self.carried.forward(self.financing)

    @lazy
    def future_dv01(self) -> FloatArray:
        return self.forward.risk.dv01 / self.factor

    def hedge_ratio(self, dv01: FloatArray) -> FloatArray:
        """The face of futures to sell for each 1 of a bond with this DV01."""
        return dv01 / self.future_dv01[self.cheapest]

    def on_one_day(self) -> Priced:
        """The forward prices of all, on the cheapest bond's delivery day, or once issued."""
        day = np.maximum(self.delivery[self.cheapest], self.spot.flows.bonds.settle)
        return Carried.to(self.spot, day).forward(self.financing)


# The cheapest bond's net basis is the price of the seller's options: never much below nothing, and
# seldom above a point or two.
_LOWEST_NET, _HIGHEST_NET = -0.5, 3.0
_REPO_FROM_YIELD = 0.03  # how far repo may be from a bond's yield


def mispricing(basis: Basis) -> str | None:
    """Where the cheapest bond and the future are too far apart to be true, how they stand."""
    row, carried = basis.cheapest, basis.carried
    known = not np.isnan(basis.repo[row])
    net = carried.forward_price(basis.repo if known else basis.spot.yld)[row] - basis.converted[row]
    margin = 0.0 if known else _REPO_FROM_YIELD * carried.loan[row]
    if _LOWEST_NET - margin <= net <= _HIGHEST_NET + margin:
        return None
    if known:
        return f"a net basis of {net:.2f}"
    return f"an implied repo of {basis.implied_repo[row]:.1%}"
