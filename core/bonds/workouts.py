"""Workouts: the dates on which a bond may end, and the worst of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BP, ByRow, DateArray, FloatArray, IntArray, offsets_from_counts, some
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.markets import YieldMethod
from bondrv.core.bonds.perpetuals import called
from bondrv.core.bonds.schedules import Schedule, row_date_keys
from bondrv.core.bonds.terms import Bonds, CallStyle, Workout
from bondrv.core.bonds.yields import (
    Risk,
    dirty_price_from_yield,
    rate_duration,
    risk_from_yield,
    yield_from_dirty_price,
)
from bondrv.core.caches import lazy
from bondrv.core.faults import Faults, Solved, refuse_beyond

MAX_WORKOUTS = 3_000_000
_USUAL_NOTICE = 30  # days, for a bond that is callable at any time


@dataclass(frozen=True, eq=False)
class Priced(ByRow):
    """Bonds at a price: their flows to the workout, and the yield to it. NaN in a faulty row."""

    flows: CashFlows
    dirty: FloatArray
    yld: FloatArray
    faults: Faults

    @property
    def clean(self) -> FloatArray:
        return self.dirty - self.flows.accrued

    @lazy
    def risk(self) -> Risk:
        return risk_from_yield(self.flows, self.yld)

    @lazy
    def rate_duration(self) -> FloatArray:
        """For a floater `risk` is that of its spread, and this its risk to rates."""
        return rate_duration(self.flows, self.yld, self.risk)

    @property
    def hedge_dv01(self) -> FloatArray:
        """DV01 by `rate_duration`: what a hedge in other bonds has to match."""
        floating = self.flows.bonds.is_floater | self.flows.runs_past_reset
        return np.where(floating, self.rate_duration * self.dirty * BP, self.risk.dv01)

    @lazy
    def quoted_yield(self) -> Solved:
        """The yield as its market shows it, which in Japan is not `yld`."""
        bonds = self.flows.bonds
        if not (some(bonds.excel) or some(bonds.yield_method == int(YieldMethod.SIMPLE))):
            return Solved(self.yld)
        return yield_from_dirty_price(self.flows, self.dirty, quoted=True)


@dataclass(frozen=True, eq=False)
class Workouts:
    """The workouts that each bond's `workout` rule leaves open, one row of `flows` each."""

    flows: CashFlows
    bond: IntArray  # the bond of each row, ascending; a bond's rows are in date order
    size: int

    def lowest(self, values: FloatArray) -> tuple[CashFlows, IntArray]:
        """Each bond's workout of lowest value, NaN lowest of all: its flows, and its row."""
        if len(self.bond) == self.size:
            return self.flows, self.bond
        starts = offsets_from_counts(np.bincount(self.bond, minlength=self.size))[:-1]
        values = np.where(np.isnan(values), -np.inf, values)
        least = np.minimum.reduceat(values, starts)[self.bond]
        # A par bond yields the same to each date but for rounding; the latest then stands.
        tied = values <= least + 1e-12
        rows = np.maximum.reduceat(np.where(tied, np.arange(len(values)), 0), starts)
        return self.flows.take(rows), rows


def call_dates(bonds: Bonds) -> Schedule | None:
    """The calls after settlement and before maturity that a yield can be worked out to."""
    calls = bonds.calls
    if calls is None:
        return None
    owner, date = [calls.owner], [calls.date]
    recurring = ((bonds.call_style > CallStyle.DATES) & (calls.counts > 0)).nonzero()[0]
    if len(recurring):
        coupons = cash_flows(bonds.take(recurring))
        anytime = recurring[bonds.call_style[recurring] == CallStyle.CONTINUOUS]
        owner += [recurring[coupons.owner], anytime]
        notice = np.where(bonds.call_notice < 0, _USUAL_NOTICE, np.maximum(bonds.call_notice, 1))
        date += [coupons.date, (bonds.settle + notice.astype("m8[D]"))[anytime]]
    owners, dates = np.concatenate(owner), np.concatenate(date)
    order = np.unique(row_date_keys(owners, dates), return_index=True)[1]
    owners, dates = owners[order], dates[order]
    price = calls.latest(owners, dates)[1]
    live = (dates > bonds.settle[owners]) & (dates < bonds.maturity[owners]) & ~np.isnan(price)
    live &= days_between(bonds.settle[owners], dates) >= bonds.call_notice[owners]
    counts = np.bincount(owners[live], minlength=len(bonds))
    return Schedule(offsets_from_counts(counts), dates[live], price[live])


def open_workouts(bonds: Bonds) -> Workouts:
    """Flows to every workout that the bonds' `workout` rules allow."""
    rows, rule = np.arange(len(bonds)), bonds.workout
    if bonds.calls is None and bonds.puts is None and not some(rule):
        return Workouts(cash_flows(bonds), rows, len(bonds))

    calls = call_dates(bonds)
    end, price = bonds.maturity.copy(), bonds.redemption.copy()
    for schedule, wanted in ((calls, Workout.NEXT_CALL), (bonds.puts, Workout.NEXT_PUT)):
        if schedule is not None:
            date, strike = schedule.following(rows, bonds.settle)
            chosen = (rule == wanted) & (date < bonds.maturity)
            end[chosen], price[chosen] = date[chosen], strike[chosen]
    dated = ((rule == Workout.DATE) & (bonds.workout_date < bonds.maturity)).nonzero()[0]
    end[dated] = bonds.workout_date[dated]
    price[dated] = _price_on(bonds, dated, end[dated])

    if calls is not None:
        is_next = np.arange(len(calls.date)) == calls.offsets[calls.owner]
        rules = rule[calls.owner]
        calls = calls.where((rules == Workout.WORST) | ((rules == Workout.WORST_OF_NEXT) & is_next))
        refuse_beyond(MAX_WORKOUTS, len(calls.date), "call dates")
        at = calls.offsets[1:]
        rows = np.insert(calls.owner, at, rows)
        end, price = np.insert(calls.date, at, end), np.insert(calls.value, at, price)
    return Workouts(cash_flows(bonds.take(rows), end, price), rows, len(bonds))


def flows_without_a_price(bonds: Bonds) -> CashFlows:
    """With no price there is no worst: to maturity, or to a perpetual's last listed call."""
    by_price = (bonds.workout == Workout.WORST) | (bonds.workout == Workout.WORST_OF_NEXT)
    rule = np.where(by_price, Workout.MATURITY, bonds.workout)
    if some(endless := by_price & bonds.resets & bonds.cut_at_call):
        rule[endless] = Workout.DATE
        bonds = replace(bonds, workout_date=np.where(endless, bonds.float_date, bonds.workout_date))
    return open_workouts(replace(called(bonds, by_price)[0], workout=rule)).flows


def _price_on(bonds: Bonds, rows: IntArray, dates: DateArray) -> FloatArray:
    """That day's call or put price, else the call price in force, else redemption."""
    price, called_today = bonds.redemption[rows], np.zeros(len(rows), dtype=bool)
    if bonds.calls is not None:
        since, strike = bonds.calls.latest(rows, dates)
        price, called_today = np.where(np.isnan(strike), price, strike), since == dates
    if bonds.puts is not None:
        since, strike = bonds.puts.latest(rows, dates)
        price = np.where((since == dates) & ~called_today, strike, price)
    return price


def priced_at_clean(bonds: Bonds, clean: FloatArray, quoted: bool = False) -> Priced:
    """Work each bond out at a clean price: under `worst`, to the date of lowest yield."""
    workouts = open_workouts(bonds)
    flows = workouts.flows
    dirty = clean[workouts.bond] + flows.accrued
    solved = yield_from_dirty_price(flows, dirty, quoted)
    ranking = solved.value
    if solved.faults:
        # A yield too high to solve for is certainly not the worst.
        ranking = np.where(np.isnan(ranking) & (dirty < flows.total(flows.amount)), np.inf, ranking)
    flows, rows = workouts.lowest(ranking)
    return Priced(flows, dirty[rows], solved.value[rows], solved.faults.take(rows))


def lowest_dirty_price(
    bonds: Bonds, dirty_price: Callable[[CashFlows, IntArray], Solved]
) -> tuple[CashFlows, Solved]:
    """The lowest price over each bond's workouts, and the flows that give it.

    `dirty_price(flows, bond)` prices every row of `flows`, which belongs to bond `bond[row]`.
    """
    workouts = open_workouts(bonds)
    solved = dirty_price(workouts.flows, workouts.bond)
    flows, rows = workouts.lowest(solved.value)
    return flows, Solved(solved.value[rows], solved.faults.take(rows))


def priced_at_yield(bonds: Bonds, rate: FloatArray, quoted: bool = False) -> Priced:
    """Work each bond out at a yield: under `worst`, to the date of lowest price."""
    flows, dirty = lowest_dirty_price(
        bonds, lambda flows, bond: dirty_price_from_yield(flows, rate[bond], quoted)
    )
    return Priced(flows, dirty.value, np.where(np.isnan(dirty.value), np.nan, rate), dirty.faults)
