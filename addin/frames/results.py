"""Results as arrays and DataFrames."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from bondrv.core.arrays import IntArray
from bondrv.core.faults import Code, Fault, InputError
from bondrv.frames.inputs import Extent, Inputs
from bondrv.udfs.cells.column import EMPTY
from bondrv.udfs.cells.options import Options
from bondrv.udfs.cells.results import BLANK_ROW, NOT_FINITE, Figures, Table, chosen_columns

_FOOT = {"status": str(BLANK_ROW), "status_code": str(Code.BLANK_ROW)}


def as_array(figures: Figures, inputs: Inputs) -> Any:
    """One plain value if every input was one, and otherwise an array as long as they are."""
    values = _typed(figures.values)
    if values.dtype.kind in "ib" and figures.faults:
        values = values.astype(float)
    if figures.faults:
        values[list(figures.faults)] = EMPTY[values.dtype.kind]
    if figures.width > 1:
        values = values.reshape(-1, figures.width)
    if (extent := inputs.of_columns(len(values))) is not None:
        return _padded(values, len(extent.index))
    if values.size != 1:
        return values
    figures.faults.raise_first()
    if pd.isna(values[0]):
        raise InputError(NOT_FINITE)
    return values.item()


def as_frame(table: Table, options: Options, inputs: Inputs) -> pd.DataFrame:
    names, columns = zip(*chosen_columns(table, options), strict=True)
    columns, index = tuple(map(_typed, columns)), None
    if (places := table.places) is not None:
        extent = inputs.of_bonds() if "id" in table.columns else inputs.of_columns(len(places))
        if extent is not None and len(extent.index):
            index = _labels(places, table.columns.get("id", ()), extent)
            foot = len(extent.index) - extent.filled
            columns = tuple(
                _with_foot(values, len(places), foot, _FOOT.get(name))
                for name, values in zip(names, columns, strict=True)
            )
    return pd.DataFrame(dict(enumerate(columns)), index).set_axis(list(names), axis="columns")


def _labels(places: IntArray, ids: Any, extent: Extent) -> pd.Index:
    """Each row's label in the input, then those of its blank foot, and then any total's id."""
    titles = extent.filled - len(places)  # rows above the header; -1 if the header is a bond
    labels = extent.index
    if titles < 0:
        labels = labels.insert(0, ids[places.argmin()])
    rows = np.append(places + max(titles, 0), np.arange(len(places) + max(titles, 0), len(labels)))
    index = labels.take(rows)
    totals = list(ids[len(places) :])
    if isinstance(index, pd.MultiIndex):
        for total in totals:  # under the first level, with the others blank
            index = index.insert(len(index), total)
        return index
    return index.append(pd.Index(totals, name=index.name)) if totals else index


def _with_foot(values: Any, at: int, foot: int, blank: str | None) -> Any:
    return np.concatenate([_padded(values[:at], at + foot, blank), values[at:]])


def _padded(values: Any, count: int, blank: str | None = None) -> Any:
    if count <= len(values):
        return values[:count]
    if values.dtype.kind in "ib":
        values = values.astype(float)
    shape = (count - len(values), *values.shape[1:])
    foot = np.full(shape, blank or EMPTY[values.dtype.kind], values.dtype)
    return np.concatenate([values, foot])


def _typed(values: Any) -> Any:
    """A new array of numbers with NaN for a gap, of dates with NaT, or of text with ""."""
    if not isinstance(values, np.ndarray) or values.dtype.kind in "OU":
        values = _of_one_type(values)
    if values.dtype.kind == "f":
        return np.where(np.isfinite(values), values + 0.0, np.nan)
    return values.astype("M8[s]") if values.dtype.kind == "M" else values.copy()


def _of_one_type(values: Any) -> Any:
    items = [each.item() if isinstance(each, np.generic) else each for each in values]
    items = [str(each) if isinstance(each, Fault) else each for each in items]
    gaps = [each is None or each == "" or each != each for each in items]
    types = {type(each) for each, gap in zip(items, gaps, strict=True) if not gap}
    if not types and items and "" not in items:
        types = {float}
    if types in ({int}, {bool}) and not any(gaps):
        return np.array(items)
    dtype = np.dtype(object)
    if types and types <= {int, float, bool}:
        dtype = np.dtype(float)
    elif types and all(issubclass(each, date) for each in types):
        dtype = np.dtype("M8[s]")
    blank = EMPTY[dtype.kind]
    return np.array([blank if gap else each for each, gap in zip(items, gaps, strict=True)], dtype)
