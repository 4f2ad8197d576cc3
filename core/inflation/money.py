"""A linker in money: its index ratio, accrued interest and payments."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray, some
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.faults import Faults
from bondrv.core.inflation.index import PriceIndex, Reading
from bondrv.core.inflation.indexation import (
    Fixings,
    as_paid,
    base_faults,
    has_old_lag,
    least_principal,
    scale_doubts,
)


def settlement_ratio(flows: CashFlows, index: PriceIndex | None) -> Reading:
    """What turns real accrued interest into money; 1 for a nominal bond.

    It is the index ratio at settlement, or under the old lag that of the next coupon as paid.
    """
    bonds, linked = flows.bonds, flows.bonds.is_linker
    faults = base_faults(bonds, index)
    if index is None:
        return Reading(np.where(linked, np.nan, 1.0), faults)
    old = has_old_lag(bonds)
    reading = Fixings.of(bonds, np.where(old, flows.schedule.next_coupon, bonds.settle)).ratios(
        index
    )
    ratio = reading.value
    if some(old):
        coupon = 100 * flows.current_rate * flows.schedule.next_length / bonds.frequency
        paid = as_paid(coupon * ratio, old, bonds.maturity)
        ratio = np.divide(paid, coupon, out=ratio, where=old & (coupon > 0))
    faults.merge(reading.faults.where(linked))
    ratio = np.where(linked, np.where(faults.good(len(bonds)), ratio, np.nan), 1.0)
    doubts = reading.doubts.where(linked).plus(scale_doubts(ratio, bonds.base_cpi))
    return Reading(ratio, faults, doubts)


@dataclass(frozen=True, eq=False)
class Payments:
    """One entry a flow; NaN, with a fault, where the index is not yet known."""

    ratio: FloatArray
    coupon: FloatArray
    principal: FloatArray
    faults: Faults
    doubts: Faults


def payments(flows: CashFlows, index: PriceIndex, entries: IntArray | None = None) -> Payments:
    """What the flows, or the given ones, pay in money. A nominal bond's are as they are."""
    bonds, chosen = flows.bonds, slice(None) if entries is None else entries
    owner = flows.owner[chosen]
    fixings, linked = Fixings.of(bonds, flows.date[chosen], owner), bonds.is_linker[owner]
    reading = fixings.ratios(index)
    ratio = np.where(linked, reading.value, 1.0)
    coupon, principal = (
        as_paid(real[chosen] * ratio, fixings.old, bonds.maturity[owner])
        for real in (flows.coupon, flows.principal)
    )
    faults, doubts = (each.where(linked) for each in (reading.faults, reading.doubts))
    return Payments(
        ratio, coupon, np.maximum(principal, least_principal(flows)[chosen]), faults, doubts
    )
