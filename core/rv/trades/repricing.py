"""Bonds repriced in full at a constant spread, today or at a horizon."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BP, NO_DATE, DateArray, FloatArray, IntArray, some
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.perpetuals import decided
from bondrv.core.bonds.resets import with_resets_decided
from bondrv.core.bonds.terms import UNSTATED, Bonds, CallStyle, Workout
from bondrv.core.bonds.workouts import Priced, call_dates, priced_at_clean
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.shift import RISK_YEARS, shifted
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.rights import by_worst_case, needs_lattice
from bondrv.core.rv.trades.carry import NO_DISCOUNT, held_to_workout, rolled_price
from bondrv.core.rv.trades.holding import Holding, settled_on, with_fixings
from bondrv.core.rv.trades.outlook import Outlook
from bondrv.core.spreads.convert import dirty_price_at, measure_of
from bondrv.core.spreads.valuation import MarketData

_EXERCISE_ROUNDS = 12  # each values the bonds on one day's curve
_AT_STRIKE = 1e-8
_ANYTIME_WORK, _PASS_WORK = 5, 30  # in valuations of a bond that is callable on its coupon dates


@dataclass(frozen=True, eq=False)
class Outcome:
    """NaN in a row with a fault."""

    price: FloatArray  # clean; of a bond that has been repaid, its redemption price
    value: FloatArray  # of 100 of today's face, with accrued interest and reinvested receipts
    repaid: DateArray  # NaT for a bond that is still outstanding
    faults: Faults


@dataclass(frozen=True, eq=False)
class AtSpread:
    """Bonds that keep their Z-spread to maturity, or their OAS if they have options."""

    flows: CashFlows
    dirty: FloatArray
    spread: FloatArray
    market: MarketData

    @classmethod
    def of(cls, bonds: Bonds, clean: FloatArray, market: MarketData) -> tuple["AtSpread", Faults]:
        """The bonds that have such a spread, and why the others have none."""
        vol = np.nan if market.rate_model is None else market.rate_model.vol
        if bonds.resets.any():
            bonds = with_resets_decided(bonds, priced_at_clean(bonds, clean).flows.end)
        if (unvalued := by_worst_case(bonds, vol)).any():
            bonds = decided(bonds, unvalued, priced_at_clean(bonds, clean).flows.end)
        bonds = replace(
            bonds,
            workout=np.full(len(bonds), int(Workout.MATURITY)),
            index_rate=np.full(len(bonds), np.nan),
        )
        priced = priced_at_clean(bonds, clean)
        spread = measure_of("oas", priced, market)
        rows = spread.faults.good(len(bonds)).nonzero()[0]
        flows = priced.flows.take(rows) if spread.faults else priced.flows
        return cls(flows, priced.dirty[rows], spread.value[rows], market.take(rows)), spread.faults

    def today(self, curve: Curve) -> Outcome:
        """After an instant move to `curve`."""
        market = self.market if curve is self.market.curve else replace(self.market, curve=curve)
        dirty = dirty_price_at("oas", self.flows, self.spread, market)
        never = np.full(len(self.flows), NO_DATE)
        return Outcome(dirty.value - self.flows.accrued, dirty.value, never, dirty.faults)

    def dv01s(self, curve: Curve, shift: float, keys: FloatArray, faults: Faults) -> FloatArray:
        """Per 100, from par yields `shift` each way: a row for the whole curve, then one a key."""
        slopes = []
        for shape, times in [(np.ones(1), None), *((shape, keys) for shape in np.eye(len(keys)))]:
            down, up = (
                self.today(shifted(curve, move * shape, times, RISK_YEARS))
                for move in (-shift, shift)
            )
            context = f"moved by shift {shift / BP:g} bp (a smaller one may do), "
            faults.merge(Faults({i: context + why for i, why in (down.faults | up.faults).items()}))
            slopes.append((down.value - up.value) / (2 * shift) * BP)
        return np.array(slopes)

    def at_horizon(self, horizon: np.datetime64, outlook: Outlook) -> Outcome:
        faults = Faults()
        end, redemption = self._redemptions(horizon, outlook, faults)
        holding = Holding.of(self.flows.bonds, end, redemption, horizon, outlook)
        later = _notice_in_time(holding.later)
        sold = self._clean_price(later, holding.alive, outlook.curve_on(horizon))
        faults.merge(sold.faults, holding.alive)
        return _outcome(holding, holding.of_all(sold.value), outlook, faults)

    def _clean_price(self, later: CashFlows, rows: IntArray, curve: Curve) -> Solved:
        market = replace(self.market.take(rows), curve=curve)
        dirty = dirty_price_at("oas", later, self.spread[rows], market)
        return Solved(dirty.value - later.accrued, dirty.faults)

    def _redemptions(
        self, horizon: np.datetime64, outlook: Outlook, faults: Faults
    ) -> tuple[DateArray, FloatArray]:
        """When and at what price each bond ends, with calls and puts tried up to the horizon.

        The lattice holds a price at a strike exactly where it would exercise.
        """
        bonds = self.flows.bonds
        end, redemption = bonds.maturity.copy(), bonds.redemption.copy()
        owner, date, strike, side = _exercise_dates(bonds, horizon)
        if not len(owner):
            return end, redemption
        flows, days = with_fixings(self.flows, outlook), np.unique(date)
        for run in np.array_split(days, min(len(days), _EXERCISE_ROUNDS)):
            tried = ((date >= run[0]) & (date <= run[-1]) & (date < end[owner])).nonzero()[0]
            rows = owner[tried]
            later = cash_flows(replace(settled_on(flows, rows, date[tried]), call_notice=0 * rows))
            clean = self._clean_price(later, rows, outlook.curve_on(run[0]))
            faults.merge(clean.faults, rows)
            struck = tried[side[tried] * (clean.value - strike[tried]) >= -_AT_STRIKE]
            first = struck[np.unique(owner[struck], return_index=True)[1]]
            end[owner[first]], redemption[owner[first]] = date[first], strike[first]
        return end, redemption


def _notice_in_time(later: CashFlows) -> CashFlows:
    """A call just after the horizon must not lapse: its notice can be given before then."""
    bonds = later.bonds
    if not some(bonds.call_notice > 0):
        return later
    calls = call_dates(replace(bonds, call_notice=np.full(len(bonds), UNSTATED)))
    if calls is None:
        return later
    soonest = np.fmin(calls.following(np.arange(len(bonds)), bonds.settle)[0], bonds.maturity)
    notice = np.minimum(bonds.call_notice, days_between(bonds.settle, soonest))
    notice = np.where(bonds.call_style == CallStyle.CONTINUOUS, bonds.call_notice, notice)
    return replace(later, bonds=replace(bonds, call_notice=notice))


def _exercise_dates(
    bonds: Bonds, horizon: np.datetime64
) -> tuple[IntArray, DateArray, FloatArray, IntArray]:
    """Bond, date, price and side of each call (1) and put (-1) up to the horizon, by date."""
    parts = [(np.empty(0, np.intp), np.empty(0, "M8[D]"), np.empty(0), np.empty(0, np.intp))]
    for side, rights in ((1, call_dates(bonds)), (-1, bonds.puts)):
        if rights is not None:
            parts.append((rights.owner, rights.date, rights.value, np.full(len(rights.date), side)))
    owner, date, strike, sides = map(np.concatenate, zip(*parts, strict=True))
    live = (date > bonds.settle[owner]) & (date <= horizon) & (date < bonds.maturity[owner])
    order = live.nonzero()[0][date[live].argsort(kind="stable")]
    return owner[order], date[order], strike[order], sides[order]


def lattice_work(bonds: Bonds, horizon: np.datetime64 | None) -> int:
    """Roughly how many valuations on a lattice one repricing of the bonds costs."""
    each = needs_lattice(bonds) * np.where(
        bonds.call_style == CallStyle.CONTINUOUS, _ANYTIME_WORK, 1
    )
    work, passes = each.sum(), int(each.any())
    if horizon is not None:
        owner, date, *_ = _exercise_dates(bonds, horizon)
        work += each[owner].sum()
        passes += min(len(np.unique(date)), _EXERCISE_ROUNDS)
    return int(work) + passes * _PASS_WORK


def rolled_down(priced: Priced, horizon: np.datetime64, outlook: Outlook) -> Outcome:
    """Each bond is sold at one yield, read off the unchanged curve of yields."""
    holding = held_to_workout(priced, horizon, outlook)
    sold = rolled_price(priced, holding, outlook.curve)
    return _outcome(holding, sold.value, outlook, sold.faults)


def _outcome(holding: Holding, clean: FloatArray, outlook: Outlook, faults: Faults) -> Outcome:
    flows = holding.flows
    price = np.where(holding.repaid, flows.redemption, clean)
    value = holding.receipts_at_horizon(outlook) + holding.face_left * (price + holding.accrued)
    faults.add(~np.isfinite(value), NO_DISCOUNT)
    good = faults.good(len(flows))
    repaid = np.where(holding.repaid & good, flows.end, NO_DATE)
    return Outcome(np.where(good, price, np.nan), np.where(good, value, np.nan), repaid, faults)
