"""Zero curves from equilibrium models of the short rate."""

from typing import Annotated, Any

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.bonds.checks import MAX_YEARS
from bondrv.core.curves.curve import Curve
from bondrv.core.faults import InputError
from bondrv.core.options.short_rates import MAX_REVERSION, CoxIngersollRossCurve, GaussianCurve
from bondrv.udfs.cells.arguments import OneSettle, Rates, Read
from bondrv.udfs.cells.blocks import Fields
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.curve_block import curve_block, curve_model, curve_terms
from bondrv.udfs.cells.curve_quotes import CURVE_DAY_COUNT, CURVE_FREQUENCY
from bondrv.udfs.cells.model_options import CORRELATION
from bondrv.udfs.cells.numbers import listed, read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.rates import MAX_NORMAL_VOL, read_rates
from bondrv.udfs.cells.results import Block
from bondrv.udfs.declaration import worksheet_function

_VASICEK, _CIR, _GAUSS_PLUS = "vasicek", "cir", "gauss_plus"

_RATE, _SPEED, _NORMAL_VOL = (-1.0, 1.0), (0.0, MAX_REVERSION), (0.0, MAX_NORMAL_VOL)
# Each model's parameters, as its block lists them, and their limits.
_LIMITS = {
    _VASICEK: {
        "short_rate": _RATE,
        "mean_reversion": _SPEED,
        "long_run_rate": _RATE,
        "vol": _NORMAL_VOL,
    },
    _CIR: {
        "short_rate": (0.0, 1.0),
        "mean_reversion": (1e-6, MAX_REVERSION),
        "long_run_rate": (1e-6, 1.0),
        "vol": (0.0, 1.0),
    },
    _GAUSS_PLUS: {
        **dict.fromkeys(("short_rate", "medium_rate", "long_rate"), _RATE),
        **dict.fromkeys(("short_reversion", "medium_reversion", "long_reversion"), _SPEED),
        "long_run_rate": _RATE,
        **dict.fromkeys(("medium_vol", "long_vol"), _NORMAL_VOL),
        "correlation": (-1.0, 1.0),
    },
}


_Speed = Annotated[
    Column, Read(read_numbers, "The yearly speed at which the short rate reverts, such as 0.2.")
]
_ShortRate = Annotated[Column, Read(read_rates, "Today's short rate, continuously compounded.")]
_LongRunRate = Annotated[Column, Read(read_rates, "The risk-neutral level to which rates revert.")]
_AXIS = (CURVE_FREQUENCY, CURVE_DAY_COUNT)


def _curve(model: str, values: list[float], terms: dict[str, Any]) -> Curve:
    if model == _CIR:
        rate, speed, level, vol = values
        return CoxIngersollRossCurve(
            short_rate=rate, reversion=speed, long_run_rate=level, vol=vol, **terms
        )
    count = 1 if model == _VASICEK else 3
    level, *shocks = values[2 * count :]
    return GaussianCurve(
        factors=np.array(values[:count]),
        reversions=np.array(values[count : 2 * count]),
        long_run_rate=level,
        vols=np.array(shocks if model == _VASICEK else [0.0, *shocks[:2]]),
        correlation=0.0 if model == _VASICEK else shocks[2],
        **terms,
    )


@curve_model(*_LIMITS)
def _decode(fields: Fields) -> Curve:
    values = [fields.number(label, *limits) for label, limits in _LIMITS[fields.model].items()]
    return _curve(fields.model, values, curve_terms(fields))


def _block(model: str, settle: np.datetime64, values: list[float], options: Options) -> Block:
    for (label, (low, high)), value in zip(_LIMITS[model].items(), values, strict=True):
        if not low <= value <= high:
            cure = ": type 1% or 0.01 for 100 bp a year" if (low, high) == _NORMAL_VOL else ""
            raise InputError(f"{label} {value:g} must be from {low:g} to {high:g} in {model}{cure}")
    terms = {
        "settle": settle,
        "frequency": options[CURVE_FREQUENCY],
        "day_count": options[CURVE_DAY_COUNT],
        "span": (0.0, float(MAX_YEARS)),
    }
    return curve_block(
        model, _curve(model, values, terms), zip(_LIMITS[model], values, strict=True)
    )


def _exactly(count: int, column: Column, order: str) -> FloatArray:
    values: FloatArray = column.all()
    if len(values) != count:
        raise InputError(f"{column.name} has {len(values)} values but needs {count}: {order}")
    return values


@worksheet_function(
    category="Curves", options=_AXIS, example="=CURVE_VASICEK(Settle, 3%, 0.2, 5%, 1%)"
)
def CURVE_VASICEK(
    settle: OneSettle,
    short_rate: _ShortRate,
    mean_reversion: _Speed,
    long_run_rate: _LongRunRate,
    vol: Rates,
    options: Options,
) -> Block:
    """A curve block of the zero prices in Vasicek's model, whose short rate is normal and reverts
    to a mean. It is not fitted to any market.

    Args:
        settle: The curve's date.
        vol: Normal volatility of the short rate: 1% for 100 bp a year.
    """
    parameters = short_rate, mean_reversion, long_run_rate, vol
    return _block(_VASICEK, settle, [each.one() for each in parameters], options)


@worksheet_function(
    category="Curves", options=_AXIS, example="=CURVE_CIR(Settle, 3%, 0.2, 5%, 0.05)"
)
def CURVE_CIR(
    settle: OneSettle,
    short_rate: _ShortRate,
    mean_reversion: _Speed,
    long_run_rate: _LongRunRate,
    vol: Rates,
    options: Options,
) -> Block:
    """A curve block of the zero prices in the Cox-Ingersoll-Ross model, whose short rate reverts to
    a mean and never falls below zero. It is not fitted to any market.

    Args:
        settle: The curve's date.
        vol: Multiplies the root of the short rate: 0.05 is 100 bp a year at a rate of 4%.
    """
    parameters = short_rate, mean_reversion, long_run_rate, vol
    return _block(_CIR, settle, [each.one() for each in parameters], options)


@worksheet_function(
    category="Curves",
    options=(CORRELATION, *_AXIS),
    example="=CURVE_GAUSS_PLUS(Settle, {0.04;0.035;0.05}, {1.1;0.6;0.02}, 8%, {0.011;0.009}, "
    '"correlation=0.2")',
)
def CURVE_GAUSS_PLUS(
    settle: OneSettle,
    factors: Annotated[Column, Read(listed(read_rates))],
    mean_reversions: Annotated[Column, Read(listed(read_numbers))],
    long_run_rate: _LongRunRate,
    vols: Annotated[Column, Read(listed(read_rates))],
    options: Options,
) -> Block:
    """A curve block of the zero prices in the Gauss+ model: the short rate is drawn to a medium
    rate, that to a long rate, and that to its long-run level. It is not fitted to any market.

    Args:
        settle: The curve's date.
        factors: Three values: today's short, medium and long rates, continuously compounded.
        mean_reversions: Three yearly speeds, in the same order.
        vols: Two normal volatilities, of the medium and the long rate: 1% for 100 bp a year.
    """
    values = [
        *_exactly(3, factors, "short, medium, long"),
        *_exactly(3, mean_reversions, "short, medium, long"),
        long_run_rate.one(),
        *_exactly(2, vols, "medium, long"),
        options[CORRELATION],
    ]
    return _block(_GAUSS_PLUS, settle, values, options)
