"""The key maturities of key-rate risk."""

import numpy as np

from bondrv.core.arrays import FloatArray
from bondrv.core.curves.curve import Curve
from bondrv.udfs.cells.grid import Cells
from bondrv.udfs.cells.lattice_options import KEYS
from bondrv.udfs.cells.options import OptionError, Options
from bondrv.udfs.cells.times import as_years_column, read_times

MAX_KEYS = 40

_DEFAULT_KEYS = (1, 2, 3, 5, 7, 10, 20, 30)


def read_keys(options: Options, curve: Curve) -> tuple[list[str], FloatArray]:
    """The keys' column names, and their times on the curve's axis."""
    column = options[KEYS] or read_times(KEYS.name, Cells.of_column(list(_DEFAULT_KEYS)), options)
    if len(column) > MAX_KEYS:
        raise OptionError(f"keys has {len(column):,} entries; the limit is {MAX_KEYS}")
    times = as_years_column(column, curve.settle, curve.time).all()
    names = [f"krd_{_key_name(*key)}" for key in column.values.tolist()]
    # Par yields are moved month by month, so closer keys could not be told apart.
    if (np.diff(times, prepend=0.0) < 0.07).any():
        raise OptionError("keys must rise from one month, at least a month apart: keys=2,5,10")
    return names, times


def _key_name(years: float, months: int, days: int, date: object) -> str:
    if date is not None:
        return str(date)
    if np.isnan(years):
        whole = f"{months // 12}y" if months % 12 == 0 else f"{months}m"
        return (whole if months else "") + (f"{days}d" if days else "")
    return f"{years:g}y"
