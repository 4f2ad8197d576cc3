"""What bonds pay their holder between two settlement dates, in money."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BoolArray, DateArray, FloatArray, IntArray, ragged_ranges
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.terms import Bonds
from bondrv.core.faults import Faults
from bondrv.core.inflation.money import payments
from bondrv.core.rv.book.marks import Marks
from bondrv.core.rv.trades.holding import Holding, settled_on


@dataclass(frozen=True, eq=False)
class Paid:
    """Per 100 of the face at the `start`."""

    start: Marks
    flows: CashFlows  # to maturity, or to the call that has repaid the bond
    until: DateArray
    coupons: FloatArray
    principal: FloatArray
    in_kind: FloatArray  # the face gained in place of coupons
    face_left: FloatArray  # as a share
    last_uplift: FloatArray  # the index ratio of the final payment
    faults: Faults

    @classmethod
    def of(cls, start: Marks, until: DateArray, listed: BoolArray) -> "Paid":
        """A bond that was priced to a call is taken to be called, unless it is still `listed`."""
        terms, worst = start.terms, start.priced.flows
        called = (worst.end <= until) & ~listed
        flows = cash_flows(
            terms,
            np.where(called, worst.end, terms.maturity),
            np.where(called, worst.redemption, terms.redemption),
        )
        coupon, principal = np.zeros((2, int(flows.offsets[-1])))
        in_kind, face_left = np.zeros((2, len(terms)))
        for day in np.unique(until):
            rows = (until == day).nonzero()[0]
            holding = Holding(flows.take(rows), day)
            own = ragged_ranges(flows.offsets[rows], flows.counts[rows])
            coupon[own], principal[own] = holding.coupons, holding.receipts - holding.coupons
            in_kind[rows], face_left[rows] = holding.paid_in_kind, holding.face_left
        # Terms that end where a bond starts to float do not repay one that is still listed.
        runs_on = listed & (flows.end <= until)
        principal[flows.each(runs_on)], face_left[runs_on] = 0, 1

        ratio, faults = np.ones(len(coupon)), Faults()
        due = (flows.each(terms.is_linker) & ((coupon != 0) | (principal != 0))).nonzero()[0]
        if len(due) and start.close.index is not None:
            indexed = payments(flows, start.close.index, due)
            coupon[due], ratio[due] = indexed.coupon, indexed.ratio
            principal[due] = np.where(principal[due] != 0, indexed.principal, 0)
            faults.merge(indexed.faults, flows.owner[due])
        totals = flows.total(coupon), flows.total(principal)
        return cls(start, flows, until, *totals, in_kind, face_left, ratio[flows.last], faults)

    @property
    def repaid(self) -> BoolArray:
        return self.face_left == 0

    def later(self, rows: IntArray) -> Bonds:
        """These bonds, none of which has ended, as they stand at the end."""
        return settled_on(self.flows, rows, self.until[rows])

    def earned(self, end: Marks, place: IntArray, repo: FloatArray) -> dict[str, FloatArray]:
        """`financing`, `carry` and `pnl`. Each bond's `place` in `end` is -1 if it has none."""
        start, repaid = self.start, self.repaid
        days = days_between(start.terms.settle, np.where(repaid, self.flows.end, self.until))
        financing = -start.dirty * np.nan_to_num(repo) * days / start.terms.money_market_year
        dirty, accrued, uplift = (
            np.where(repaid, if_repaid, np.append(each, np.nan)[place])
            for each, if_repaid in (
                (end.dirty, 0),
                (end.linkers.accrued, 0),
                (end.uplift, self.last_uplift),
            )
        )
        interest = self.coupons + self.in_kind + self.face_left * accrued - start.linkers.accrued
        cash = self.coupons + self.principal + financing
        return {
            "financing": financing,
            "carry": interest + start.clean * (uplift - start.uplift) + financing,
            "pnl": self.face_left * dirty + cash - start.dirty,
        }


def share_left(terms: Bonds, since: DateArray) -> FloatArray:
    """What has become of 1 of face that settled on `since`, after instalments and payments in
    kind up to each bond's own settlement."""
    changes = terms.in_kind_until > since
    if terms.sinking is not None:
        changes |= terms.sinking.counts > 0
    share, changes = np.ones(len(terms)), changes & (since < terms.settle)
    for day in np.unique(terms.settle[changes]):
        rows = (changes & (terms.settle == day)).nonzero()[0]
        then = replace(terms.take(rows), settle=since[rows])
        share[rows] = Holding(cash_flows(then), day).face_left
    return share
