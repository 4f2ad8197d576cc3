"""The credit valuation adjustment: expected loss from a default on one of the coupon dates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondrv.core.arrays import (
    BP,
    FloatArray,
    IntArray,
    offsets_from_counts,
    ragged_ranges,
    running_sum,
)
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.yields import compounding_frequency, yield_from_dirty_price
from bondrv.core.credit.exposure import Exposures, before, discount_margin, years_to_flows
from bondrv.core.curves.curve import Curve, rate_from_continuous
from bondrv.core.faults import Faults, Solved
from bondrv.core.solver import solve, with_slope

_NO_CHANCE = 1e-30  # stands for a survival of 0, which has no logarithm
_SAME_PRICE = 1e-9


@dataclass(frozen=True, eq=False)
class Yearly:
    """A value for each year from settlement, such as a hazard. Bonds may share a row."""

    values: FloatArray  # rows by years
    row: IntArray  # each bond's

    @classmethod
    def flat(cls, values: FloatArray) -> "Yearly":
        """One value a bond, for all its years."""
        return cls(values[:, None], np.arange(len(values)))

    def in_year_of(self, flows: CashFlows, years: FloatArray) -> FloatArray:
        return self.values[flows.each(self.row), self._year(years)]

    def integral(self, flows: CashFlows, years: FloatArray) -> FloatArray:
        """From settlement to each time."""
        at = flows.each(self.row), self._year(years)
        return self.values.cumsum(axis=1)[at] - self.values[at] * (at[1] + 1 - years)

    def _year(self, years: FloatArray) -> IntArray:
        return np.minimum(year_count(years), self.values.shape[1]) - 1


def year_count(years: FloatArray) -> IntArray:
    """The year, counted from 1, in which each time falls; an anniversary ends its year."""
    return np.maximum(np.ceil(years - 1e-9), 1).astype(np.intp)


def years_spanned(flows: CashFlows) -> IntArray:
    return year_count(years_to_flows(flows)[flows.last])


@dataclass(frozen=True, eq=False)
class Losses:
    """One entry a flow, but for the last two, which have one a bond."""

    lgd: FloatArray
    pod: FloatArray  # the chance, seen from today, of default on that date
    survival: FloatArray
    pv_loss: FloatArray
    cva: FloatArray
    yearly_rate: FloatArray  # the mean of hazard times loss: the rule of thumb for a spread


def expected_losses(exposures: Exposures, hazard: Yearly, recovery: Yearly) -> Losses:
    """A period takes its share of the year's hazard: 8% a year is 2% a quarter."""
    flows, years = exposures.flows, exposures.years
    so_far = hazard.integral(flows, years)
    chance = np.clip(so_far - before(flows, so_far, 0.0), 0, 1)
    survival = np.exp(running_sum(np.log(np.fmax(1 - chance, _NO_CHANCE)), flows.offsets))
    survival[survival < 10 * _NO_CHANCE] = 0
    pod = chance * before(flows, survival, 1.0)
    lost = 1 - recovery.in_year_of(flows, years)
    lgd = exposures.exposure * lost
    pv_loss = lgd * pod * exposures.discount
    yearly_rate = flows.total(chance * lost) / years[flows.last]
    return Losses(lgd, pod, survival, pv_loss, flows.total(pv_loss), yearly_rate)


def implied_hazard(exposures: Exposures, recovery: Yearly, dirty: FloatArray) -> Solved:
    """The one yearly hazard at which each bond's fair value is its price."""
    accrued, riskless = exposures.flows.accrued, exposures.riskless

    def cva(hazard: FloatArray) -> FloatArray:
        return expected_losses(exposures, Yearly.flat(hazard), recovery).cva

    wanted, most = riskless - dirty, cva(np.ones(len(dirty)))
    faults = Faults(exposures.faults)
    faults.add(
        wanted < -_SAME_PRICE,
        lambda i: (
            f"price {dirty[i] - accrued[i]:.6g} is above the value with no default, "
            f"{riskless[i] - accrued[i]:.6g}, so no hazard gives it: check the curve"
        ),
    )
    faults.add(
        wanted > most + _SAME_PRICE,
        lambda i: (
            f"price {dirty[i] - accrued[i]:.6g} is below the value at a hazard of 100%, "
            f"{riskless[i] - most[i] - accrued[i]:.6g}: lower recovery"
        ),
    )
    faults.add(~(most > 0), "recovery 1 leaves no loss in a default, so no hazard is implied")
    good = faults.good(len(dirty))
    wanted = np.clip(wanted, 0, most)

    def miss(hazard: FloatArray) -> FloatArray:
        return np.where(good, cva(hazard) - wanted, hazard)

    residual, start = with_slope(miss), np.zeros(len(dirty))
    solved = solve(residual, start, 0.0, 1.0, failure="no hazard gives this price", rising=True)
    return Solved(np.where(good, np.clip(solved.value, 0, 1), np.nan), faults.plus(solved.faults))


def par_yield_beside(flows: CashFlows, curve: Curve) -> FloatArray:
    """The curve's par yield to each bond's average life, compounded as the bond's yield is."""
    compounding, rates = compounding_frequency(flows.bonds), np.empty(len(flows))
    for frequency in np.unique(compounding):
        rows = compounding == frequency
        rates[rows] = curve.par_yield_to(flows.average_end[rows], int(frequency))
    return rates


def returns_in_default(exposures: Exposures, recovered: FloatArray, dirty: float) -> Solved:
    """For one bond, the annual return from buying at `dirty` if default comes on each flow's date.

    The holder gets the payments before that date, and what is `recovered` on it.
    """
    counts = np.arange(1, len(recovered) + 1)
    offsets, entries = offsets_from_counts(counts), ragged_ranges(0 * counts, counts)
    years, amount = exposures.years[entries], exposures.flows.amount[entries]
    amount[offsets[1:] - 1] = recovered
    nothing = np.add.reduceat(np.abs(amount), offsets[:-1]) == 0

    def residual(rate: FloatArray) -> tuple[FloatArray, FloatArray]:
        values = amount * np.exp(np.minimum(-rate.repeat(counts) * years, 600))
        value = np.add.reduceat(values, offsets[:-1])
        slope = -np.add.reduceat(values * years, offsets[:-1]) / value
        return np.where(nothing, 0, np.log(value / dirty)), np.where(nothing, -1, slope)

    failure = "no annual return equates the price with these payments"
    solved = solve(residual, np.zeros(len(counts)), -1e5, 700.0, failure=failure, tolerance=1e-9)
    return Solved(np.where(nothing, -1.0, rate_from_continuous(solved.value, 1)), solved.faults)


def fair_values(
    exposures: Exposures, curve: Curve, cva: FloatArray, faults: Faults
) -> dict[str, Any]:
    """What follows from a CVA, with spreads in bp. What fails is added to `faults`."""
    flows, riskless = exposures.flows, exposures.riskless
    faults.merge(exposures.faults)
    cva = np.where(np.isnan(riskless), np.nan, cva)
    dirty = np.maximum(riskless - cva, 0)
    faults.add(dirty < 1e-9, "the bond is worth nothing, so it has no yield")
    yld = yield_from_dirty_price(flows, np.where(dirty < 1e-9, np.nan, dirty))
    margin = discount_margin(exposures, dirty)
    faults.merge(yld.faults)
    faults.merge(margin.faults)
    return {
        "value_no_default": riskless - flows.accrued,
        "cva": cva,
        "fair_value": dirty - flows.accrued,
        "yield": yld.value,
        "credit_spread": (yld.value - par_yield_beside(flows, curve)) / BP,
        "same_coupon_spread": (yld.value - yield_from_dirty_price(flows, riskless).value) / BP,
        "discount_margin": margin.value / BP,
    }
