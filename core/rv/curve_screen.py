"""Bonds judged against one benchmark curve, which is given or is fitted to them."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray, IntArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.workouts import Priced, priced_at_yield
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import Benchmark, is_bill_or_strip, misjudged_faults
from bondrv.core.curves.fits.candidates import Candidates
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.curves.fits.smooth import FREE_PARAMETERS, noise_in, precision
from bondrv.core.faults import Code, Faults, Solved
from bondrv.core.options.rights import needs_lattice
from bondrv.core.rv.mixed import vetted_benchmark, without_signals
from bondrv.core.rv.screen import (
    FairValue,
    Scale,
    Screen,
    SignalRules,
    fair_value_at_spreads,
    fair_value_at_yields,
    premiums_on,
    reach_faults,
    reads_by_maturity,
    screen,
    smooth_base,
    yields_on_curve,
)
from bondrv.core.spreads.convert import measure_of
from bondrv.core.spreads.valuation import MarketData


@dataclass(frozen=True)
class Yardstick:
    """How cheapness is measured."""

    curve: Curve | None  # None to fit one
    measure: str
    market: MarketData
    faults: Faults  # the bonds whose own market data cannot be read
    leave_one_out: bool = False
    bills_apart: bool = False  # bills and strips are valued, but neither fitted nor judged
    vets_groups: bool = False  # bonds that look too mixed to share a curve get no signal

    def take(self, rows: IntArray) -> "Yardstick":
        return replace(self, market=self.market.take(rows), faults=self.faults.take(rows))

    def apart(self, bonds: Candidates) -> BoolArray:
        return is_bill_or_strip(bonds.bonds) & (bonds.fit != 1) & self.bills_apart

    def optioned(self, bonds: Candidates) -> BoolArray:
        """An option's value would bend the curve, and its bond has no one workout date."""
        return needs_lattice(bonds.bonds) & (self.measure == "oas")

    def fits(self, bonds: Candidates) -> BoolArray:
        """Who may shape a curve, unless the user says otherwise."""
        return ~self.optioned(bonds) & ~self.apart(bonds)


@dataclass(frozen=True, eq=False)
class Screening:
    curve: Curve
    measure: str
    market: MarketData  # with `curve` as its curves
    fair: FairValue
    screen: Screen
    years: FloatArray  # where each bond sits on the curve
    fitted: BoolArray
    premium_bp: FloatArray
    unjudged: Faults  # why a bond that has figures has no rank
    unsteady: Faults  # why its residual cannot be compared with its own past either
    trusted: BoolArray  # fitted, and not as an outlier

    def fair_at(self, priced: Priced, offset_bp: Solved) -> FairValue:
        """The fair values, were each bond to lie so far over the curve."""
        faults = self.fair.faults.plus(offset_bp.faults)
        if self.measure == "yield":
            return fair_value_at_yields(
                priced, Solved(self.fair.yld + offset_bp.value * BP, faults)
            )
        spread, target = self.fair.cheap_bp + self.premium_bp, offset_bp.value + self.premium_bp
        return fair_value_at_spreads(
            priced, self.measure, self.market, spread, Solved(target, faults)
        )


def screen_bonds(
    bonds: Candidates,
    settings: FitSettings,
    yardstick: Yardstick,
    rules: SignalRules,
    issuer: IntArray | None = None,
) -> Screening:
    """With each bond's `issuer`, the curve is fitted to the shape that they share."""
    priced, terms, measure, curve = bonds.priced, bonds.bonds, yardstick.measure, yardstick.curve
    end = np.where(yardstick.optioned(bonds), terms.maturity, priced.flows.end)
    years, apart = days_between(terms.settle, end) / 365, yardstick.apart(bonds)

    benchmark, fitted, mixed = None, np.zeros(len(years), bool), ""
    if curve is None:
        if yardstick.vets_groups and issuer is None:
            benchmark, mixed = vetted_benchmark(bonds, settings, yardstick.fits(bonds))
        else:
            benchmark = bonds.benchmark(settings, yardstick.fits(bonds), issuer)
        fitted[benchmark.rows] = True
        curve, population = benchmark.curve, fitted
    else:
        curve.settle_faults(np.sort(terms.settle)[-1:]).raise_first()
        population = bonds.weights(~apart) > 0

    faults = settings.range_faults(years)
    market = replace(yardstick.market, curve=curve, govt_curve=curve)
    premium_bp = premiums_on(curve, priced.flows) if settings.premium else np.zeros(len(years))
    if measure != "yield":
        faults.merge(yardstick.faults)
        left_out = benchmark if yardstick.leave_one_out else None
        fair = _fair_spreads(priced, measure, market, premium_bp, left_out, faults)
    else:
        yields = (
            benchmark.model_yields(yardstick.leave_one_out)
            if benchmark
            else yields_on_curve(curve, priced, premium_bp)
        )
        faults.merge(yields.faults)
        fair = fair_value_at_yields(priced, Solved(yields.value, faults))

    # A blank issuer explains a far gap, and already withholds the signal.
    has_issuer = ~bonds.quotes.stale.has([Code.NO_ISSUER], len(years))
    unjudged = benchmark.suspect.where(has_issuer) if benchmark else Faults()
    unjudged.add(
        apart, "a bill or strip: valued on the bonds' curve, but not ranked", Code.BILL_OR_STRIP
    )
    by_maturity = reads_by_maturity(measure, curve)
    unjudged.merge(misjudged_faults(terms, by_maturity=by_maturity, puts_valued=measure == "oas"))
    guessed = reach_faults(curve, years if benchmark else curve.time(end))
    guessed.merge(benchmark.exact_faults() if benchmark else Faults())
    unjudged.merge(guessed)
    # A sinker's steady bias drops out of a score against its past, but a put's value moves.
    unsteady = Faults(guessed | misjudged_faults(terms, by_maturity=False))
    if benchmark:
        scale = _own_scale(benchmark, yardstick.leave_one_out)
    elif smooth_base(curve):
        scale = _median_scale(priced, fair, population & unjudged.good(len(years)))
    else:
        scale = None
    judged = screen(
        bonds.quotes,
        fair,
        rules,
        years=years,
        population=population,
        out_of_reach=unjudged,
        scale=scale,
    )
    judged = without_signals(judged, mixed)
    judged.z_score[apart] = np.nan
    trusted = benchmark.trust > 0 if benchmark else fitted
    return Screening(
        curve, measure, market, fair, judged, years, fitted, premium_bp, unjudged, unsteady, trusted
    )


def _own_scale(benchmark: Benchmark, leave_one_out: bool) -> Scale | None:
    """A smooth fit knows each bond's noise; other models leave it to the residuals."""
    if (smoothing := benchmark.result.fit.smoothing) is None:
        return None
    unit_bp, lonely = benchmark.deviations(leave_one_out)
    return Scale(0.0, unit_bp, smoothing.noise_bp, lonely)


def _median_scale(priced: Priced, fair: FairValue, counted: BoolArray) -> Scale | None:
    """For a smooth curve that is given, and may have been fitted to other bonds."""
    counted = counted & fair.faults.good(len(counted))
    if counted.sum() < FREE_PARAMETERS:
        return None
    centre, sharpness = float(np.median(fair.cheap_bp[counted])), precision(priced.risk.macaulay)
    noise_bp = noise_in(((fair.cheap_bp - centre) * sharpness)[counted])
    return Scale(centre, noise_bp / sharpness, noise_bp)


def _fair_spreads(
    priced: Priced,
    measure: str,
    market: MarketData,
    premium_bp: FloatArray,
    left_out_of: Benchmark | None,
    faults: Faults,
) -> FairValue:
    """A bond is fair where its spread to the benchmark is 0, or what its premium calls for."""
    spread, target = measure_of(measure, priced, market), premium_bp.copy()
    faults.merge(spread.faults)
    if left_out_of:
        rows = left_out_of.rows
        fitted, market_of_fitted = priced.flows.bonds.take(rows), market.take(rows)
        # The spread of the fit without the bond, over the fit with it.
        for left_out, sign in ((True, 1), (False, -1)):
            yields = left_out_of.model_yields(left_out)
            at_model = measure_of(
                measure, priced_at_yield(fitted, yields.value[rows, 0]), market_of_fitted
            )
            target[rows] += sign * at_model.value / BP
            faults.merge(yields.faults)
            faults.merge(at_model.faults, rows)
    return fair_value_at_spreads(priced, measure, market, spread.value / BP, Solved(target, faults))
