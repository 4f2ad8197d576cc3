"""Carry and roll as a trader quotes them: in basis points of yield, for every bond of a day."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, DateArray, FloatArray, IntArray, medians_by
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import cash_flows
from bondrv.core.bonds.terms import Kind
from bondrv.core.bonds.workouts import Priced
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.models import SmoothCurve
from bondrv.core.faults import Faults, Solved
from bondrv.core.inflation.carry import curve_repo
from bondrv.core.rv.desk.grouping import members
from bondrv.core.rv.desk.screened import ScreenedDay
from bondrv.core.rv.peers.curves import PeerCurve
from bondrv.core.rv.screen import guess_faults, reads_by_maturity, smooth_base, yields_on_curve
from bondrv.core.rv.trades.carry import forward_at_repo
from bondrv.core.rv.trades.outlook import Outlook
from bondrv.core.spreads.valuation import MarketData, Valuation


@dataclass(frozen=True, eq=False)
class DayCarry:
    repo: FloatArray
    forward_yield: FloatArray
    carry_bp: FloatArray
    faults: Faults


def day_carry(screened: ScreenedDay, horizon: DateArray, repo: Solved) -> DayCarry:
    """Each bond to its own `horizon`. A bond with no `repo` and no fault takes the usual one."""
    priced = screened.day.bonds.priced
    faults = _ends_by(priced, horizon, "carry")
    faults.add(
        priced.flows.bonds.is_linker, "no carry: a linker's needs its index; see LINKER_MEASURES"
    )
    faults.merge(repo.faults)
    rates = np.where(np.isnan(repo.value), _usual_rates(screened, horizon), repo.value)
    faults.add(np.isnan(rates), "no carry: give repo, the rate at which it is financed")
    forward, financed = np.full(len(rates), np.nan), faults.good(len(rates))
    good = (financed & ~np.isnan(priced.yld)).nonzero()[0]
    for rows in (good[part] for part in members(horizon[good].astype(np.intp))):
        found = forward_at_repo(priced.take(rows), horizon[rows[0]], rates[rows])
        forward[rows] = found.yld
        faults.merge(found.faults, rows)
    return DayCarry(np.where(financed, rates, np.nan), forward, (forward - priced.yld) / BP, faults)


def _usual_rates(screened: ScreenedDay, horizon: DateArray) -> FloatArray:
    """A given curve's rate; or for a government's bonds that of bills, or else of its curve.

    A company's own curve holds its credit spread, which no lender against its bonds charges.
    """
    day, rates = screened.day, np.full(len(horizon), np.nan)
    for rows, curve in screened.found.curves:
        if screened.policy.curve is None and not any(day.labels.government[rows]):
            continue
        is_known = guess_faults(curve, curve.time(horizon[rows]), "").good(len(rows))
        rate = curve_repo(day.bonds.bonds.take(rows), curve, horizon[rows])
        rates[rows] = np.where(is_known, rate, np.nan)
    if screened.policy.curve is not None:
        return rates
    of_bills = _bill_rates(screened, horizon)
    rates = np.where(np.isnan(of_bills), rates, of_bills)
    return np.where(day.labels.government == "", np.nan, rates)


def _bill_rates(screened: ScreenedDay, horizon: DateArray) -> FloatArray:
    """The median of the government bills in each bond's currency that end near the horizon.

    In August 2025 short gilts, and Germany's own bills, were 35 bp under the money market.
    """
    bonds, groups = screened.day.bonds, screened.groups
    terms, days = bonds.bonds, days_between(bonds.bonds.settle, bonds.bonds.maturity)
    rate = (terms.redemption / bonds.priced.dirty - 1) * terms.money_market_year / days
    is_near = np.abs(days / days_between(terms.settle, horizon) - 1) <= 1 / 3
    used = (terms.kind == Kind.BILL) & is_near & bonds.quotes.trusted & ~np.isnan(rate)
    used &= screened.day.labels.government != ""
    family = groups.family[groups.number]
    return medians_by(family[used], rate[used], len(groups.names))[family]


def roll_bp(screened: ScreenedDay, horizon: DateArray) -> Solved:
    """The fall in each model yield by `horizon`, if every tenor keeps the rate that it has."""
    priced, found = screened.day.bonds.priced, screened.found
    roll, faults = np.full(len(horizon), np.nan), _ends_by(priced, horizon, "roll")
    rolls = faults.good(len(roll)) & ~np.isnan(found.screen.model_yield)
    passed = horizon - priced.flows.bonds.settle
    pooled: dict[int, list[tuple[IntArray, PeerCurve]]] = defaultdict(list)
    for valued, curve in found.curves:
        valued = valued[rolls[valued]]
        if isinstance(curve, PeerCurve):
            pooled[id(curve.pool)].append((valued, curve))
            continue
        for rows in (valued[part] for part in members(passed[valued].astype(np.intp))):
            premium = bool(np.nan_to_num(found.premium_bp[rows]).any())
            fall = _fall_in_yield(curve, priced, rows, passed[rows[0]], premium)
            roll[rows] = fall.value / BP
            faults.merge(fall.faults, rows)
    for issuers in pooled.values():
        rows = np.concatenate([own for own, _ in issuers])
        roll[rows] = _fall_in_par_yield(issuers, priced.flows.end[rows], passed[rows]) / BP
    return Solved(roll, faults)


def _fall_in_par_yield(
    issuers: list[tuple[IntArray, PeerCurve]], end: DateArray, passed: Any
) -> FloatArray:
    """For all the issuers of one pooled model at once, since there may be hundreds."""
    counts, first = [len(own) for own, _ in issuers], issuers[0][1]
    numbers = np.array([(each.sector, each.issuer) for _, each in issuers], np.intp)
    sector, issuer = numbers.repeat(counts, axis=0).T
    today, then = (first.pool.at_par(first.time(d), sector, issuer) for d in (end, end - passed))
    return today[0] - then[0]


def _fall_in_yield(
    curve: Curve, priced: Priced, rows: IntArray, passed: np.timedelta64, premium: bool
) -> Solved:
    end = priced.flows.end[rows]
    moved = Outlook(curve, curve.settle).curve_on(curve.settle + passed)
    lives = curve.time(end), moved.time(end)
    if reads_by_maturity("yield", curve):
        today, then = np.split(curve.benchmark_yield(np.concatenate(lives)), 2)
        fall = today - then
    else:
        now = priced.take(rows)
        flows = now.flows
        bonds = replace(flows.bonds, settle=flows.bonds.settle + passed)
        later = replace(now, flows=cash_flows(bonds, flows.end, flows.redemption))
        base = smooth_base(curve) if premium else None
        fall = _model_yield(curve, now, base) - _model_yield(moved, later, base)
    faults = Faults.joined([guess_faults(curve, life, "the roll") for life in lives])
    return Solved(np.where(faults.good(len(fall)), fall, np.nan), faults)


def _model_yield(curve: Curve, priced: Priced, premium_of: SmoothCurve | None) -> FloatArray:
    value = Valuation(priced.flows, MarketData(curve)).present_value - priced.flows.accrued
    premium_bp = premium_of.premium_bp(value) if premium_of else np.zeros(len(value))
    return yields_on_curve(curve, priced, premium_bp).value[:, 0]


def _ends_by(priced: Priced, horizon: DateArray, figure: str) -> Faults:
    end = priced.flows.end
    return Faults.of(end <= horizon, lambda i: f"no {figure}: repaid on {end[i]}, by the horizon")
