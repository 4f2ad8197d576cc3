"""Rich/cheap screens against a benchmark curve."""

import numpy as np

from bondrv.core.curves.fits.benchmark import years_to_workout
from bondrv.core.faults import Solved
from bondrv.core.rv.screen import fair_value_at_yields, reach_faults, screen, yields_on_curve
from bondrv.udfs.cells.arguments import BondRange, OneSettle
from bondrv.udfs.cells.curve_block import CURVE
from bondrv.udfs.cells.fit_options import (
    FIT_OPTIONS,
    LEAVE_ONE_OUT,
    MEASURE,
    RANGE_OPTIONS,
    SIGNAL_OPTIONS,
    read_fit_settings,
    read_signal_rules,
)
from bondrv.udfs.cells.fit_table import read_priced_table, screen_table
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.quotes import BOND_TABLE_OPTIONS
from bondrv.udfs.cells.results import Table
from bondrv.udfs.declaration import worksheet_function


@worksheet_function(
    category="Relative value",
    example='=RICH_CHEAP(Settle, Bonds, "US_TREASURY", "sort=cheapest")',
    options=(*FIT_OPTIONS, CURVE, MEASURE, LEAVE_ONE_OUT, *SIGNAL_OPTIONS, *BOND_TABLE_OPTIONS),
)
def RICH_CHEAP(settle: OneSettle, bonds: BondRange, options: Options) -> Table:
    """Which bonds are cheap or rich to a curve fitted to them, or to a given curve, with a BUY or
    SELL signal where the gap is beyond the bid and ask.

    Columns: id, maturity, coupon, price, yield, model_price, model_yield, cheap_bp, price_gap,
    z_score, rank, signal, status. Positive cheap_bp and price_gap mean cheap, and rank 1 is the
    cheapest. The option columns can also ask for years, bid, ask, model_bid, model_ask and fitted.
    """
    settings = read_fit_settings(options, settle)
    table = read_priced_table(settle, bonds, options)
    priced, quoted, curve = table.priced, table.quoted, options[CURVE]
    years = years_to_workout(priced)
    if curve is None:
        benchmark = table.benchmark(settings)
        curve, population = benchmark.curve, benchmark.trust
        yields = benchmark.model_yields(options[LEAVE_ONE_OUT])
    else:
        options.refuse(
            [o for o in (*FIT_OPTIONS, LEAVE_ONE_OUT) if o not in RANGE_OPTIONS],
            "does not apply to a given curve",
        )
        population, yields = 1.0 * (table.weights() > 0), yields_on_curve(curve, priced.flows)
    faults = settings.range_faults(years)
    faults.merge(yields.faults)
    fair = fair_value_at_yields(priced, Solved(yields.value, faults))
    screened = screen(
        quoted.bid,
        quoted.ask,
        fair,
        read_signal_rules(options),
        population=population,
        out_of_reach=reach_faults(curve, curve.time(priced.flows.end)),
        stale=quoted.stale,
    )
    shown = np.where(np.isnan(screened.model_price), np.nan, 1)
    extra = {
        "years": years,
        "bid": quoted.bid,
        "ask": quoted.ask,
        "model_bid": fair.bid * shown,
        "model_ask": fair.ask * shown,
        "fitted": (population > 0) & (shown == 1),
    }
    return screen_table(table, screened, options, extra=extra)
