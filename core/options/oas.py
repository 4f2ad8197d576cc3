"""Option-adjusted spread, to and from dirty price."""

from collections.abc import Callable

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray
from bondrv.core.bonds.terms import Bonds
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.rights import Events, events_of, needs_lattice
from bondrv.core.options.valuers import Valuer, valuers
from bondrv.core.solver import Residual, solve

__all__ = ["RateModel", "dirty_price_from_oas", "needs_lattice", "oas_from_dirty_price"]

LOWEST_OAS, HIGHEST_OAS = -0.5, 10.0
_RANGE = f"from {LOWEST_OAS / BP:,.0f} to {HIGHEST_OAS / BP:,.0f} bp"
_AT_STRIKE = 1e-9


def dirty_price_from_oas(
    bonds: Bonds, oas: FloatArray, curve: Curve, model: RateModel, compounding: int | None = None
) -> Solved:
    """Each bond's dirty price at a spread, a decimal quoted like the Z-spread.

    `compounding` is a frequency, 0 for continuous, or None for each bond's own. Bonds that do not
    `needs_lattice` ignore the model's volatility. `workout` plays no part.
    """
    events, faults = events_of(bonds), Faults()
    faults.add(
        ~((oas >= LOWEST_OAS) & (oas <= HIGHEST_OAS)),
        lambda i: f"oas {oas[i] / BP:g} must be {_RANGE}",
    )
    dirty = np.full(len(bonds), np.nan)
    with np.errstate(all="ignore"):
        for rows, valuer in valuers(events, curve, model, compounding, faults):
            dirty[rows] = valuer.held_value(oas[rows], np.arange(len(rows)))
    today = events.offsets[:-1]
    faults.add(~np.isfinite(dirty), lambda i: f"oas {oas[i] / BP:g} gives no finite price")
    dirty = np.clip(dirty, events.put[today], events.call[today])
    return Solved(np.where(faults.good(len(bonds)), dirty, np.nan), faults)


def oas_from_dirty_price(
    bonds: Bonds, dirty: FloatArray, curve: Curve, model: RateModel, compounding: int | None = None
) -> Solved:
    """The inverse of `dirty_price_from_oas`. With no option it is the Z-spread to maturity."""
    events = events_of(bonds)
    faults = Faults(events.faults)
    faults.merge(strike_faults(events, dirty))
    faults.add(~(dirty > 0), lambda i: f"dirty price {dirty[i]:g} must be above 0")
    life = events.years[events.offsets[1:] - 1]
    oas = np.full(len(bonds), np.nan)
    with np.errstate(all="ignore"):
        for rows, valuer in valuers(events, curve, model, compounding, faults):
            among = valuer.faults.good(len(rows)).nonzero()[0]
            solving = rows[among]
            oas[solving] = _spread_to_reach(valuer, among, dirty[solving], life[solving])
    clean = dirty - events.accrued
    faults.add(
        np.isnan(oas),
        lambda i: f"no spread {_RANGE} reaches price {clean[i]:g}: check the price and the terms",
    )
    return Solved(oas, faults)


def strike_faults(events: Events, dirty: FloatArray) -> Faults:
    """Prices at or beyond a strike that can be exercised on the day of settlement."""
    faults, today, clean = Faults(), events.offsets[:-1], dirty - events.accrued
    for right, beyond, sign, paid in (
        ("call", "above", 1, events.call[today]),
        ("put", "below", -1, events.put[today]),
    ):
        excess = sign * (dirty - paid)
        for row in (excess > -_AT_STRIKE).nonzero()[0].tolist():
            strike = f"the {right} price {paid[row] - events.accrued[row]:g}, exercisable now"
            why = (
                f"is {beyond} {strike}, so no spread reaches it"
                if excess[row] > _AT_STRIKE
                else f"is pinned at {strike}, so the spread is not unique"
            )
            cure = f"if notice is due, start {right}s on the first date that it allows"
            faults[row] = f"price {clean[row]:g} {why}; {cure}"
    return faults


def _spread_to_reach(
    valuer: Valuer, among: IntArray, dirty: FloatArray, life: FloatArray
) -> FloatArray:
    def excess(spread: FloatArray, rows: IntArray) -> FloatArray:
        return np.log(np.maximum(valuer.held_value(spread, among[rows]), 0) / dirty[rows])

    residual = by_secants(excess, -life / (1.2 + life / 12))
    guess = np.full(len(among), 0.005)
    return solve(residual, guess, LOWEST_OAS, HIGHEST_OAS, failure="", tolerance=1e-7).value


def by_secants(
    function: Callable[[FloatArray, IntArray], FloatArray], first_slope: FloatArray
) -> Residual:
    """A residual for a costly `function(x, rows)`, which is asked only for rows that have moved."""
    last, value = np.full((2, len(first_slope)), np.nan)
    slope = first_slope.copy()

    def residual(x: FloatArray) -> tuple[FloatArray, FloatArray]:
        rows = (x != last).nonzero()[0]
        if len(rows):
            found = function(x[rows], rows)
            secant = (found - value[rows]) / (x[rows] - last[rows])
            secant = np.where(np.isnan(last[rows]), slope[rows], secant)
            # A slope from far away must not pass for convergence: force one more, short, step.
            steepest = np.where(np.abs(x[rows] - last[rows]) < 1e-3, np.inf, np.abs(found) / 1e-6)
            slope[rows] = np.clip(secant, -steepest, steepest)
            last[rows], value[rows] = x[rows], found
        return value, slope

    return residual
