"""`MarketData`, and `Valuation`: what the measures of one set of flows have in common."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from bondrv.core.arrays import ByRow, DateArray, FloatArray, some
from bondrv.core.bonds.dates import add_months, days_between
from bondrv.core.bonds.daycount import DayCount
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.resets import with_resets_projected
from bondrv.core.bonds.terms import Bonds
from bondrv.core.caches import content_cache
from bondrv.core.credit.survival import DEFAULT_RECOVERY, CreditCurve, log_discount
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, InputError
from bondrv.core.options.rate_model import RateModel

MANY_FLOWS = 10_000  # so many that the days on which they fall are fewer
_SOURCES = {
    "curve": "a block from CURVE_BUILD or a FIT function",
    "govt_curve": "a block from CURVE_BUILD or a FIT function",
    "credit_curve": "a block from CDS_CURVE",
    "benchmark_yield": 'the benchmark bond\'s yield; or "benchmarks", then a table of Treasuries',
}


@dataclass(frozen=True)
class MarketData(ByRow):
    """What a measure may need besides the bond. An array has one value a bond, NaN if unstated."""

    curve: Curve | None = None
    govt_curve: Curve | None = None
    credit_curve: CreditCurve | None = None
    benchmark_yield: FloatArray | None = None
    recovery: FloatArray | None = None  # by default the credit curve's, else 0.4
    compounding: int | None = None  # of a Z-spread; by default the bond's frequency
    float_frequency: int | None = None  # of an asset swap; by default as the curve's index has it
    float_day_count: DayCount | None = None
    cds_on_bond_dates: bool = False
    rate_model: RateModel | None = None
    horizon: DateArray | None = None  # of a spread breakeven; by default three months on
    stub_rate: FloatArray | None = None  # a floater's index up to its next coupon

    def require(self, measure: str, needs: tuple[str, ...]) -> None:
        for need in needs:
            if getattr(self, need) is None:
                raise InputError(f'{measure} needs {need}: add "{need}", then {_SOURCES[need]}')


def interest_years(bonds: Bonds, start: DateArray, end: DateArray, level: FloatArray) -> FloatArray:
    """Years between dates for a bond that accrues by the day, and `level` for any other."""
    days = days_between(start, end)
    by_day = [
        (bonds.day_count == code) & ~bonds.excel for code in (DayCount.ACT_360, DayCount.ACT_365)
    ]
    return np.where(by_day[0], days / 360, np.where(by_day[1], days / 365, level))


def with_index_rates(bonds: Bonds, curve: Curve | None) -> tuple[Bonds, Faults]:
    """Give a floater with no `index_rate` the curve's forward over one period from settlement."""
    unset = bonds.is_floater & np.isnan(bonds.index_rate)
    if curve is None or not some(unset):
        return bonds, Faults()
    end = add_months(bonds.settle, 12 // bonds.frequency, bonds.end_of_month)
    growth = np.expm1(log_discount(curve, bonds.settle) - log_discount(curve, end))
    forward = growth / interest_years(bonds, bonds.settle, end, 1 / bonds.frequency)
    faults = curve.settle_faults(np.where(unset, bonds.settle, curve.settle))
    return replace(bonds, index_rate=np.where(unset, forward, bonds.index_rate)), faults


class ZeroGrowth(NamedTuple):
    """Each flow's discount factor as `growth ** exponent`, and each bond's periods a year."""

    growth: FloatArray
    exponent: FloatArray
    frequency: FloatArray


def _as_power(log_discount: FloatArray, periods: FloatArray) -> tuple[FloatArray, FloatArray]:
    # On a 30/360 axis a flow can be no time away, and then has no zero rate.
    exponent = np.minimum(-periods, -1e-300)
    return np.exp(log_discount / exponent), exponent


@content_cache(4)
def growth_by_day(
    curve: Curve, settle: np.datetime64, frequency: float, years: int
) -> tuple[FloatArray, FloatArray]:
    """`growth` and `exponent` for each day from settlement."""
    dates = settle + np.arange(366 * years).astype("m8[D]")
    logs, times = log_discount(curve, dates), curve.time(dates)
    return _as_power(logs - logs[0], frequency * (times - times[0]))


@dataclass(frozen=True, eq=False)
class Valuation(ByRow):
    """Flows to one workout each, and their market. Each figure is worked out when first used."""

    flows: CashFlows
    market: MarketData

    @property
    def curve(self) -> Curve:
        assert self.market.curve is not None  # `require` has been called
        return self.market.curve

    @property
    def credit_curve(self) -> CreditCurve:
        assert self.market.credit_curve is not None
        return self.market.credit_curve

    @cached_property
    def recovery(self) -> FloatArray:
        stated, credit = self.market.recovery, self.market.credit_curve
        usual = np.full(len(self.flows), DEFAULT_RECOVERY if credit is None else credit.recovery)
        return usual if stated is None else np.where(np.isnan(stated), usual, stated)

    @cached_property
    def log_discount(self) -> FloatArray:
        """Of each flow, from its bond's settlement."""
        logs = log_discount(self.curve, self.flows.date)
        settle = self.flows.bonds.settle
        if some(settle != self.curve.settle):
            logs -= self.flows.each(log_discount(self.curve, settle))
        return logs

    @cached_property
    def years(self) -> FloatArray:
        """From settlement to each flow, on the curve's axis."""
        years, settle = self.curve.time(self.flows.date), self.flows.bonds.settle
        if some(settle != self.curve.settle):
            years -= self.flows.each(self.curve.time(settle))
        return years

    @cached_property
    def zero_growth(self) -> ZeroGrowth:
        flows, settle = self.flows, self.flows.bonds.settle
        frequency = np.full(len(flows), self.market.compounding or flows.bonds.frequency, float)
        if flows.offsets[-1] > MANY_FLOWS and flows.share_settlement_and_frequency:
            years = int(flows.days.max()) // 366 + 1
            growth, exponent = growth_by_day(self.curve, settle[0], frequency[0], years)
            return ZeroGrowth(growth.take(flows.days), exponent.take(flows.days), frequency)
        periods = flows.each(frequency) * self.years
        return ZeroGrowth(*_as_power(self.log_discount, periods), frequency)

    @cached_property
    def accrual_ahead(self) -> FloatArray:
        """Each coupon period by the bond's day count, the first only from settlement."""
        flows, bonds = self.flows, self.flows.bonds
        accrual = flows.accrual.copy()
        level = flows.periods[flows.first] / bonds.frequency
        accrual[flows.first] = interest_years(bonds, bonds.settle, flows.date[flows.first], level)
        return np.maximum(accrual, 0)  # 30/360 can use up a period a day before its coupon

    @cached_property
    def forward_interest(self) -> FloatArray:
        """What 1 earns on the curve over each coupon period, the first only from settlement."""
        before = np.roll(self.log_discount, 1)
        before[self.flows.first] = 0
        return np.expm1(before - self.log_discount)

    @cached_property
    def projected(self) -> CashFlows:
        """The flows, with the later coupons of floaters and resets set by the curve's forwards."""
        flows = self.flows
        if some(flows.runs_past_reset):
            discount = partial(self.curve.discount_between, self.curve.settle)
            flows = replace(flows, bonds=with_resets_projected(flows.bonds, discount))
        if not some(flows.bonds.is_floater):
            return flows
        return replace(flows, projected=self.forward_interest / np.maximum(flows.accrual, 1e-12))

    @property
    def amount(self) -> FloatArray:
        return self.projected.amount

    def along(self, name: str) -> "Valuation":
        """With the `projected` flows of `curve`, or failing that of the named curve."""
        if self.market.curve is not None:
            return Valuation(self.projected, self.market)
        market = replace(self.market, curve=getattr(self.market, name))
        return Valuation(Valuation(self.flows, market).projected, market)

    @cached_property
    def present_value(self) -> FloatArray:
        """The dirty price on the curve."""
        return self.flows.total(self.amount * np.exp(self.log_discount))
