"""Any measure from any other, through dirty price. Rates and spreads are decimals."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bondrv.core.arrays import BP, FloatArray, some
from bondrv.core.bonds.flows import CashFlows
from bondrv.core.bonds.terms import Bonds, Workout
from bondrv.core.bonds.workouts import Priced, lowest_dirty_price, priced_at_clean
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.oas import needs_lattice
from bondrv.core.spreads.measures import MEASURES, Pricing, Unit
from bondrv.core.spreads.valuation import MarketData, Valuation, with_index_rates

_WITHOUT_YIELD = ("price", "dirty_price", "accrued")


def needs_of(name: str, bonds: Bonds) -> tuple[str, ...]:
    """The market data without which no bond of the batch has the measure."""
    if name == "discount_margin" and some(bonds.is_floater & ~np.isnan(bonds.index_rate)):
        return ()
    return MEASURES[name].needs


def priced_in_market(bonds: Bonds, clean: FloatArray, market: MarketData) -> Priced:
    """`priced_at_clean`, where a floater with no `index_rate` takes the curve's."""
    return priced_at_clean(with_index_rates(bonds, market.curve), clean)


@np.errstate(all="ignore")
def measures_of(names: Iterable[str], priced: Priced, market: MarketData) -> dict[str, Solved]:
    """Each measure to the workouts of `priced`. Missing market data raises `InputError`."""
    pricing, found = Pricing(priced, Valuation(priced.flows, market)), {}
    for name in names:
        market.require(name, needs_of(name, priced.flows.bonds))
        if not len(priced.flows):
            found[name] = Solved(np.empty(0))
            continue
        causes = Faults() if name in _WITHOUT_YIELD else priced.faults
        found[name] = _checked(name, pricing.valuation, pricing[name], causes)
    return found


def measure_of(name: str, priced: Priced, market: MarketData) -> Solved:
    return measures_of([name], priced, market)[name]


@np.errstate(all="ignore")
def dirty_price_at(name: str, flows: CashFlows, quotes: FloatArray, market: MarketData) -> Solved:
    """The dirty price at which the given flows, to their own workouts, have the measure."""
    measure = MEASURES[name]
    assert measure.to_price is not None
    market.require(name, needs_of(name, flows.bonds))
    if not len(flows):
        return Solved(np.empty(0))
    valuation = Valuation(flows, market)
    dirty = measure.to_price(valuation, quotes)
    faults, scale = Faults(dirty.faults), BP if measure.unit is Unit.SPREAD else 1
    faults.add(
        (dirty.value <= np.maximum(flows.accrued, 0)) & (name != "yield"),
        lambda i: f"{name} {quotes[i] / scale:g} leaves no price above 0",
    )
    return _checked(name, valuation, Solved(dirty.value, faults), Faults())


def clean_price_at(name: str, bonds: Bonds, quotes: FloatArray, market: MarketData) -> Solved:
    """The clean price at each quote: under `worst`, the lowest over the bond's workouts."""
    if name == "price":
        return Solved(quotes)
    bonds = with_index_rates(bonds, market.curve)
    if name == "oas":  # the lattice weighs every exercise date itself
        rule = np.where(needs_lattice(bonds), Workout.MATURITY, bonds.workout)
        bonds = replace(bonds, workout=rule)
    flows, dirty = lowest_dirty_price(
        bonds, lambda flows, bond: dirty_price_at(name, flows, quotes[bond], market.take(bond))
    )
    return Solved(dirty.value - flows.accrued, dirty.faults)


def _checked(name: str, valuation: Valuation, solved: Solved, causes: Faults) -> Solved:
    """Give each failed row its first cause, and no row with a fault a figure."""
    flows, market, needs = valuation.flows, valuation.market, MEASURES[name].needs
    settle, faults = flows.bonds.settle, Faults()
    for need in ("curve", "govt_curve"):
        if need in needs and (curve := getattr(market, need)) is not None:
            faults.merge(curve.settle_faults(settle, need))
    if "credit_curve" in needs:
        faults.merge(valuation.credit_curve.settle_faults(settle))
    faults.merge(causes)
    lost = ~np.isfinite(solved.value)
    if some(lost) and "curve" in needs and market.curve is not None:
        faults.add(
            lost & np.isnan(flows.total(valuation.log_discount)),
            lambda i: (
                f"curve has no discount factor above zero by {flows.end[i]}: use another model"
            ),
        )
    faults.merge(solved.faults)
    faults.add(lost, f"{name} has no finite value for this bond: check the quote and the terms")
    if not faults:
        return solved
    values = solved.value.copy()
    values[list(faults)] = None
    return Solved(values, faults)
