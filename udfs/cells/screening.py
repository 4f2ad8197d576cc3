"""`Screening`: a bond table judged against its benchmark, as RICH_CHEAP's options ask."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bondrv.core.arrays import BP, BoolArray, FloatArray
from bondrv.core.bonds.dates import days_between
from bondrv.core.bonds.workouts import Priced, priced_at_yield
from bondrv.core.curves.curve import Curve
from bondrv.core.curves.fits.benchmark import Benchmark, misjudged_faults
from bondrv.core.curves.fits.settings import FitSettings
from bondrv.core.faults import Faults, Solved
from bondrv.core.options.oas import needs_lattice
from bondrv.core.rv.screen import (
    FairValue,
    Screen,
    fair_value_at_spreads,
    fair_value_at_yields,
    reach_faults,
    reads_by_maturity,
    screen,
    yields_on_curve,
)
from bondrv.core.spreads.convert import measure_of
from bondrv.core.spreads.measures import MEASURES
from bondrv.core.spreads.valuation import MarketData
from bondrv.udfs.cells.curve_block import CURVE, GOVT_CURVE
from bondrv.udfs.cells.fit_options import (
    FIT_OPTIONS,
    LEAVE_ONE_OUT,
    MEASURE,
    MODEL,
    RANGE_OPTIONS,
    ROBUST,
    read_signal_rules,
)
from bondrv.udfs.cells.fit_table import PricedTable
from bondrv.udfs.cells.market import refuse_unused_market, table_market
from bondrv.udfs.cells.measures import QUOTE
from bondrv.udfs.cells.options import Option, OptionError, Options

_TO_A_CURVE = ("z_spread", "oas", "g_spread", "i_spread", "asw", "asw_pv01", "bond_basis", "pecs")
_FITTING: tuple[Option[Any], ...] = tuple(
    option for option in (*FIT_OPTIONS, LEAVE_ONE_OUT) if option not in (*RANGE_OPTIONS, ROBUST)
)


@dataclass(frozen=True)
class Screening:
    """Arrays cover the table's good rows."""

    curve: Curve
    fair: FairValue
    screen: Screen
    years: FloatArray  # where each bond sits on the curve
    fitted: BoolArray


def _check_measure(options: Options) -> None:
    measure = options[MEASURE]
    if measure != "yield" and measure not in _TO_A_CURVE:
        raise OptionError(
            f"measure {measure} is not a spread to the benchmark curve: use yield, "
            + ", ".join(_TO_A_CURVE)
        )
    refuse_unused_market(options, measure, options[QUOTE], keep=[CURVE])


def _prices_the_quotes(curve: Option[Any], options: Options) -> bool:
    return curve.name in MEASURES[options[QUOTE] or "price"].needs


def given_benchmark(options: Options) -> Curve | None:
    """The curve to screen against, or None if one is to be fitted. Refuses what would go unused."""
    _check_measure(options)
    source = GOVT_CURVE if options[MEASURE] == "g_spread" and GOVT_CURVE in options else CURVE
    # The curve may be there for the quotes, or in a settings range for other functions.
    if MODEL in options and (_prices_the_quotes(source, options) or not options.typed(source)):
        return None
    if source in options:
        options.refuse(_FITTING, f"is for a fit, and {source.name} is given: leave one of them out")
    return options[source]


def refuse_given_benchmark(options: Options) -> None:
    """For a screen that always fits its own curves."""
    _check_measure(options)
    unused = [curve for curve in (CURVE, GOVT_CURVE) if not _prices_the_quotes(curve, options)]
    options.refuse(unused, "is not used: this screen fits its own curves; see RICH_CHEAP")


def screen_bonds(
    bonds: PricedTable, settings: FitSettings, options: Options, curve: Curve | None = None
) -> Screening:
    """Screen against `curve`, or else against a fit under `settings`."""
    priced, measure, terms = bonds.priced, options[MEASURE], bonds.table.bonds
    # An option's value would bend the curve, and its bond has no one workout date.
    optioned = needs_lattice(terms) & (measure == "oas")
    end = np.where(optioned, terms.maturity, priced.flows.end)
    years = days_between(terms.settle, end) / 365

    benchmark, fitted = None, np.zeros(len(years), bool)
    if curve is None:
        if measure == "pecs":
            raise OptionError("measure pecs has no value for a bond rich to the fit: give a curve")
        benchmark = bonds.benchmark(settings, ~optioned)
        fitted[benchmark.rows] = True
        curve, population = benchmark.curve, fitted
    else:
        curve.settle_faults(terms.settle[:1]).raise_first()
        population = bonds.weights() > 0

    faults = settings.range_faults(years)
    if measure != "yield":
        fair = _fair_spreads(bonds, curve, benchmark, faults, options)
    else:
        yields = (
            benchmark.model_yields(options[LEAVE_ONE_OUT])
            if benchmark
            else yields_on_curve(curve, priced.flows)
        )
        faults.merge(yields.faults)
        fair = fair_value_at_yields(priced, Solved(yields.value, faults))
    unjudged = misjudged_faults(
        terms, by_maturity=reads_by_maturity(measure, curve), puts_valued=measure == "oas"
    )
    unjudged.merge(reach_faults(curve, curve.time(end)))
    if benchmark:
        unjudged.merge(benchmark.exact_faults())
    screened = screen(
        bonds.quoted.bid,
        bonds.quoted.ask,
        fair,
        read_signal_rules(options),
        years=years,
        population=population,
        out_of_reach=unjudged,
        stale=bonds.quoted.stale,
    )
    return Screening(curve, fair, screened, years, fitted)


def _fair_spreads(
    bonds: PricedTable, curve: Curve, benchmark: Benchmark | None, faults: Faults, options: Options
) -> FairValue:
    """A bond is fair where its spread to the benchmark is 0."""
    priced, measure = bonds.priced, options[MEASURE]
    market, unreadable = table_market(bonds.table, options, measures=[measure])
    market = replace(market, curve=curve, govt_curve=curve)
    spread, target = measure_of(measure, priced, market), np.zeros(len(priced.yld))
    faults.merge(unreadable)
    faults.merge(spread.faults)
    if benchmark and options[LEAVE_ONE_OUT]:
        rows = benchmark.rows
        fitted, market_of_fitted = priced.take(rows), market.take(rows)
        # The spread of the fit without the bond, over the fit with it.
        for left_out, sign in ((True, 1), (False, -1)):
            yields = benchmark.model_yields(left_out)
            at_model = _spread_at(yields.value[rows, 0], fitted, measure, market_of_fitted)
            target[rows] += sign * at_model.value / BP
            faults.merge(yields.faults)
            faults.merge(at_model.faults, rows)
    return fair_value_at_spreads(priced, measure, market, spread.value / BP, Solved(target, faults))


def _spread_at(yields: FloatArray, priced: Priced, measure: str, market: MarketData) -> Solved:
    return measure_of(measure, priced_at_yield(priced.flows.bonds, yields), market)
