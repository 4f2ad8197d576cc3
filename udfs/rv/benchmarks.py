"""What a screen compares its bonds with, as its options ask."""

from typing import Any

from bondrv.core.curves.curve import Curve
from bondrv.core.spreads.measures import MEASURES
from bondrv.udfs.blocks.curve_block import CURVE, GOVT_CURVE
from bondrv.udfs.cells.options import Option, OptionError, Options
from bondrv.udfs.curves.fit_options import FIT_OPTIONS, MODEL, PREMIUM, RANGE_OPTIONS, ROBUST
from bondrv.udfs.rv.screen_options import LEAVE_ONE_OUT, MEASURE
from bondrv.udfs.tables.market_data import refuse_unused_market
from bondrv.udfs.tables.measures import QUOTE

_TO_A_CURVE = ("z_spread", "oas", "g_spread", "i_spread", "asw", "asw_pv01", "bond_basis", "pecs")
_NOT_FITTING = (*RANGE_OPTIONS, ROBUST, PREMIUM)
_FITTING = [option for option in (*FIT_OPTIONS, LEAVE_ONE_OUT) if option not in _NOT_FITTING]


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


def refuse_pecs(options: Options) -> None:
    """For a screen against a curve that is fitted to the bonds themselves."""
    if options[MEASURE] == "pecs":
        raise OptionError("measure pecs has no value for a bond rich to the fit: give a curve")
