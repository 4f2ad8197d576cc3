"""Bonds judged against a benchmark curve plus their rating's target spread."""

from dataclasses import dataclass

import numpy as np

from bondrv.core.arrays import BP, FloatArray, IntArray, TextArray
from bondrv.core.bonds.workouts import Priced
from bondrv.core.credit.ratings import SCALE
from bondrv.core.curves.fits.benchmark import misjudged_faults, years_to_workout
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.faults import Code, Fault, Faults, Solved
from bondrv.core.rv.calibration import Sample, calibrate
from bondrv.core.rv.screen import (
    FairValue,
    Screen,
    SignalRules,
    fair_value_at_spreads,
    fair_value_at_yields,
    reach_faults,
    reads_by_maturity,
    screen,
)
from bondrv.core.rv.shapes import RatingGroups
from bondrv.core.spreads.convert import measure_of
from bondrv.core.spreads.over_yield import curve_yield
from bondrv.core.spreads.valuation import MarketData, Valuation

_NAMES = np.array([*SCALE, ""], object)


@dataclass(frozen=True, eq=False)
class RatedBonds:
    bonds: Candidates
    rating: TextArray  # blank where there is none
    groups: RatingGroups
    measure: str
    market: MarketData  # its curve is the benchmark
    sample: Sample  # gives no weight to a bond in `faults` or `out_of_reach`
    faults: Faults  # why a bond can have no target
    out_of_reach: Faults  # of the benchmark, or of the measure

    @classmethod
    def of(
        cls,
        bonds: Candidates,
        notch: IntArray,
        groups: RatingGroups,
        group: IntArray,
        measure: str,
        market: MarketData,
        faults: Faults,
    ) -> "RatedBonds":
        priced, curve, size = bonds.priced, market.curve, len(notch)
        assert curve is not None
        spread, faults = _spreads(measure, priced, market), Faults(faults)
        faults.merge(spread.faults)
        out_of_reach = misjudged_faults(
            bonds.bonds,
            by_maturity=measure == "yield" or reads_by_maturity(measure, curve),
            puts_valued=measure == "oas",
        )
        out_of_reach.merge(reach_faults(curve, curve.time(priced.flows.end)))
        weight = bonds.weights() * faults.good(size) * out_of_reach.good(size)
        sample = Sample(group, years_to_workout(priced), spread.value / BP, weight)
        return cls(bonds, _NAMES[notch], groups, measure, market, sample, faults, out_of_reach)


def _spreads(measure: str, priced: Priced, market: MarketData) -> Solved:
    if measure != "yield":
        return measure_of(measure, priced, market)
    # This is i_spread, but it needs no flows, so it is spared their splitting into blocks.
    benchmark = curve_yield(Valuation(priced.flows, market), "curve")
    return Solved(priced.yld - benchmark.value, priced.faults.plus(benchmark.faults))


def screen_by_rating(
    rated: RatedBonds, rules: SignalRules, calibrated: bool
) -> tuple[Screen, FloatArray]:
    """The screen, and each bond's target in bp: from the groups' own shapes unless `calibrated`."""
    sample, own = rated.sample, rated.rating
    faults, unjudged = Faults(rated.faults), Faults(rated.out_of_reach)
    if calibrated:
        fitted = calibrate(sample, rated.groups.shapes.horizon, rules.robust)
        shapes, peers = fitted.shapes.take(sample.group), fitted.count[sample.group]
        faults.add(
            peers == 0,
            lambda i: unjudged.get(
                i,
                Fault(f"rating {own[i]} has no shape: no bond to calibrate it to", Code.NO_RATING),
            ),
        )
        unjudged.add(
            peers == 1,
            lambda i: f"no signal: one bond alone sets the {own[i]} shape; give groups or shapes",
            Code.FEW_BONDS,
        )
    else:
        shapes = rated.groups.shapes.take(sample.group)
        faults.add(
            np.isnan(shapes.level),
            lambda i: f"rating {own[i]} has no level in shapes",
            Code.NO_RATING,
        )
    target = np.where(faults.good(len(own)), shapes.spread(sample.years), np.nan)
    fair = _fair_value(rated, Solved(target, faults))
    judged = screen(
        rated.bonds.quotes,
        fair,
        rules,
        years=sample.years,
        population=sample.weight > 0,
        out_of_reach=unjudged,
    )
    return judged, target


def _fair_value(rated: RatedBonds, target: Solved) -> FairValue:
    priced, spread = rated.bonds.priced, rated.sample.spread
    if rated.measure != "yield":
        return fair_value_at_spreads(priced, rated.measure, rated.market, spread, target)
    model_yield = priced.yld + (target.value - spread) * BP
    return fair_value_at_yields(priced, Solved(model_yield, target.faults))
