"""The options of the fits and of the screens that use them."""

from typing import Any

import numpy as np

from bondrv.core.bonds.checks import MAX_YEARS
from bondrv.core.bonds.daycount import DayCount, year_fraction
from bondrv.core.curves.fits.betas import Form
from bondrv.core.curves.fits.settings import MAX_DEGREE, MAX_KNOTS, FitSettings, Model
from bondrv.core.faults import InputError
from bondrv.core.rv.screen import SignalRules
from bondrv.core.spreads.measures import MEASURES, Unit
from bondrv.udfs.cells.column import Column, UnreadableError
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.measures import parse_quote
from bondrv.udfs.cells.numbers import listed, number, whole_number
from bondrv.udfs.cells.options import Option, OptionError, Options, one_cell, one_of, read_flag
from bondrv.udfs.cells.rates import read_rates
from bondrv.udfs.cells.times import read_times, times_as_years


def _read_knots(name: str, cells: Cells, options: Options) -> int | Column:
    knots = listed(read_times)(name, cells, options)
    if len(knots) == 1 and not np.isnan(knots.one()["years"]):
        try:
            return whole_number(0, MAX_KNOTS)(name, cells, options)
        except InputError as error:
            raise InputError(f'{error}; for one knot at a given time, type a tenor: "5Y"') from None
    knots.faults.raise_first()
    if (count := (~knots.blank).sum()) > MAX_KNOTS:
        raise InputError(f"{name} has {count:,} entries; the limit is {MAX_KNOTS}")
    return knots


def _parse_measure(cell: Any) -> str:
    name = parse_quote(cell)
    if name != "yield" and MEASURES[name].unit is not Unit.SPREAD:
        raise UnreadableError("is not yield or a spread, such as z_spread or oas")
    return name


MODEL: Option[str] = Option(
    "model",
    "The benchmark curve to fit: ns (default), ytm, jpm, svensson or spline.",
    one_of(*(model.value for model in Model)),
    Model.NS.value,
)
DEGREE: Option[int] = Option(
    "degree",
    f"The polynomial's degree, up to {MAX_DEGREE}. Default 3.",
    whole_number(0, MAX_DEGREE),
    3,
)
ANCHOR: Option[bool] = Option(
    "anchor", "FALSE frees a0, today's discount factor, from being 1.", read_flag, True
)
SHORT_RATE: Option[float | None] = Option(
    "short_rate",
    "Pins the start of the curve to this annual effective rate.",
    number(-0.5, 10, read_rates),
    None,
)
FORM: Option[str] = Option(
    "form",
    "Nelson-Siegel with two taus, extended (default), or with one, basic.",
    one_of(Form.EXTENDED.value, Form.BASIC.value),
    Form.EXTENDED.value,
)
NONNEGATIVE: Option[bool | None] = Option(
    "nonnegative",
    "Forbids negative forward rates. By default TRUE, unless a fitted yield is below zero.",
    read_flag,
    None,
)
KNOTS: Option[int | Column | None] = Option(
    "knots",
    "The spline's inner knots: a count, or a range of years or tenors. "
    "By default about the square root of the number of bonds.",
    _read_knots,
    None,
)
MIN_YEARS: Option[float] = Option(
    "min_years",
    "Shorter bonds, or tenors, are left out of the fit and get no signal. Default 0.25.",
    number(0, MAX_YEARS),
    0.25,
)
MAX_YEARS_OPTION: Option[float] = Option(
    "max_years",
    "Longer bonds, or tenors, are left out of the fit and get no signal.",
    number(0),
    np.inf,
)
WEIGHTS: Option[str | None] = Option(
    "weights",
    "equal, or duration to divide each error by the bond's duration. "
    "By default equal for the polynomials and for rates, and otherwise duration.",
    one_of("equal", "duration"),
    None,
)
ROBUST: Option[bool] = Option(
    "robust", "TRUE down-weights outliers, such as a mistyped price.", read_flag, False
)
THRESHOLD: Option[float] = Option(
    "threshold",
    "Price points by which the market must be beyond the model for a signal. Default 0.",
    number(0),
    0.0,
)
MIN_Z: Option[float] = Option(
    "min_z", "The z_score that a signal also needs; 0 asks for none.", number(0), 1.0
)
MEASURE: Option[str] = Option(
    "measure",
    "What cheap_bp is measured in: yield (default), or a spread such as z_spread or oas.",
    one_cell(_parse_measure),
    "yield",
)
LEAVE_ONE_OUT: Option[bool] = Option(
    "leave_one_out", "TRUE measures each bond against a curve fitted without it.", read_flag, False
)
SORT: Option[str] = Option(
    "sort", "input (default), or cheapest first.", one_of("input", "cheapest"), "input"
)

RANGE_OPTIONS: tuple[Option[Any], ...] = (MIN_YEARS, MAX_YEARS_OPTION)
COMMON_FIT_OPTIONS: tuple[Option[Any], ...] = (*RANGE_OPTIONS, WEIGHTS, ROBUST)
OPTIONS_OF_MODEL: dict[Model, tuple[Option[Any], ...]] = {
    Model.YTM: (DEGREE,),
    Model.JPM: (DEGREE, ANCHOR, SHORT_RATE),
    Model.NS: (FORM, SHORT_RATE, NONNEGATIVE),
    Model.SVENSSON: (SHORT_RATE, NONNEGATIVE),
    Model.SPLINE: (KNOTS,),
}
SHAPE_OPTIONS: tuple[Option[Any], ...] = (DEGREE, ANCHOR, SHORT_RATE, FORM, NONNEGATIVE, KNOTS)
FIT_OPTIONS: tuple[Option[Any], ...] = (MODEL, *SHAPE_OPTIONS, *COMMON_FIT_OPTIONS)
SIGNAL_OPTIONS: tuple[Option[Any], ...] = (THRESHOLD, MIN_Z, SORT)


def read_fit_settings(
    options: Options, settle: np.datetime64, model: Model | None = None
) -> FitSettings:
    """The settings of `model`; or of the one that `MODEL` names, refusing the others' options."""
    if model is None:
        model = Model(options[MODEL])
        others = [option for option in SHAPE_OPTIONS if option not in OPTIONS_OF_MODEL[model]]
        options.refuse(others, f"does not apply to model={model.value}")
    short_rate = options[SHORT_RATE] if SHORT_RATE in OPTIONS_OF_MODEL[model] else None
    if model is Model.JPM:
        if short_rate is not None and not options[ANCHOR]:
            raise OptionError("short_rate fixes a0 as well as a1, so it needs anchor=TRUE")
        if options[DEGREE] < 1:
            raise OptionError("degree 0 leaves a discount polynomial no interest: use 1 or more")
    min_years, max_years = read_year_range(options)
    return FitSettings(
        model=model,
        min_years=min_years,
        max_years=max_years,
        by_duration=None if options[WEIGHTS] is None else options[WEIGHTS] == "duration",
        robust=options[ROBUST],
        degree=options[DEGREE],
        anchor=options[ANCHOR],
        short_rate=short_rate,
        form=Form(options[FORM]),
        nonnegative=options[NONNEGATIVE],
        knots=_knot_times(options[KNOTS], settle) if model is Model.SPLINE else None,
    )


def read_year_range(options: Options) -> tuple[float, float]:
    low, high = options[MIN_YEARS], options[MAX_YEARS_OPTION]
    if high <= low:
        raise OptionError(f"max_years {high:g} must be above min_years {low:g}")
    return low, high


def _knot_times(
    knots: int | Column | None, settle: np.datetime64
) -> int | tuple[float, ...] | None:
    if not isinstance(knots, Column):
        return knots
    times = times_as_years(
        knots.values[~knots.blank], settle, lambda day: year_fraction(DayCount.ACT_365, settle, day)
    )
    if (times < 0).any():
        raise OptionError(f"knots has a date before settlement {settle}: leave it out")
    return tuple(np.unique(times[times > 0]).tolist())


def read_signal_rules(options: Options, min_z: float = 1.0) -> SignalRules:
    return SignalRules(options[THRESHOLD], options.get(MIN_Z, min_z), options[ROBUST])
