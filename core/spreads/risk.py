"""What a bond's price stands to lose if its spread widens, and how much widening it can bear."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray
from bondrv.core.bonds.dates import add_months
from bondrv.core.credit.survival import log_discount
from bondrv.core.curves.curve import spread_discount
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.oas import HIGHEST_OAS, LOWEST_OAS
from bondrv.core.solver import solve, with_slope
from bondrv.core.spreads.valuation import Valuation

USUAL_HORIZON_MONTHS = 3


@dataclass(frozen=True, eq=False)
class SpreadRisk:
    """Bonds at a spread over the zero curve. `price` gives their dirty prices at any other."""

    valuation: Valuation
    dirty: FloatArray
    spread: Solved
    price: Callable[[FloatArray], Solved]

    @cached_property
    def cs01(self) -> Solved:
        """The gain per 100 if the spread widens 1 bp."""
        wider = self.price(self.spread.value + BP)
        return Solved(wider.value - self.dirty, Faults(wider.faults | self.spread.faults))

    @cached_property
    def duration(self) -> Solved:
        tighter = self.price(self.spread.value - BP)
        slope = (tighter.value - self.dirty - self.cs01.value) / (2 * BP)
        return Solved(slope / self.dirty, Faults(tighter.faults | self.cs01.faults))

    @property
    def dts(self) -> Solved:
        return Solved(self.duration.value * self.spread.value, self.duration.faults)

    @property
    def breakeven(self) -> Solved:
        """The widening by the horizon at which the bond earns no more than the curve does.

        Rates follow the curve's forwards, and receipts earn them.
        """
        valuation, flows, spread = self.valuation, self.valuation.flows, self.spread.value
        settle, curve, horizon = flows.bonds.settle, valuation.curve, self._horizon
        faults = Faults()
        faults.add(horizon <= settle, lambda i: f"horizon {horizon[i]} is not after settlement")
        faults.add(
            flows.end <= horizon,
            lambda i: f"no spread_breakeven: the bond ends on {flows.end[i]}, within the horizon",
        )
        faults.merge(self.spread.faults)
        compounding = valuation.market.compounding
        frequency = flows.bonds.frequency if compounding is None else 0 * flows.counts + compounding
        early = flows.date <= flows.each(horizon)
        receipts = np.where(early, valuation.amount * np.exp(valuation.log_discount), 0)
        to_horizon = log_discount(curve, horizon) - log_discount(curve, settle)
        years = curve.time(horizon) - curve.time(settle)

        def excess(wider: FloatArray) -> FloatArray:
            """Today's value, on the curve, of the receipts and the sale, less today's price."""
            each = flows.each(wider), flows.each(frequency)
            spent = receipts * spread_discount(valuation.log_discount, valuation.years, *each)
            later = self.price(wider).value - flows.total(spent)
            sale = later / spread_discount(to_horizon, years, wider, frequency)
            return flows.total(receipts) + sale - self.dirty

        start = np.where(faults.good(len(flows)), spread, np.nan)
        why = "no spread_breakeven: no spread at the horizon cancels the spread earned"
        found = solve(
            with_slope(excess), start, LOWEST_OAS, HIGHEST_OAS, failure=why, tolerance=1e-7
        )
        return Solved(found.value - spread, faults.plus(found.faults))

    @property
    def _horizon(self) -> DateArray:
        stated, settle = self.valuation.market.horizon, self.valuation.flows.bonds.settle
        return add_months(settle, USUAL_HORIZON_MONTHS) if stated is None else stated
