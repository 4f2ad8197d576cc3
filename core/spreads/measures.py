"""The measures, each a pair of functions: from dirty price, and to it. Rates are decimals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray, every, some
from bondrv.core.bonds.resets import with_resets_decided
from bondrv.core.bonds.terms import Bonds
from bondrv.core.bonds.workouts import Priced
from bondrv.core.bonds.yields import (
    dirty_price_from_yield,
    discount_rate_from_price,
    price_from_discount_rate,
    yield_from_dirty_price,
)
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.oas import dirty_price_from_oas, oas_from_dirty_price
from bondrv.core.options.rate_model import RateModel
from bondrv.core.options.rights import by_worst_case, needs_lattice
from bondrv.core.spreads import over_curve, over_yield, risky
from bondrv.core.spreads.risk import SpreadRisk
from bondrv.core.spreads.valuation import MarketData, Valuation


class Unit(Enum):
    PRICE = "price"
    RATE = "rate"
    SPREAD = "spread"
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class Pricing:
    """Priced bonds in their market. It keeps the results that several measures share."""

    priced: Priced
    valuation: Valuation
    _found: dict[str, Solved] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Solved:
        if name not in self._found:
            self._found[name] = MEASURES[name].from_price(self)
        return self._found[name]

    @cached_property
    def hazard(self) -> Solved:
        return risky.implied_hazard(self.valuation, self.priced.dirty)

    @cached_property
    def curve_hazards(self) -> Solved:
        return risky.hazards_at_recovery(self.valuation)

    @cached_property
    def spread_risk(self) -> SpreadRisk:
        """To the OAS where a lattice can value the options, and else to the Z-spread."""
        valuation = self.valuation
        bonds = valuation.flows.bonds
        by_oas = needs_lattice(bonds) & ~lacks_vol(bonds, valuation.market)

        def price(spread: FloatArray) -> Solved:
            return _either(
                by_oas,
                lambda: _price_from_oas(valuation, spread),
                lambda: over_curve.price_from_z_spread(valuation, spread),
            )

        spread = _either(by_oas, lambda: self["oas"], lambda: self["z_spread"])
        return SpreadRisk(valuation, self.priced.dirty, spread, price)


def lacks_vol(bonds: Bonds, market: MarketData) -> BoolArray:
    """The bonds with options that no volatility is given for."""
    return needs_lattice(bonds) & (market.rate_model is None or np.isnan(market.rate_model.vol))


FromPrice = Callable[[Pricing], Solved]
ToPrice = Callable[[Valuation, FloatArray], Solved]


@dataclass(frozen=True)
class Measure:
    unit: Unit
    from_price: FromPrice
    to_price: ToPrice | None = None  # None if a bond cannot be quoted in it
    needs: tuple[str, ...] = ()  # fields of `MarketData`


def _over_yield(reference: Callable[[Valuation], Solved], needs: str) -> Measure:
    """The yield less a reference yield."""

    def from_price(at: Pricing) -> Solved:
        base = reference(at.valuation)
        return Solved(at.priced.yld - base.value, base.faults)

    def to_price(valuation: Valuation, spread: FloatArray) -> Solved:
        return over_yield.dirty_price_over(reference(valuation), valuation, spread)

    return Measure(Unit.SPREAD, from_price, to_price, (needs,))


def _over_curve_yield(name: str) -> Measure:
    """The yield less that of the named curve, with a floater's coupons projected as the curve's
    own yield has them: along the forwards."""

    def from_price(at: Pricing) -> Solved:
        base, own = over_yield.curve_yield(at.valuation, name), Solved(at.priced.yld)
        if some(at.priced.flows.bonds.is_floater):
            own = yield_from_dirty_price(at.valuation.along(name).flows, at.priced.dirty)
        return Solved(own.value - base.value, Faults(own.faults | base.faults))

    def to_price(valuation: Valuation, spread: FloatArray) -> Solved:
        base = over_yield.curve_yield(valuation, name)
        return over_yield.dirty_price_over(base, valuation.along(name), spread)

    return Measure(Unit.SPREAD, from_price, to_price, (name,))


def _gap_to(anchor: Callable[[Valuation], FloatArray], *needs: str) -> Measure:
    """The gap up to another dirty price, over price times duration."""
    return Measure(
        Unit.SPREAD,
        lambda at: over_yield.gap_in_yield(at.priced, anchor(at.valuation)),
        lambda valuation, gap: over_yield.dirty_price_from_gap(valuation, gap, anchor(valuation)),
        needs,
    )


def _either(chosen: BoolArray, first: Callable[[], Solved], other: Callable[[], Solved]) -> Solved:
    """`first` in the chosen rows and `other` in the rest; neither is run for nothing."""
    if every(chosen) or not some(chosen):
        return first() if some(chosen) else other()
    one, two = first(), other()
    faults = one.faults.where(chosen)
    faults.update(two.faults.where(~chosen))
    return Solved(np.where(chosen, one.value, two.value), faults)


def _failed(valuation: Valuation, why: str) -> Solved:
    size = len(valuation.flows)
    return Solved(np.full(size, np.nan), Faults(dict.fromkeys(range(size), why)))


def _margin(
    valuation: Valuation, floating: Callable[[], Solved], fixed: Callable[[], Solved]
) -> Solved:
    bonds = valuation.flows.bonds
    if valuation.market.curve is not None:
        return _either(bonds.is_floater, floating, fixed)
    why = 'discount_margin needs curve, or for a floater index_rate: add "curve", then a block'
    indexed = bonds.is_floater & ~np.isnan(bonds.index_rate)
    return _either(indexed, floating, lambda: _failed(valuation, why))


def _discount_margin(at: Pricing) -> Solved:
    valuation, priced = at.valuation, at.priced
    guess = priced.yld - priced.flows.bonds.index_rate
    return _margin(
        valuation,
        lambda: over_curve.over_flat_index(valuation).spread(priced, guess),
        lambda: Solved(priced.yld - over_yield.short_rate(valuation).value),
    )


def _price_from_discount_margin(valuation: Valuation, margin: FloatArray) -> Solved:
    return _margin(
        valuation,
        lambda: over_curve.over_flat_index(valuation).dirty_price(margin),
        lambda: over_yield.dirty_price_over(over_yield.short_rate(valuation), valuation, margin),
    )


def _floaters_only(
    valuation: Valuation, solve: Callable[[over_curve.Discounting], Solved]
) -> Solved:
    return _either(
        valuation.flows.bonds.is_floater,
        lambda: solve(over_curve.over_forwards(valuation)),
        lambda: _failed(valuation, "zdm is for floaters only: give margin, or use z_spread"),
    )


def _zdm(at: Pricing) -> Solved:
    guess = at.priced.yld - at.priced.flows.bonds.index_rate
    return _floaters_only(at.valuation, lambda forwards: forwards.spread(at.priced, guess))


def _on_lattice(
    valuation: Valuation,
    convert: Callable[..., Solved],
    values: FloatArray,
    straight: Callable[[], Solved],
) -> Solved:
    """`convert` of the bonds with options, whatever their workout, and `straight` of the rest."""
    bonds, market = (
        with_resets_decided(valuation.flows.bonds, valuation.flows.end),
        valuation.market,
    )
    model = market.rate_model or RateModel(np.nan)
    # The textbook tree compounds in its own way, so there even a straight bond is valued on it.
    optioned = needs_lattice(bonds)
    if model.steps == "coupon":
        optioned |= ~np.isnan(model.vol)
    if not some(optioned):
        return straight()
    optioned &= ~by_worst_case(bonds, model.vol)

    def with_options() -> Solved:
        unstated, faults = optioned & np.isnan(model.vol), Faults()
        faults.add(unstated, 'oas needs vol for a bond with options: add, say, "vol=20%"')
        found = np.full(len(bonds), np.nan)
        rows = (optioned & ~unstated & ~np.isnan(values)).nonzero()[0]
        if len(rows):
            solved = convert(
                bonds.take(rows),
                values[rows],
                valuation.curve,
                model.take(rows),
                market.compounding,
            )
            found[rows] = solved.value
            faults.merge(solved.faults, rows)
        return Solved(found, faults)

    return _either(optioned, with_options, straight)


def _oas(at: Pricing) -> Solved:
    return _on_lattice(at.valuation, oas_from_dirty_price, at.priced.dirty, lambda: at["z_spread"])


def _price_from_oas(valuation: Valuation, oas: FloatArray) -> Solved:
    return _on_lattice(
        valuation, dirty_price_from_oas, oas, lambda: over_curve.price_from_z_spread(valuation, oas)
    )


def _asw(at: Pricing) -> Solved:
    gap = at.valuation.present_value - at.priced.dirty
    return Solved(gap / over_curve.floating_annuity(at.valuation))


def _price_from_asw(valuation: Valuation, spread: FloatArray) -> Solved:
    return Solved(valuation.present_value - spread * over_curve.floating_annuity(valuation))


def _pecs(at: Pricing) -> Solved:
    return Solved(risky.pecs_at_hazard(at.valuation, at.hazard.value), at.hazard.faults)


def _cds_basis(at: Pricing) -> Solved:
    spread, pecs = at["cds_spread"], at["pecs"]
    return Solved(spread.value - pecs.value, Faults(spread.faults | pecs.faults))


def _cds_spread(at: Pricing) -> Solved:
    return Solved(risky.cds_spread(at.valuation, at.curve_hazards.value), at.curve_hazards.faults)


def _risky_price(at: Pricing) -> Solved:
    dirty = risky.risky_dirty_price(at.valuation, at.curve_hazards.value)
    return Solved(_clean(at, dirty), at.curve_hazards.faults)


def _output(unit: Unit, read: Callable[[Pricing], np.ndarray], *needs: str) -> Measure:
    return Measure(unit, lambda at: Solved(read(at)), needs=needs)


def _clean(at: Pricing, dirty: FloatArray) -> FloatArray:
    return dirty - at.priced.flows.accrued


_CURVE, _CREDIT = ("curve",), ("curve", "credit_curve")

MEASURES: dict[str, Measure] = {
    "price": Measure(
        Unit.PRICE,
        lambda at: Solved(at.priced.clean),
        lambda valuation, clean: Solved(clean + valuation.flows.accrued),
    ),
    "dirty_price": Measure(
        Unit.PRICE, lambda at: Solved(at.priced.dirty), lambda _, dirty: Solved(dirty)
    ),
    "yield": Measure(
        Unit.RATE,
        lambda at: at.priced.quoted_yield,
        lambda valuation, rate: dirty_price_from_yield(valuation.flows, rate, quoted=True),
    ),
    "tsy_spread": _over_yield(over_yield.benchmark_yield, "benchmark_yield"),
    "g_spread": _over_curve_yield("govt_curve"),
    "i_spread": _over_curve_yield("curve"),
    "bond_basis": _over_yield(over_yield.theoretical_yield, "curve"),
    "z_spread": Measure(
        Unit.SPREAD,
        lambda at: over_curve.z_spread(at.valuation, at.priced),
        over_curve.price_from_z_spread,
        _CURVE,
    ),
    "oas": Measure(Unit.SPREAD, _oas, _price_from_oas, _CURVE),
    "asw": Measure(Unit.SPREAD, _asw, _price_from_asw, _CURVE),
    "asw_pv01": _gap_to(lambda valuation: valuation.present_value, "curve"),
    "par_spread": _gap_to(lambda valuation: 100 + valuation.flows.accrued),
    "discount_margin": Measure(Unit.SPREAD, _discount_margin, _price_from_discount_margin, _CURVE),
    "zdm": Measure(
        Unit.SPREAD,
        _zdm,
        lambda valuation, zdm: _floaters_only(valuation, lambda each: each.dirty_price(zdm)),
        _CURVE,
    ),
    "pecs": Measure(Unit.SPREAD, _pecs, risky.dirty_price_from_pecs, _CURVE),
    "credit_basis": Measure(
        Unit.SPREAD,
        lambda at: risky.credit_basis(at.valuation, at.priced.dirty, at["cds_basis"]),
        risky.dirty_price_from_credit_basis,
        _CREDIT,
    ),
    "accrued": _output(Unit.OTHER, lambda at: at.priced.flows.accrued),
    "duration": _output(Unit.OTHER, lambda at: at.priced.risk.duration),
    "macaulay": _output(Unit.OTHER, lambda at: at.priced.risk.macaulay),
    "convexity": _output(Unit.OTHER, lambda at: at.priced.risk.convexity),
    "dv01": _output(Unit.OTHER, lambda at: at.priced.risk.dv01),
    "workout": _output(Unit.OTHER, lambda at: at.priced.flows.end),
    "theoretical_price": _output(
        Unit.PRICE, lambda at: _clean(at, at.valuation.present_value), *_CURVE
    ),
    "risky_price": Measure(Unit.PRICE, _risky_price, needs=_CREDIT),
    "cds_basis": Measure(Unit.SPREAD, _cds_basis, needs=_CREDIT),
    "cds_spread": Measure(Unit.SPREAD, _cds_spread, needs=_CREDIT),
    "hazard": Measure(Unit.RATE, lambda at: at.hazard, needs=_CURVE),
    "discount_rate": Measure(
        Unit.RATE,
        lambda at: discount_rate_from_price(at.priced.flows.bonds, at.priced.clean),
        lambda valuation, rate: price_from_discount_rate(valuation.flows.bonds, rate),
    ),
    "spread_duration": Measure(Unit.OTHER, lambda at: at.spread_risk.duration, needs=_CURVE),
    "cs01": Measure(Unit.OTHER, lambda at: at.spread_risk.cs01, needs=_CURVE),
    "dts": Measure(Unit.SPREAD, lambda at: at.spread_risk.dts, needs=_CURVE),
    "spread_breakeven": Measure(Unit.SPREAD, lambda at: at.spread_risk.breakeven, needs=_CURVE),
}
SPREAD_RISK = ("spread_duration", "cs01", "dts", "spread_breakeven")

QUOTES = tuple(name for name, measure in MEASURES.items() if measure.to_price is not None)
