"""Building a curve from quotes, shifting it, and reading rates from it."""

from collections.abc import Callable

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.curve import Curve, continuous_from_rate, rate_from_continuous
from bondrv.core.faults import Faults
from bondrv.udfs.cells.arguments import OneSettle, Range, Times
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.curve_block import COMPOUNDING, CurveArg
from bondrv.udfs.cells.curve_quotes import BUILD_OPTIONS, block_from_quotes
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import Block, Figures
from bondrv.udfs.cells.rows import Rows, align
from bondrv.udfs.cells.times import as_years_column
from bondrv.udfs.declaration import worksheet_function


@worksheet_function(
    category="Curves",
    options=BUILD_OPTIONS,
    example='=CURVE_BUILD(Settle, {"1Y";"5Y";"10Y"}, {0.04;0.042;0.045})',
)
def CURVE_BUILD(settle: OneSettle, tenors: Times, rates: Range, options: Options) -> Block:
    """A curve block from par yields, zero rates, discount factors or swap rates.

    The curve reprices every quote. Beyond the last it holds the last forward rate.

    Args:
        settle: The curve's date. For swaps it is the spot date, on which they start.
        tenors: Tenors such as "18M", dates, or calendar years after settle, in any order.
        rates: A quote for each tenor, all in percent or all in decimals.
    """
    return block_from_quotes(settle, tenors, rates, options)


def _on_axis(curve: Curve, *terms: Column) -> tuple[Rows, list[FloatArray]]:
    return align([as_years_column(term, curve.settle, curve.time) for term in terms])


def _figures(
    rows: Rows, t: FloatArray, values: FloatArray, faults: Faults | None = None
) -> Figures:
    faults = faults or Faults()
    faults.add(
        np.isnan(values),
        lambda i: f"curve has no discount factor above zero by {t[i]:g} years: use another model",
    )
    return rows.figures(values, faults)


def _read_off(curve: Curve, term: Column, read: Callable[[FloatArray], FloatArray]) -> Figures:
    rows, (t,) = _on_axis(curve, term)
    return _figures(rows, t, read(t))


@worksheet_function(category="Curves", example='=CURVE_DISCOUNT(Curve, "5Y")')
def CURVE_DISCOUNT(curve: CurveArg, term: Times, options: Options) -> Figures:
    """Discount factor: the value on the curve's date of 1 paid at the term."""
    return _read_off(curve, term, curve.discount)


@worksheet_function(category="Curves", options=(COMPOUNDING,), example='=CURVE_ZERO(Curve, "5Y")')
def CURVE_ZERO(curve: CurveArg, term: Times, options: Options) -> Figures:
    """Zero rate to the term, compounded at the curve's frequency."""
    return _read_off(curve, term, lambda t: curve.zero_rate(t, options[COMPOUNDING]))


@worksheet_function(category="Curves", options=(COMPOUNDING,), example='=CURVE_PAR(Curve, "5Y")')
def CURVE_PAR(curve: CurveArg, term: Times, options: Options) -> Figures:
    """Par yield: the level coupon, rolled back from the term, that prices at a clean 100.

    Coupons come at the curve's frequency, or as often as compounding says; twice a year if that is
    continuous.
    """
    frequency = options.get(COMPOUNDING, curve.frequency) or 2
    return _read_off(curve, term, lambda t: curve.par_yield(t, frequency))


@worksheet_function(
    category="Curves", options=(COMPOUNDING,), example='=CURVE_YIELD(GovtCurve, "7Y")'
)
def CURVE_YIELD(curve: CurveArg, term: Times, options: Options) -> Figures:
    """The benchmark yield behind G-spread and I-spread: linear between the quotes of a par or swap
    curve, the polynomial of a yield fit, and the par yield of any other curve.

    With compounding, the same yield is restated at that frequency.
    """

    def read(t: FloatArray) -> FloatArray:
        yields, compounding = curve.benchmark_yield(t), options[COMPOUNDING]
        if compounding is None:
            return yields
        return rate_from_continuous(continuous_from_rate(yields, curve.par_frequency), compounding)

    return _read_off(curve, term, read)


@worksheet_function(
    category="Curves", options=(COMPOUNDING,), example='=CURVE_FORWARD(Curve, "5Y", "10Y")'
)
def CURVE_FORWARD(curve: CurveArg, start: Times, finish: Times, options: Options) -> Figures:
    """Forward rate from start to finish, compounded at the curve's frequency.

    Args:
        start: Years, a tenor or a date.
        finish: Years, a tenor or a date, counted like start from the curve's date.
    """
    rows, (first, last) = _on_axis(curve, start, finish)
    faults = Faults()
    faults.add(
        last <= first,
        lambda i: (
            f"finish ({last[i]:g} years) is not after start ({first[i]:g} years): "
            "both count from the curve's date"
        ),
    )
    return _figures(rows, last, curve.forward_rate(first, last, options[COMPOUNDING]), faults)
