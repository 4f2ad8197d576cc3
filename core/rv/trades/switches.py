"""Switches: for each bond, the best one to hold in its place."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.bonds.dates import MAX_YEARS
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.faults import Faults
from bondrv.core.rv.desk.grouping import groups_of
from bondrv.core.rv.desk.policy import Grouping
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.screen import BP_ROUNDING


@dataclass(frozen=True, eq=False)
class Dealable:
    """A screen's bonds at the prices at which they can be sold and bought."""

    screened: ScreenedDay
    bid: Priced
    ask: Priced
    cheap_at_bid: FloatArray
    cheap_at_ask: FloatArray

    @classmethod
    def of(cls, screened: ScreenedDay) -> "Dealable":
        bonds = screened.day.bonds
        bid, ask = (priced_at_clean(bonds.bonds, at) for at in (bonds.quotes.bid, bonds.quotes.ask))
        at_bid, at_ask = (screened.cheap_at(each) - screened.overlap_bp for each in (bid, ask))
        return cls(screened, bid, ask, at_bid, at_ask)

    @property
    def faults(self) -> Faults:
        faults = Faults(self.screened.found.screen.status)
        unpriced = np.isnan(self.cheap_at_bid + self.cheap_at_ask + self.bid.yld + self.ask.yld)
        faults.add(unpriced, "no yield at the bid or the ask")
        return faults

    def best(self, rows: IntArray, max_gap: float) -> tuple[IntArray, IntArray]:
        """`_best_switches` among the given bonds, each within its group and its issuer."""
        screened, group = self.screened, self.screened.groups.number
        if screened.policy.grouping is Grouping.CURRENCY:  # where issuers share a curve
            group = groups_of(screened.day, Grouping.ISSUER).number
        at_bid, at_ask = self.cheap_at_bid[rows], self.cheap_at_ask[rows]
        sell, buy = _best_switches(screened.found.years[rows], group[rows], at_bid, at_ask, max_gap)
        return rows[sell], rows[buy]

    def figures(self, sell: IntArray, buy: IntArray) -> dict[str, FloatArray]:
        cheap_bp, dv01 = (
            self.screened.found.screen.cheap_bp - self.screened.overlap_bp,
            self.screened.day.bonds.priced.risk.dv01,
        )
        ratio = dv01[sell] / dv01[buy]
        gain = self.cheap_at_ask[buy] - self.cheap_at_bid[sell]
        return {
            "gain_bp": gain,
            "cost_bp": cheap_bp[buy] - cheap_bp[sell] - gain,
            "pickup_bp": (self.ask.yld[buy] - self.bid.yld[sell]) / BP,
            "ratio": ratio,
            "cash_out": self.bid.dirty[sell] - ratio * self.ask.dirty[buy],
        }


def _best_switches(
    years: FloatArray,
    group: IntArray,
    cheap_at_bid: FloatArray,
    cheap_at_ask: FloatArray,
    max_gap: float,
) -> tuple[IntArray, IntArray]:
    """The bonds to sell and to buy, by falling gain in residual; only pairs that gain.

    A bond is replaced by the cheapest of its `group` within `max_gap` years.
    """
    place = years + group * 4.0 * MAX_YEARS  # groups lie too far apart for any gap to bridge
    order = place.argsort(kind="stable")
    # In whole days, so that a year reaches the same date across a leap day.
    place, reach = place[order], (np.ceil(max_gap * 365.25) + 0.5) / 365
    first, stop = place.searchsorted(place - reach), place.searchsorted(place + reach, "right")
    sell, buy = order, order[_highest_in(cheap_at_ask[order], first, stop)]
    gain = cheap_at_ask[buy] - cheap_at_bid[sell]
    ranked = (-gain).argsort(kind="stable")[: np.count_nonzero(gain > BP_ROUNDING)]
    return sell[ranked], buy[ranked]


def _highest_in(values: FloatArray, first: IntArray, stop: IntArray) -> IntArray:
    """Where each `values[first:stop]` peaks. Two windows of a power of two cover any range."""

    def higher(left: IntArray, right: IntArray) -> IntArray:
        return np.where(values[right] > values[left], right, left)

    found, peaks, width = first.copy(), np.arange(len(values)), 1
    while len(rows := (stop - first >= width).nonzero()[0]):
        found[rows] = higher(peaks[first[rows]], peaks[stop[rows] - width])
        peaks, width = higher(peaks[:-width], peaks[width:]), 2 * width
    return found
