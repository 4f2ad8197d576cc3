"""Rates, and the rules that tell percent from decimal."""

from typing import Any

import numpy as np

from bondrv.core.arrays import BoolArray, FloatArray
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells, tidy
from bondrv.udfs.cells.numbers import numeric_column, parse_number
from bondrv.udfs.cells.options import Option, Options, Reader, one_of

RATE_UNIT = Option.or_none(
    "rate_unit",
    "percent or decimal: how the rates given as plain numbers are meant.",
    one_of("percent", "decimal"),
)

MAX_COUPON, MAX_RATE, MAX_NORMAL_VOL = 0.2, 1.0, 0.05


def _in_stated_unit(name: str, cells: Cells, options: Options) -> tuple[Column, BoolArray]:
    """The rates, and which of them neither a % sign nor `rate_unit` has settled."""
    signed = False

    def has_sign(cell: Any) -> bool:
        return isinstance(cell, str) and tidy(cell).endswith("%")

    def parse(cell: Any, mark: str | None) -> float:
        nonlocal signed
        if has_sign(cell):
            signed = True
            return parse_number(tidy(cell)[:-1], mark, small=True) / 100
        return parse_number(cell, mark, small=True)

    column = numeric_column(name, cells, options, parse)
    bare = ~np.fromiter(map(has_sign, cells.flat), bool) if signed else ~column.blank
    if (unit := options[RATE_UNIT]) is None:
        return column, bare
    if unit == "percent":
        column.values[bare] /= 100
    return column, np.zeros_like(bare)


def rates_up_to(limit: float) -> Reader[Column]:
    """A reader of a rate argument, which is never rescaled: above `limit` it is an error."""

    def read(name: str, cells: Cells, options: Options) -> Column:
        column, unsettled = _in_stated_unit(name, cells, options)
        rate = column.values
        column.faults.add(
            unsettled & (np.abs(rate) > limit),
            lambda i: (
                f"{name} {rate[i]:g} would be {100 * rate[i]:g}%: type {rate[i]:g}% or "
                f"{rate[i] / 100:g}, or add rate_unit=percent (or decimal, if that is meant)"
            ),
        )
        return column

    return read


read_coupons = rates_up_to(MAX_COUPON)
read_rates = rates_up_to(MAX_RATE)


def read_rate_column(name: str, cells: Cells, options: Options, heading: str = "") -> Column:
    """A table's column of rates, judged as a whole to be in percent or in decimals."""
    column, unsettled = _in_stated_unit(name, cells, options)
    size = np.abs(column.values[unsettled])
    size = size[size > 0]
    if not len(size):
        return column
    marked = "%" in heading
    if (size > (0.2 if marked else 0.5)).mean() > 0.5:
        column.values[unsettled] /= 100
    elif size.max() > 0.2 or (marked and (size < 0.1).mean() <= 0.5):
        raise InputError(
            f"{name} runs from {size.min():g} to {size.max():g}, which could be percent or "
            "decimals: add rate_unit=percent or rate_unit=decimal"
        )
    return column


def percent_twice(coupon: FloatArray, yields: FloatArray | None, options: Options) -> Faults:
    """A cell that shows 4.25% holds 0.0425, which rate_unit=percent divides by 100 again.

    So small a coupon is doubted beside a yield over 1%; with no yields, if several are all so.
    """
    doubts = Faults()
    if options[RATE_UNIT] == "percent":
        typed = np.round(100 * coupon, 12)
        small = (typed >= 0.015) & (typed <= 0.09)
        doubts.add(
            small
            & (small.sum() > 2 and not (typed > 0.2).any() if yields is None else yields > 0.01),
            lambda i: (
                f"under rate_unit=percent, coupon {typed[i]:g} is {typed[i]:g}%: "
                f"type {100 * typed[i]:g} if {100 * typed[i]:g}% is meant"
            ),
        )
    return doubts


def read_shares(name: str, cells: Cells, options: Options) -> Column:
    """Probabilities, recoveries and the like."""
    column = read_rates(name, cells, options)
    outside = (column.values < 0) | (column.values > 1)
    for row in outside.nonzero()[0].tolist():
        column.faults[row] = f"{name} {column.values[row]:g} must be from 0 to 1: 40% is 0.4"
    return column
