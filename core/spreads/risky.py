"""Risky prices, and the measures built on them: par equivalent CDS spread and the two bases."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BP, FloatArray, every, running_sum
from bondrv.core.credit.cds import Contracts
from bondrv.core.credit.cds_bootstrap import Bootstrap
from bondrv.core.credit.survival import MAX_HAZARD, CreditCurve, Hazards, Steps
from bondrv.core.faults import Faults, Solved
from bondrv.core.solver import solve, with_slope
from bondrv.core.spreads.valuation import Valuation

_HAZARD_SCAN = np.append(0, np.geomspace(1e-3, MAX_HAZARD, 120))
_WIDEST_SHIFT = 10.0


@dataclass(frozen=True, eq=False)
class RiskyBonds:
    """Flows that are paid on survival, with recovery of the face outstanding on default."""

    valuation: Valuation
    credit: CreditCurve | None = None  # given if they are to be priced on its dates

    @cached_property
    def steps(self) -> Steps:
        flows, curve = self.valuation.flows, self.valuation.curve
        return Steps.over(flows.offsets, flows.bonds.settle, flows.date, curve, self.credit)

    @cached_property
    def _payments(self) -> tuple[FloatArray, FloatArray]:
        valuation, steps = self.valuation, self.steps
        recovered = valuation.recovery[steps.row] * valuation.flows.outstanding[steps.period]
        return steps.at_period_ends(valuation.amount), recovered

    def dirty_price(self, hazards: Hazards) -> FloatArray:
        return self.steps.value(hazards, *self._payments)


class _StandardModel:
    """A flat hazard, in the bond and in the market's contract to its workout date."""

    def __init__(self, valuation: Valuation) -> None:
        self.valuation, self.bonds = valuation, RiskyBonds(valuation)

    @cached_property
    def contracts(self) -> Contracts:
        flows = self.valuation.flows
        return Contracts.of(flows.bonds.settle, flows.end, self.valuation.curve)

    def dirty_price(self, hazard: FloatArray) -> FloatArray:
        return self.bonds.dirty_price(self.bonds.steps.flat(hazard))

    def spread(self, hazard: FloatArray) -> FloatArray:
        return self.contracts.par_spread(self.contracts.steps.flat(hazard), self.valuation.recovery)

    def hazard(self, spread: FloatArray) -> Solved:
        return self.contracts.hazard_at_spread(spread, self.valuation.recovery, "pecs")


class _CouponDateModel:
    """A flat hazard, with default and premiums only on the bond's coupon dates."""

    def __init__(self, valuation: Valuation) -> None:
        self.valuation, self.flows = valuation, valuation.flows
        self.accrual, self.discount = valuation.accrual_ahead, np.exp(valuation.log_discount)
        self.years = running_sum(self.accrual, self.flows.offsets)

    def _survived_and_failed(self, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The value of 1 at the end of each period on survival, and on default within it."""
        rate = self.flows.each(hazard)
        entered = self.discount * np.exp(-rate * (self.years - self.accrual))
        failed = entered * -np.expm1(-rate * self.accrual)
        return entered * np.exp(-rate * self.accrual), failed

    def dirty_price(self, hazard: FloatArray) -> FloatArray:
        survived, failed = self._survived_and_failed(hazard)
        recovered = self.valuation.recovery * self.flows.total(failed * self.flows.outstanding)
        return self.flows.total(survived * self.valuation.amount) + recovered

    def spread(self, hazard: FloatArray) -> FloatArray:
        survived, failed = self._survived_and_failed(hazard)
        protection = (1 - self.valuation.recovery) * self.flows.total(failed)
        return protection / self.flows.total(survived * self.accrual)

    def hazard(self, spread: FloatArray) -> Solved:
        target, frequency = np.where(spread < 0, np.nan, spread), self.flows.bonds.frequency
        solved = solve(
            with_slope(lambda hazard: self.spread(hazard) - target, 1e-7),
            np.log1p(target / (1 - self.valuation.recovery) / frequency) * frequency,
            0.0,
            MAX_HAZARD,
            failure=lambda i: f"no hazard rate gives pecs {spread[i] / BP:g}",
            rising=True,
            tolerance=1e-9,
        )
        return Solved(np.maximum(solved.value, 0), solved.faults)


def _flat_model(valuation: Valuation) -> _StandardModel | _CouponDateModel:
    return (_CouponDateModel if valuation.market.cds_on_bond_dates else _StandardModel)(valuation)


def implied_hazard(valuation: Valuation, dirty: FloatArray) -> Solved:
    """The lowest flat hazard rate at which each bond's risky price is `dirty`."""
    price, accrued = _flat_model(valuation).dirty_price, valuation.flows.accrued
    riskless, high = valuation.present_value, np.full(len(dirty), MAX_HAZARD)
    least = price(high)
    # A long bond with a low coupon dips below its recovery before the hazard brings that forward.
    dipping = (dirty <= least).nonzero()[0]
    if len(dipping):
        scan = _flat_model(valuation.take(dipping)).dirty_price
        prices = np.array([scan(np.full(len(dipping), hazard)) for hazard in _HAZARD_SCAN])
        high[dipping], least[dipping] = _HAZARD_SCAN[prices.argmin(axis=0)], prices.min(axis=0)

    faults = Faults.of(
        dirty > riskless + 1e-10,
        lambda i: (
            f"no hazard rate: price {dirty[i] - accrued[i]:.6g} is above "
            f"{riskless[i] - accrued[i]:.6g}, the bond's value on curve with no default"
        ),
    )
    faults.add(
        dirty < least - 1e-10,
        lambda i: (
            f"no hazard rate: price {dirty[i] - accrued[i]:.6g} is below "
            f"{least[i] - accrued[i]:.6g}, the least that recovery {valuation.recovery[i]:g} "
            "allows; lower recovery"
        ),
    )
    target = np.where(faults.good(len(dirty)), dirty, np.nan)
    solved = solve(
        with_slope(lambda hazard: price(hazard) - target, 1e-7),
        np.zeros(len(dirty)),
        -1e-6,
        high,
        failure=lambda i: f"no hazard rate gives price {dirty[i] - accrued[i]:.6g}",
        tolerance=1e-9,
    )
    return Solved(np.maximum(solved.value, 0), faults.plus(solved.faults))


def pecs_at_hazard(valuation: Valuation, hazard: FloatArray) -> FloatArray:
    return _flat_model(valuation).spread(hazard)


def dirty_price_from_pecs(valuation: Valuation, pecs: FloatArray) -> Solved:
    model = _flat_model(valuation)
    hazard = model.hazard(pecs)
    return Solved(model.dirty_price(hazard.value), hazard.faults)


def hazards_at_recovery(valuation: Valuation) -> Solved:
    """The credit curve's hazards. A bond with another recovery gets a row of its own, from the
    same quotes: hazards and the recovery that they were solved at belong together."""
    credit, recovery = valuation.credit_curve, valuation.recovery
    if every(recovery == credit.recovery):
        return Solved(credit.hazards)
    distinct, place = np.unique(recovery, return_inverse=True)
    bootstrap = Bootstrap(credit, valuation.curve, len(distinct))
    hazards = bootstrap.hazards(np.tile(bootstrap.par_spreads, (len(distinct), 1)), distinct)[place]
    return Solved(
        hazards,
        _quote_faults(valuation, hazards, lambda i: f"recovery {recovery[i]:g}", "lower it"),
    )


def risky_dirty_price(valuation: Valuation, hazards: FloatArray) -> FloatArray:
    bonds = RiskyBonds(valuation, valuation.credit_curve)
    return bonds.dirty_price(bonds.steps.on_curve(valuation.credit_curve, hazards))


def cds_spread(valuation: Valuation, hazards: FloatArray) -> FloatArray:
    """The par spread from each bond's settlement to its workout."""
    flows, credit = valuation.flows, valuation.credit_curve
    contracts = Contracts.of(flows.bonds.settle, flows.end, valuation.curve, credit)
    return contracts.par_spread(contracts.steps.on_curve(credit, hazards), valuation.recovery)


def _on_shifted_quotes(
    valuation: Valuation,
) -> tuple[Callable[[FloatArray], tuple[FloatArray, FloatArray]], FloatArray]:
    """A function from shifts of the CDS quotes to dirty prices and hazards; and the quotes."""
    credit = valuation.credit_curve
    bonds = RiskyBonds(valuation, credit)
    bootstrap = Bootstrap(credit, valuation.curve, len(valuation.flows))

    def price(shift: FloatArray) -> tuple[FloatArray, FloatArray]:
        hazards = bootstrap.hazards(bootstrap.par_spreads + shift[:, None], valuation.recovery)
        return bonds.dirty_price(bonds.steps.on_curve(credit, hazards)), hazards

    return price, bootstrap.par_spreads


def _quote_faults(
    valuation: Valuation, hazards: FloatArray, cause: Callable[[int], str], advice: str
) -> Faults:
    """Only the quotes that reach into a bond's life can spoil its price."""
    credit, faults = valuation.credit_curve, Faults()
    used = credit.starts < valuation.flows.end[:, None]
    negative, unbounded = used & (hazards < -1e-10), used & (hazards >= MAX_HAZARD)
    faults.add(
        negative.sum(axis=1) > 0,
        lambda i: (
            f"{cause(i)} needs a negative hazard rate, at credit_curve's "
            f"quote to {credit.dates[negative[i].argmax()]}: {advice}"
        ),
    )
    faults.add(
        unbounded.sum(axis=1) > 0,
        lambda i: (
            f"{cause(i)} takes credit_curve's quote to "
            f"{credit.dates[unbounded[i].argmax()]} wider than any hazard rate gives"
        ),
    )
    return faults


def _shift_faults(valuation: Valuation, shift: FloatArray, hazards: FloatArray) -> Faults:
    return _quote_faults(
        valuation,
        hazards,
        lambda i: f"credit_basis {shift[i] / BP:.1f}",
        "the bond is too rich to compare",
    )


def dirty_price_from_credit_basis(valuation: Valuation, shift: FloatArray) -> Solved:
    dirty, hazards = _on_shifted_quotes(valuation)[0](shift)
    return Solved(dirty, _shift_faults(valuation, shift, hazards))


def credit_basis(valuation: Valuation, dirty: FloatArray, cds_basis: Solved) -> Solved:
    """The shift of the CDS quotes at which the risky price is `dirty`. `cds_basis` is near it."""
    faults, shift = Faults(), np.full(len(dirty), np.nan)
    faults.add(
        dirty > valuation.present_value + 1e-10,
        lambda i: (
            f"credit_basis needs a negative hazard rate: price "
            f"{dirty[i] - valuation.flows.accrued[i]:.6g} is above the bond's value on curve"
        ),
    )
    faults.merge(cds_basis.faults)
    rows = faults.good(len(dirty)).nonzero()[0]
    if len(rows):
        solvable = valuation.take(rows) if faults else valuation
        solved = _shift_to_reach(solvable, dirty[rows], -cds_basis.value[rows])
        shift[rows] = solved.value
        faults.merge(solved.faults, rows)
    return Solved(shift, faults)


def _shift_to_reach(valuation: Valuation, dirty: FloatArray, guess: FloatArray) -> Solved:
    price, quotes = _on_shifted_quotes(valuation)

    def residual(shift: FloatArray) -> tuple[FloatArray, FloatArray]:
        found = price(shift)[0]
        slope = (price(shift + 1e-7)[0] - found) / 1e-7
        # Past the lowest price that a shift can give there is no root to look for.
        return np.where((slope < 0) | (found < dirty), found - dirty, np.nan), slope

    failure = "no shift of credit_curve's quotes gives a price this low: lower recovery"
    low = -quotes.max() - 0.01
    solved = solve(residual, guess, low, _WIDEST_SHIFT, failure=failure, tolerance=1e-8)
    solved.faults.merge(_shift_faults(valuation, solved.value, price(solved.value)[1]))
    return solved
