"""A linker's payments in money, where the index grows at a steady rate after its last print."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.faults import Faults
from bondrv.core.inflation.index import PriceIndex
from bondrv.core.inflation.indexation import Fixings, least_principal
from bondrv.core.inflation.money import payments


@dataclass(frozen=True, eq=False)
class Projection:
    """One entry a flow, but for `faults`. The index ratio of a flow that is not `known` is
    `growth^years * (start + end * growth^(1/12))`."""

    flows: CashFlows
    known: BoolArray
    paid: FloatArray  # 0 where not known
    years: FloatArray
    start: FloatArray
    end: FloatArray
    floor: FloatArray
    faults: Faults

    @classmethod
    def of(
        cls, flows: CashFlows, index: PriceIndex, seasons: FloatArray | None = None
    ) -> "Projection":
        bonds = flows.bonds
        fixings, last = Fixings.of(bonds, flows.date, flows.owner), index.last_known(bonds.settle)
        latest = index.read(last, np.zeros(len(bonds)), True)
        month, weight, last = fixings.month, fixings.weight, flows.each(last)
        known, paid = month + (weight > 0) <= last, np.zeros(len(month))
        entries = known.nonzero()[0]
        fixed = payments(flows, index, entries)
        paid[entries] = fixed.coupon + fixed.principal
        faults = latest.faults.plus(fixed.faults.at(flows.owner[entries]))

        ratio = flows.each(latest.value / bonds.base_cpi) * ~known
        start, end = ratio * (1 - weight), ratio * weight
        if seasons is not None:
            start *= seasons[month % 12] / seasons[last % 12]
            end *= seasons[(month + 1) % 12] / seasons[last % 12]
        years, floor = np.maximum(month - last, 0) / 12, least_principal(flows) * ~known
        return cls(flows, known, paid, years, start, end, floor, faults)

    def amounts(self, log_growth: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each payment at its bond's yearly log growth, and its slope in that."""
        flows = self.flows
        grown = np.exp(flows.each(log_growth) * self.years)
        end = self.end * flows.each(np.exp(log_growth / 12))
        ratio = grown * (self.start + end)
        floored = flows.principal * ratio < self.floor
        real = flows.coupon + flows.principal * ~floored
        amounts = self.paid + real * ratio + self.floor * floored
        return amounts, real * (ratio * self.years + grown * end / 12)
