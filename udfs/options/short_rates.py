"""Zero curves from equilibrium models of the short rate."""

from typing import Annotated

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.faults import InputError
from bondrv.udfs.blocks.short_rate_block import CIR, GAUSS_PLUS, VASICEK, short_rate_block
from bondrv.udfs.cells.arguments import OneSettle, Rates, Read
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.numbers import listed, read_numbers
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.rates import read_rates
from bondrv.udfs.cells.results import Block
from bondrv.udfs.curves.building import CURVE_DAY_COUNT, CURVE_FREQUENCY
from bondrv.udfs.declaration import worksheet_function
from bondrv.udfs.options.simulation_options import CORRELATION

_Speed = Annotated[
    Column, Read(read_numbers, "The yearly speed at which the short rate reverts, such as 0.2.")
]
_ShortRate = Annotated[Column, Read(read_rates, "Today's short rate, continuously compounded.")]
_LongRunRate = Annotated[Column, Read(read_rates, "The risk-neutral level to which rates revert.")]
_AXIS = (CURVE_FREQUENCY, CURVE_DAY_COUNT)


def _block(model: str, settle: np.datetime64, values: list[float], options: Options) -> Block:
    frequency, day_count = options[CURVE_FREQUENCY], options[CURVE_DAY_COUNT]
    return short_rate_block(model, values, settle, frequency, day_count)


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
    return _block(VASICEK, settle, [each.one() for each in parameters], options)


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
    return _block(CIR, settle, [each.one() for each in parameters], options)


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
    return _block(GAUSS_PLUS, settle, values, options)
