"""pandas' containers as cells. pandas is never imported here: a worksheet must not wait for it."""

from typing import Any

import numpy as np


def header_and_values(pandas: Any, value: Any) -> tuple[list[Any] | None, np.ndarray]:
    """A DataFrame's index gives a first column for each level that has a name or holds dates."""
    header = None
    if isinstance(value, pandas.DataFrame):
        labels, index = value.columns, value.index
        if labels.nlevels > 1:  # as `unstack` leaves "price" above each id
            same = [n for n in range(labels.nlevels - 1) if len(labels.unique(n)) == 1]
            value = value.set_axis(labels.droplevel(same), axis="columns")
        dated = pandas.DatetimeIndex | pandas.PeriodIndex
        levels = map(index.get_level_values, range(index.nlevels))
        read = [n for n, of in enumerate(levels) if of.name is not None or isinstance(of, dated)]
        if read:
            value = value.reset_index(level=read, allow_duplicates=True)
        header = list(map(without_period, value.columns))
    cells: Any = np.where(pandas.isna(value), None, value.astype(object).to_numpy())
    kinds = value.dtypes if header is not None else [value.dtype]
    for place, kind in enumerate(kinds):
        if isinstance(kind, pandas.PeriodDtype):
            column = cells if header is None else cells[:, place]
            column[:] = list(map(without_period, column))
    return header, cells


def without_period(cell: Any) -> Any:
    """A `Period` within one day is that date. A longer one is its text, such as 2030-06."""
    if type(cell).__name__ != "Period":
        return cell
    day = cell.start_time.date()
    return day if cell.end_time.date() == day else str(cell)
