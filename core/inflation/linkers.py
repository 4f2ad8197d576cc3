"""`Linkers`: inflation-linked bonds at a price, in real terms and in money."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import Priced, priced_at_clean
from bondrv.core.bonds.yields import dirty_price_from_yield
from bondrv.core.faults import Faults, Solved
from bondrv.core.inflation.index import PriceIndex, Reading
from bondrv.core.inflation.indexation import has_old_lag
from bondrv.core.inflation.money import settlement_ratio
from bondrv.core.inflation.old_gilts import quoted_price
from bondrv.core.inflation.rules import HAS_INDEX_RULE
from bondrv.core.inflation.seasons import seasonal_yield


@dataclass(frozen=True, eq=False)
class Linkers:
    """Money is per 100 of original face, and NaN where `ratio` has a fault."""

    real: Priced
    index: PriceIndex | None

    @property
    def bonds(self) -> Bonds:
        return self.real.flows.bonds

    @cached_property
    def ratio(self) -> Reading:
        return settlement_ratio(self.real.flows, self.index)

    @cached_property
    def quote(self) -> Solved:
        """The clean price as the market quotes it."""
        return quoted_price(self.bonds, self.real.clean, self.index)

    @property
    def accrued(self) -> FloatArray:
        return self.real.flows.accrued * self.ratio.value

    @cached_property
    def dirty(self) -> FloatArray:
        return self.quote.value * money_per_point(self.bonds, self.ratio.value) + self.accrued


def money_per_point(bonds: Bonds, ratio: FloatArray) -> FloatArray:
    """What one point of the quoted price costs."""
    return np.where(has_old_lag(bonds), 1.0, ratio)


def yield_out_of_season(real: Priced, factors: FloatArray) -> Solved:
    """`seasonal_yield`, which the old lag does not have."""
    solved = seasonal_yield(real.flows, real.dirty, factors)
    old = has_old_lag(real.flows.bonds)
    faults = Faults.of(old, "an eight-month gilt has no seasonal yield")
    unknown = ~HAS_INDEX_RULE[real.flows.bonds.market] & real.flows.bonds.is_linker
    faults.add(unknown, "no seasonal yield: its market's index rule is not built")
    return Solved(np.where(old | unknown, np.nan, solved.value), faults.plus(solved.faults))


def out_of_season(
    bonds: Bonds, clean: FloatArray, factors: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The real price whose plain yield is the seasonal yield at `clean`, and what that adds to the
    yield. A bond with no seasonal yield keeps its price, with NaN added."""
    real = priced_at_clean(bonds, clean)
    rate = yield_out_of_season(real, factors).value
    adjusted = dirty_price_from_yield(real.flows, rate).value - real.flows.accrued
    return np.where(np.isnan(adjusted), clean, adjusted), rate - real.yld
