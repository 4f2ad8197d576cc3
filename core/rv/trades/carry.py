"""What a financed bond earns while nothing happens: carry, roll-down and the forward price."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.flows import CashFlows, cash_flows
from bondrv.core.bonds.workouts import Priced, priced_at_clean, priced_at_yield
from bondrv.core.bonds.yields import yield_from_dirty_price
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, Solved
from bondrv.core.inflation.carry import curve_repo
from bondrv.core.rv.screen import guess_faults
from bondrv.core.rv.trades.holding import Holding
from bondrv.core.rv.trades.outlook import Outlook

NO_DISCOUNT = "curve has no discount factor above zero this far out: use another model"
NO_ROLL = "floating-rate: its yield does not roll down the curve"


@dataclass(frozen=True, eq=False)
class Carry:
    """Per 100 of today's face, but for the price. `faults` tells of a NaN or a guess."""

    carry: FloatArray
    rolldown: FloatArray
    pull_to_par: FloatArray
    forward_price: FloatArray  # clean
    breakeven: FloatArray  # a change of yield
    repo: FloatArray
    faults: Faults


@dataclass(frozen=True, eq=False)
class Forward:
    """Where a financed bond breaks even at the horizon. NaN if it is repaid by then."""

    price: FloatArray  # clean
    yld: FloatArray
    quoted_yield: FloatArray
    faults: Faults


def held_to_workout(priced: Priced, horizon: np.datetime64, outlook: Outlook) -> Holding:
    flows = priced.flows
    return Holding.of(flows.bonds, flows.end, flows.redemption, horizon, outlook)


def rolled_price(priced: Priced, holding: Holding, curve: Curve) -> Solved:
    """Clean prices at the horizon, where each yield has followed the curve to its shorter life."""
    alive, faults = holding.alive, Faults()
    today = curve.time(priced.flows.end[alive])
    passed = curve.time(holding.horizon) - curve.time(priced.flows.bonds.settle[alive])
    slide = curve.benchmark_yield(today - passed) - curve.benchmark_yield(today)
    if len(sinks := (priced.flows.average_end != priced.flows.end)[alive].nonzero()[0]):
        flows = priced.flows.take(alive[sinks])
        later = cash_flows(holding.later.bonds.take(sinks), flows.end, flows.redemption)
        slide[sinks] = _yield_on(curve, later, passed[sinks]) - _yield_on(
            curve, flows, np.zeros(len(sinks))
        )
    faults.add(priced.flows.bonds.is_floater, NO_ROLL)
    faults.add(np.isnan(holding.of_all(slide, 0.0)), NO_DISCOUNT)
    return _price_at(holding, priced.yld[alive] + slide, faults)


def _yield_on(curve: Curve, flows: CashFlows, passed: FloatArray) -> FloatArray:
    """The yield that the curve gives a sinker, if each tenor keeps its rate as years pass.

    Each instalment rolls down its own part of the curve, which no one life can stand for.
    """
    start = np.maximum(curve.time(flows.bonds.settle) - passed, 0)
    factors = curve.discount(np.maximum(curve.time(flows.date) - flows.each(passed), 0))
    value = flows.total(flows.amount * factors) / curve.discount(start)
    return yield_from_dirty_price(flows, value).value


def _price_at(holding: Holding, yields: FloatArray, faults: Faults) -> Solved:
    sold = priced_at_yield(holding.later.bonds, yields)
    faults.merge(sold.faults, holding.alive)
    floating = holding.flows.bonds.is_floater
    return Solved(np.where(floating, np.nan, holding.of_all(sold.clean)), faults)


def carry_to(priced: Priced, curve: Curve, horizon: np.datetime64, repo: FloatArray) -> Carry:
    """`repo` is a simple rate for each bond; where it is NaN, the curve's."""
    holding = held_to_workout(priced, horizon, Outlook(curve))
    flows, bonds, faults = holding.flows, holding.flows.bonds, Faults()
    until = np.minimum(flows.end, horizon)
    lent_until = np.where(np.isnan(repo), curve.time(until), np.nan)
    repo = np.where(np.isnan(repo), curve_repo(bonds, curve, until), repo)
    faults.add(np.isnan(repo), NO_DISCOUNT)
    faults.add(
        holding.repaid,
        lambda i: f"repaid on {flows.end[i]}: carry runs to then, and there is no forward price",
    )
    income = flows.total(holding.coupons) + holding.face_left * holding.accrued - flows.accrued
    carry = income + holding.paid_in_kind - priced.dirty * repo * _years_financed(holding)

    rolled = rolled_price(priced, holding, curve)
    unmoved = _price_at(holding, priced.yld[holding.alive], rolled.faults).value
    faults.merge(rolled.faults)
    repayments = flows.total(holding.receipts - holding.coupons) - holding.paid_in_kind
    pull = repayments + holding.face_left * np.where(holding.repaid, 0, unmoved) - priced.clean

    forward = _forward(holding, priced.dirty, repo)
    faults.merge(forward.faults)
    rolldown = holding.face_left * (rolled.value - unmoved)
    faults.merge(guess_faults(curve, lent_until, "repo, unless you state it,"))
    life = curve.time(flows.end)
    for years in (life, life - curve.time(horizon) + curve.time(bonds.settle)):
        faults.merge(guess_faults(curve, years, "rolldown"))
    return Carry(carry, rolldown, pull, forward.price, forward.yld - priced.yld, repo, faults)


def forward_at_repo(priced: Priced, horizon: np.datetime64, repo: FloatArray) -> Forward:
    """The forward of `carry_to`, for fixed coupons, which need no curve."""
    holding = held_to_workout(priced, horizon, Outlook(_no_interest(horizon)))
    return _forward(holding, priced.dirty, repo)


def carry_at_repo(
    priced: Priced, horizon: np.datetime64, repo: FloatArray
) -> dict[str, FloatArray]:
    """The figures that need no curve, at a constant yield. A floater's do, and are NaN."""
    bonds = priced.flows.bonds
    unused = _no_interest(horizon)
    found = carry_to(priced, unused, horizon, repo)
    holding = held_to_workout(priced, horizon, Outlook(unused))
    later = priced_at_yield(holding.later.bonds, priced.yld[holding.alive])
    figures = {
        "carry": found.carry,
        "pull_to_par": found.pull_to_par,
        "horizon_dv01": holding.face_left * holding.of_all(later.risk.dv01, 0.0),
    }
    return {name: np.where(bonds.is_floater, np.nan, each) for name, each in figures.items()}


class _NoInterest(Curve):
    def model_discount(self, t: FloatArray) -> FloatArray:
        return np.ones_like(t)


def _no_interest(horizon: np.datetime64) -> Curve:
    return _NoInterest(settle=horizon - 1, frequency=0, span=(0.0, 1.0))


def _years_financed(holding: Holding) -> FloatArray:
    """The loan shrinks with the face as principal is repaid."""
    flows = holding.flows
    start = np.maximum(flows.start, flows.each(flows.bonds.settle))
    days = np.maximum(days_between(start, np.minimum(flows.date, holding.horizon)), 0)
    return (
        flows.total(days * np.minimum(flows.outstanding / 100, 1)) / flows.bonds.money_market_year
    )


def _forward(holding: Holding, dirty: FloatArray, repo: FloatArray) -> Forward:
    bonds = holding.flows.bonds
    term = days_between(bonds.settle, holding.horizon) / bonds.money_market_year
    price = _forward_price(holding, dirty * (1 + repo * term), repo)
    faults = Faults.of(~(price > 0), "receipts to the horizon repay the purchase: no forward price")
    price = np.where(price > 0, price, np.nan)
    sold = priced_at_clean(holding.later.bonds, price[holding.alive])
    faults.merge(sold.faults, holding.alive)
    yld, quoted = (
        np.where(bonds.is_floater, np.nan, holding.of_all(each))
        for each in (sold.yld, sold.quoted_yield.value)
    )
    return Forward(price, yld, quoted, faults)


def _forward_price(holding: Holding, owed: FloatArray, repo: FloatArray) -> FloatArray:
    flows = holding.flows
    days = days_between(flows.date, holding.horizon)
    growth = 1 + flows.each(repo / flows.bonds.money_market_year) * np.abs(days)
    growth = np.where(days < 0, 1 / growth, growth)
    receipts = flows.total(np.where(holding.receipts == 0, 0, holding.receipts * growth))
    dirty = (owed - receipts) / np.where(holding.repaid, np.nan, holding.face_left)
    return dirty - holding.accrued
