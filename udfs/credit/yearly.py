"""Hazards and recoveries: one value, one a year, or one a bond."""

from dataclasses import dataclass, replace

import numpy as np

from bondrv.core.arrays import FloatArray, IntArray
from bondrv.core.faults import Faults, InputError
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.options import Option, Options, one_of

ROWS_ARE = Option.or_none(
    "rows_are",
    "bonds or years: what a column of hazards or recoveries as long as the column of bonds lists.",
    one_of("bonds", "years"),
)


@dataclass(frozen=True, eq=False)
class YearlyCells:
    """Schedules by year. `rows` holds their numbers, to be lined up with the bonds."""

    values: FloatArray
    years: IntArray  # how many each schedule lists
    rows: Column

    def too_short(self, row: IntArray, needed: IntArray) -> Faults:
        listed = self.years[row]
        return Faults.of(
            (listed > 1) & (listed < needed),
            lambda i: (
                f"{self.rows.name} lists {listed[i]} years but the bond runs into year "
                f"{needed[i]}: give one value, or one for each year"
            ),
        )


def read_yearly(column: Column, bonds: list[Column], options: Options) -> YearlyCells:
    """A row lists years, and a grid has a row a bond. A column lists years unless told not to."""
    if not len(column):
        raise InputError(f"{column.name} is blank")
    height, width = column.shape
    if width > 1 and any(other.shape[1] == width for other in bonds):
        raise InputError(f"a row of {column.name} lists years: put the bonds in a column")
    by_bond = width > 1 or column.height == 1 or _lists_bonds(column, bonds, options)
    shape = (height, width) if by_bond else (1, height)
    blank = column.blank.reshape(shape)
    years = shape[1] - (~blank[:, ::-1]).argmax(axis=1)
    empty = blank.sum(axis=1) == shape[1]

    faults = Faults()
    for entry, message in sorted(column.faults.items()):
        row, year = divmod(entry, shape[1])
        faults.setdefault(row, message + f" (year {year + 1})" * (shape[1] > 1))
    gap = blank & (np.arange(shape[1]) < years[:, None]) & ~empty[:, None]
    faults.add(gap.any(axis=1), lambda i: f"{column.name} is blank in year {gap[i].argmax() + 1}")

    values = np.nan_to_num(column.values.reshape(shape))
    values = np.where(years[:, None] == 1, values[:, :1], values)
    rows = replace(
        column,
        values=np.arange(shape[0]),
        blank=empty,
        faults=faults,
        shape=(shape[0], 1),
        height=column.height if by_bond else 1,
    )
    return YearlyCells(values, years, rows)


def _lists_bonds(column: Column, bonds: list[Column], options: Options) -> bool:
    tall = [other for other in bonds if other.height > 1]
    as_long = any(len(other) == len(column) or other.height == column.height for other in tall)
    if as_long and options[ROWS_ARE] is None:
        raise InputError(
            f"{column.name} has as many rows as there are bonds, so it could list bonds or "
            "years: add rows_are=bonds or rows_are=years"
        )
    return options[ROWS_ARE] == "bonds" and (as_long or not tall)
