"""Argument types that the credit functions share."""

from typing import Annotated

import numpy as np

from bondrv.udfs.cells.arguments import Read
from bondrv.udfs.cells.column import Column
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.numbers import read_numbers
from bondrv.udfs.cells.options import Options, Reader
from bondrv.udfs.cells.rates import read_rates
from bondrv.udfs.cells.times import read_times


def above_zero(read: Reader[Column]) -> Reader[Column]:
    def read_positive(name: str, cells: Cells, options: Options) -> Column:
        column = read(name, cells, options)
        return column.reject(column.values <= 0, "must be above 0")

    return read_positive


def read_shares(name: str, cells: Cells, options: Options) -> Column:
    """Probabilities, recoveries and the like."""
    column = read_rates(name, cells, options)
    outside = (column.values < 0) | (column.values > 1)
    for row in outside.nonzero()[0].tolist():
        column.faults[row] = f"{name} {column.values[row]:g} must be from 0 to 1: 40% is 0.4"
    return column


def read_years(name: str, cells: Cells, options: Options) -> Column:
    """Years or tenors, for a model that has no date of its own."""
    column = read_times(name, cells, options)
    times = column.values
    column.faults.add(
        ~np.isnat(times["date"]),
        lambda i: f"{name} {times['date'][i]} is a date: give years, or a tenor such as 18M",
    )
    tenor = np.where(column.blank, np.nan, times["months"] / 12 + times["days"] / 365)
    years = np.where(np.isnan(times["years"]), tenor, times["years"])
    return Column(name, years, column.blank, column.faults, column.shape, column.height)


Positives = Annotated[Column, Read(above_zero(read_numbers))]
PositiveRates = Annotated[Column, Read(above_zero(read_rates))]
Shares = Annotated[Column, Read(read_shares)]
Terms = Annotated[Column, Read(above_zero(read_years), 'Years to maturity, or a tenor: "18M".')]
